import { isContainer } from '../../model/values.js';
import { foldName } from '../../source/names.js';
import { SourceError } from '../../source/problems.js';
import { type Bound, type BoundOrder, type BoundQuery, type BoundSelect, type QuerySource, TRUE } from '../bound.js';
import { printExpression } from '../syntax/print.js';
import type { Expression, Query, Select } from '../syntax/tree.js';
import { aggregate, asTotal, hasAggregate } from './bind-aggregate.js';
import { bindCondition, bindTerm } from './bind-expression.js';
import { bindFrom, type FromScope } from './bind-from.js';
import { spellBlanksAlike } from './blanks.js';
import { unifyCompared } from './mismatch.js';
import { storedTag } from './references.js';
import type { Context, Grouping } from './scope.js';
import { absentWhen, isComposite, requireOrder, type Term, valuesOf, withValues } from './terms.js';
import { unify } from './unify.js';

interface OpenSelect {
  readonly syntax: Select;
  readonly clauses: Omit<BoundSelect, 'columns'>;
  readonly terms: readonly Term[];
  /** For ORDER BY, which may use what the columns may use. */
  readonly context: Context;
}

interface OutputColumn {
  readonly name?: string;
  readonly term: Term;
  /** The column in each select of a union, before they were given one type. */
  readonly written: readonly Term[];
}

function bindColumn(node: Expression, context: Context): Term {
  const term = bindTerm(node, context);
  if (isContainer(term.value.type))
    throw new SourceError('JSON or an array can only be tested, with "IS NULL", "JSONVALUE" or "IN".', node.at.place);
  return term;
}

function bindGrouping(select: Select, context: Context): Grouping & { groupBy: Bound[] } {
  const columns: Bound[] = [];
  const expressions = new Map<string, Term>();
  const groupBy = select.groupBy.flatMap((node) => {
    const term = bindColumn(node, context);
    const { kind } = term.value;
    if (kind === 'constant' || kind === 'parameter')
      throw new SourceError('"GROUP BY" needs a field or an expression over fields.', node.at.place);
    if (kind === 'column' || kind === 'output') columns.push(term.value);
    // A database can't tell that two copies with bound values are the same expression. Within a group, its minimum is.
    else
      expressions.set(
        printExpression(node),
        withValues(term, (value) => aggregate('MIN', value)),
      );
    return isComposite(term) ? [term.value, storedTag(term.tag)] : [term.value];
  });
  return { columns, expressions, groupBy };
}

function bindSelect(select: Select, ordering: readonly Expression[], outer: Context): OpenSelect {
  const values = select.columns.map(({ value }) => value);
  const isGrouped =
    select.groupBy.length > 0 || select.having !== undefined || [...values, ...ordering].some(hasAggregate);
  const around = { ...outer, elements: undefined, monotone: outer.monotone && !isGrouped && !select.top };
  const scope: FromScope = { parent: outer.scope, entries: [] };
  const from = select.from && bindFrom(select.from, scope, around);
  const rows = { ...around, scope };
  const where = select.where ? bindCondition(select.where, rows) : TRUE;
  const grouping = isGrouped ? bindGrouping(select, rows) : undefined;
  const context = { ...rows, scope: { ...scope, grouping } };
  const clauses = {
    keepsDuplicates: select.keepsDuplicates,
    distinct: select.distinct,
    from,
    where,
    groupBy: grouping?.groupBy,
    having: select.having && bindCondition(select.having, context),
    top: select.top && Number(select.top.text),
    isTotal: isGrouped && select.groupBy.length === 0,
  };
  if (clauses.isTotal && !values.some(hasAggregate)) {
    throw new SourceError(
      'Without "GROUP BY", a subquery with aggregates must have one among its columns.',
      select.at.place,
    );
  }
  return { syntax: select, clauses, terms: values.map((value) => bindColumn(value, context)), context };
}

const columnName = ({ value, alias }: Select['columns'][number]) =>
  alias?.text ?? ('path' in value ? value.path.at(-1)?.text : undefined);

