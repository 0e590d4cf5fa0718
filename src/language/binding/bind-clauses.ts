import type { Place } from '../../source/place.js';
import {
  type Bound,
  type BoundFrom,
  type BoundQuery,
  type BoundSelect,
  mapSelects,
  type RestrictedRows,
  type TableSource,
  TRUE,
} from '../bound.js';
import { nodesOf, sourcesReadBy } from '../inspect.js';
import { parseRestriction, parseWhole } from '../syntax/parse-query.js';
import { TokenStream } from '../syntax/token-stream.js';
import type { Expression } from '../syntax/tree.js';
import { type Token, writtenText } from '../text/lexer.js';
import { bindCondition, bindOperand } from './bind-expression.js';
import { findParameter } from './bind-parameter.js';
import { bindRestriction, type Step } from './bind-restriction.js';
import { tupleOf } from './bind-test.js';
import { all, crossJoin, exists } from './logic.js';
import type { Context, Elements } from './scope.js';
import { valuesOf } from './terms.js';

/** One side of a comparison: a list parameter, or a query about the row that gives its values. */
export type Operand = { readonly text: string } & ({ readonly parameter: string } | { readonly query: BoundQuery });

/** A piece of a restriction that can be run by itself, for an explanation. */
export interface Clause {
  readonly kind: 'and' | 'or' | 'not' | 'test';
  readonly text: string;
  readonly place: Place;
  readonly condition: Bound;
  /** It holds when some joined row passes it, and the clauses before it. */
  readonly isJoined: boolean;
  readonly operands: readonly Operand[];
  readonly children: readonly Clause[];
}

const LITERALS = ['string', 'number', 'word'];

function operandsOf(node: Expression): readonly Expression[] {
  if (node.kind === 'compare') return [node.left, node.right];
  if (node.kind === 'call') return node.args;
  if (!('negated' in node)) return [];
  const others = node.kind === 'between' ? [node.low, node.high] : node.kind === 'like' ? [node.pattern] : [];
  return [node.operand, ...others, ...(node.kind === 'inList' ? node.values : [])].flatMap(tupleOf);
}

const joinedTo = (from: BoundFrom | undefined, source: BoundFrom) => (from ? crossJoin(from, source) : source);

class ClauseBinder {
  private readonly given: Bound[];

  constructor(
    private readonly step: Step,
    private readonly rows: RestrictedRows,
    private readonly textOf: (node: object) => string,
  ) {
    this.given = [...step.given];
  }

  bindAll(): Clause[] {
    const { condition, context } = this.step;
    return (condition.kind === 'and' ? condition.operands : [condition]).map((node) => {
      const clause = this.bind(node);
      if (clause.isJoined) this.given.push(bindCondition(node, context));
      return clause;
    });
  }

  /** The joins, where a value depends on them. */
  private joinsFor(value: Bound): BoundFrom | undefined {
    const read = sourcesReadBy(value);
    const { context, from } = this.step;
    return context.scope.entries.some(({ source }) => source !== this.rows.row && read.has(source)) ? from : undefined;
  }

  private bind(node: Expression): Clause {
    const own = bindCondition(node, this.step.context);
    const joins = this.joinsFor(own);
    const children =
      node.kind === 'and' || node.kind === 'or' ? node.operands : node.kind === 'not' ? [node.operand] : [];
    const compared = operandsOf(node).filter(({ kind }) => !LITERALS.includes(kind));
    const inQuery =
      node.kind === 'inQuery' && !node.inHierarchy ? nodesOf(own).find(({ kind }) => kind === 'inQuery') : undefined;
    const listed = inQuery && 'query' in inQuery && inQuery.query;
    return {
      kind: children.length > 0 ? (node.kind as Clause['kind']) : 'test',
      text: this.textOf(node),
      place: node.at.place,
      condition: joins ? exists(joins, all([...this.given, own])) : own,
      isJoined: joins !== undefined,
      operands: [
        ...compared.map((operand) => this.operand(operand)),
        ...(listed && !joins ? [{ text: 'the subquery', query: listed }] : []),
      ],
      children: children.map((child) => this.bind(child)),
    };
  }

  private operand(node: Expression): Operand {
    const text = this.textOf(node);
    const { context } = this.step;
    const parameter = node.kind === 'parameter' ? findParameter(node.at, context) : undefined;
    if (parameter?.isList) return { text, parameter: parameter.name };
    const elements: Elements = new Map();
    const term = bindOperand(node, { ...context, elements });
    const columns = term.kind === 'row' ? term.key : valuesOf(term).toReversed();
    const lists = [...elements.values()];
    const links = lists.map(({ link }) => link);
    const joins = this.joinsFor(all([TRUE, ...links, ...columns.filter(({ kind }) => kind !== 'constant')]));
    const from = lists.reduce<BoundFrom | undefined>((joined, { source }) => joinedTo(joined, source), joins);
    return { text, query: [{ columns, from, where: all([...(joins ? this.given : []), ...links]) }] };
  }
}

/** Takes a valid restriction apart. Each piece is bound by the code that binds the `whole`, and shares its joins. */
export function bindClauses(tokens: readonly Token[], end: Token, rows: RestrictedRows, context: Context) {
  const spans = new Map<object, readonly Token[]>();
  const steps: Step[] = [];
  const syntax = parseWhole(new TokenStream(tokens, end, spans), parseRestriction);
  const whole = bindRestriction(syntax, rows, context, steps);
  const textOf = (node: object) => writtenText(spans.get(node) ?? []);
  return { whole, clauses: steps.flatMap((step) => new ClauseBinder(step, rows, textOf).bindAll()) };
}

/** A query that depends on a row, made to stand alone by joining the row's source. */
export function aboutRow(query: BoundQuery, row: TableSource): BoundQuery {
  const withRow = (from: BoundSelect['from']): BoundFrom =>
    from?.kind === 'join' ? { ...from, left: withRow(from.left) } : from ? crossJoin(row, from) : row;
  return mapSelects(query, (select) => ({ ...select, from: withRow(select.from) }));
}