function findColumn(node: Expression, { columns }: Select): number {
  if (node.kind === 'number') return columns[Number(node.at.text) - 1] ? Number(node.at.text) - 1 : -1;
  const text = printExpression(node);
  const named = columns.findIndex((column) => foldName(columnName(column) ?? '') === text);
  return named >= 0 ? named : columns.findIndex((column) => printExpression(column.value) === text);
}

function bindOrder(query: Query, first: OpenSelect, terms: readonly Term[]): BoundOrder[] {
  const isByOutput = query.selects.length > 1 || first.syntax.distinct;
  return query.orderBy.flatMap(({ value, descending }): BoundOrder[] => {
    const index = findColumn(value, first.syntax);
    if (index < 0 && (isByOutput || value.kind === 'number'))
      throw new SourceError('Here "ORDER BY" must name one of the columns.', value.at.place);
    const start = terms.slice(0, index).flatMap(valuesOf).length;
    const values = valuesOf(terms[index] ?? bindColumn(value, first.context));
    for (const by of values) requireOrder(by, value.at);
    // SQL would read a constant as a column's position.
    return values.flatMap((by, offset) =>
      by.kind === 'constant' && !isByOutput ? [] : [{ by: isByOutput ? start + offset : by, descending }],
    );
  });
}

/** The query's rows, as a single select over it. */
export function selectFrom(query: BoundQuery): BoundSelect {
  const source: QuerySource = { kind: 'query', query };
  return {
    columns: query[0].columns.map(({ type }, index) => ({ kind: 'output', source, index, type })),
    from: source,
    where: TRUE,
  };
}

/** `against` holds terms that the columns will be compared with. They come back with the columns' types. */
export function bindQuery(
  query: Query,
  context: Context,
  { against = [], allowsStar = false }: { against?: readonly Term[]; allowsStar?: boolean } = {},
): { query: BoundQuery; columns: OutputColumn[]; against: Term[] } {
  const [head, ...tail] = query.selects;
  const first = bindSelect(head, tail.length === 0 ? query.orderBy.map(({ value }) => value) : [], context);
  const selects = [first, ...tail.map((select) => bindSelect(select, [], context))];
  const width = against.length || first.terms.length;
  for (const { syntax, terms } of selects) {
    if (terms.length === 0 && !allowsStar)
      throw new SourceError('"*" is allowed only inside "EXISTS". Name the columns.', syntax.at.place);
    if (terms.length !== width)
      throw new SourceError(`Expected ${width} column(s) here, but found ${terms.length}.`, syntax.at.place);
  }

  const unified = first.terms.map((_, index) => {
    const terms = selects.flatMap((select) => select.terms[index] ?? []);
    const compared = against[index];
    const at = head.columns[index]?.value.at ?? head.at;
    if (!compared) return unify(terms, 'merge', at);
    return spellBlanksAlike([compared, ...terms], unifyCompared(compared, terms, at, context), context.model);
  });
  const compared = against.length > 0 ? unified.flatMap((terms) => terms.shift() ?? []) : [];
  const termsOf = (select: number) => unified.flatMap((terms) => terms[select] ?? []);
  const bound = selects.map(({ clauses }, index) => ({
    ...clauses,
    columns: termsOf(index)
      .flatMap(valuesOf)
      .map((column) => (clauses.isTotal ? asTotal(column) : column)),
  })) as unknown as BoundQuery;
  const names = head.columns.map(columnName);
  const columns = termsOf(0).map((term, index) => {
    const written = selects.flatMap((select) => select.terms[index] ?? []);
    return {
      name: names[index],
      written,
      term: absentWhen(written.some(({ absent }) => absent) ? 'untold' : undefined, term),
    };
  });

  // Order matters only to TOP. In a union, TOP belongs to one select and ORDER BY to the whole.
  const orderBy = bindOrder(query, first, termsOf(0));
  const topped = query.selects.find((select) => select.top)?.top;
  if (tail.length > 0 && topped && orderBy.length > 0) {
    throw new SourceError(
      'In a union, "ORDER BY" does not choose the rows of "TOP". Put one of them in a subquery.',
      topped.place,
    );
  }
  return { query: topped && tail.length === 0 ? [{ ...bound[0], orderBy }] : bound, columns, against: compared };
}
