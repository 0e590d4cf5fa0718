import { hasLooseLabels, mayBeOdd } from '../../database/column-type.js';
import { all, any, compare, exists, not } from '../../language/binding/logic.js';
import {
  BOOLEAN,
  type Bound,
  type BoundFrom,
  type BoundQuery,
  type BoundSelect,
  FALSE,
  isConstant,
  mapSelects,
  type QuerySource,
  sourcesIn,
  TRUE,
} from '../../language/bound.js';
import { operandsOf, sourcesReadBy } from '../../language/inspect.js';
import { KEY_DOMAINS } from '../../model/column-types.js';
import { keyColumns } from '../../model/model.js';
import { doubtOfSpelling, loosened } from './exact-text.js';
import { isMisspeltKey } from './misspelt-keys.js';

// A stored value that its type can't hold is odd: a zero date, a label that the enum lacks, text in a number's column.
// SQL would take it for NULL, FALSE or a very large value, and each of those can make a condition hold. So a test that
// rests on an odd value is in doubt, and counts against the caller: as false, and under NOT as true.

/** The subquery whose rows a test chooses. Under a NOT it chooses no longer by a key. */
interface Within {
  readonly sources: readonly unknown[];
  /** Doubts about the rows around it. Kept out of its WHERE, they leave its indexes usable. */
  readonly outer: Bound[];
}

const joinsIn = (from: BoundFrom | undefined): (BoundFrom & { kind: 'join' })[] =>
  from?.kind === 'join' ? [from, ...joinsIn(from.left), ...joinsIn(from.right)] : [];

const reads = (node: Bound, sources: readonly unknown[]) => sources.some((source) => sourcesReadBy(node).has(source));

const isBound = ({ kind }: Bound) => kind === 'constant' || kind === 'parameter';

/** Read as it is, so that where it is odd it equals no sound value. */
const isBare = (node: Bound): boolean =>
  isBound(node) || (!hasLooseLabels(node.type) && (node.kind === 'follow' ? isBare(node.key) : node.kind === 'column'));

const isIdentity = ({ type }: Bound) => KEY_DOMAINS.includes(type.domain) && !type.enum;

const equated = (node: Bound) =>
  (node.kind === 'compare' && node.operator === '=') || node.kind === 'in' || node.kind === 'inParameter'
    ? operandsOf(node)
    : [];

/** Whether the value may rest on an odd one. Never NULL. */
export function doubtOf(node: Bound, within?: Within): Bound {
  const isOdd: Bound = mayBeOdd(node.type) ? { kind: 'isOdd', operand: node, type: BOOLEAN } : FALSE;
  if (node.kind === 'column') return any([isOdd, isMisspeltKey(node)]);
  if (node.kind === 'follow')
    return any([doubtOf(node.key), keyColumns(node.table).includes(node.column) ? FALSE : isOdd, isMisspeltKey(node)]);
  const sides = equated(node);
  if (within && sides.length > 0 && sides.every((side) => isIdentity(side) && side.kind !== 'constant'))
    return any([...sides.map((side) => doubtOfLookup(side, within)), doubtOfSpelling(node)]);
  const inQuery = 'query' in node ? node.query.map((select) => doubtOfSelect(select)) : [];
  const narrows = node.kind === 'and' || node.kind === 'or';
  const inOperands = operandsOf(node).map((operand) => doubtOf(operand, narrows ? within : undefined));
  return any([...inOperands, ...inQuery, doubtOfSpelling(node)]);
}

/** A row with an odd key belongs to nobody. Were it in doubt, one such row in a deny list would deny everybody. */
function doubtOfLookup(side: Bound, within: Within): Bound {
  if (reads(side, within.sources)) return isBare(side) ? FALSE : doubtOf(side);
  within.outer.push(doubtOf(side));
  return FALSE;
}

function withJoins(from: BoundFrom, change: (on: Bound) => Bound): BoundFrom {
  if (from.kind !== 'join') return from;
  return { ...from, left: withJoins(from.left, change), right: withJoins(from.right, change), on: change(from.on) };
}

/** Whether some row that may meet the tests is in doubt. */
function someRow({ from }: BoundSelect, tests: readonly Bound[], doubt: Bound, within: Within): Bound {
  if (!from || isConstant(doubt, false)) return doubt;
  const mayHold = (test: Bound) => leaning(test, false, within);
  return exists(withJoins(from, mayHold), all([...tests.map(mayHold), doubt]));
}

/** An outer join turns a failed ON into a row of NULLs, so no leaning of the ON is safe. */
function doubtOfFrom(select: BoundSelect, within: Within): Bound {
  const joins = joinsIn(select.from);
  const optional = joins.flatMap((join) =>
    sourcesIn({ inner: undefined, left: join.right, right: join.left, full: join }[join.type]),
  );
  const { where } = select;
  const tests = (where.kind === 'and' ? where.operands : [where]).filter((test) => !reads(test, optional));
  const derived = sourcesIn(select.from).flatMap((source) =>
    source.kind === 'query' ? doubtOfQuery(source.query) : [],
  );
  return any([...derived, someRow(select, tests, any(joins.map(({ on }) => doubtOf(on, within))), within)]);
}

const enter = ({ from }: BoundSelect): Within => ({ sources: sourcesIn(from), outer: [] });

const around = ({ outer }: Within, ...others: Bound[]) => any([...others, ...outer]);

function doubtOfSelect(select: BoundSelect): Bound {
  const within = enter(select);
  const { where, columns, groupBy = [], having = TRUE, orderBy = [] } = select;
  const values = [...columns, ...groupBy, having, ...orderBy.flatMap(({ by }) => (typeof by === 'number' ? [] : by))];
  const inRow = any([doubtOf(where, within), ...values.map((value) => doubtOf(value))]);
  // The same doubts about outer rows come up again here.
  const again = enter(select);
  return around(within, someRow(select, [where], inRow, again), doubtOfFrom(select, within));
}

/** Whether a query's result may rest on an odd value. */
export const doubtOfQuery = (query: BoundQuery): Bound => any(query.map(doubtOfSelect));

const growsWithRows = ({ groupBy, having, isTotal, top }: BoundSelect) =>
  !groupBy?.length && !having && !isTotal && top === undefined;

function readingFrom(source: QuerySource, select: BoundSelect): BoundSelect {
  const moved = (node: Bound): Bound => {
    if (node.kind === 'output') return { ...node, source };
    return node.kind === 'convert' ? { ...node, operand: moved(node.operand) } : node;
  };
  return { ...select, from: source, columns: select.columns.map(moved) };
}

/** The query with only the rows that are sure, or with all that are possible, and the doubt that this leaves. */
function leaningQuery(query: BoundQuery, isSure: boolean, unknownDenies = true): { query: BoundQuery; doubt: Bound } {
  if (!query.every(growsWithRows)) return { query, doubt: doubtOfQuery(query) };
  const doubts: Bound[] = [];
  const leant = mapSelects(query, (select) => {
    if (select.from?.kind === 'query' && select.from.descent) {
      // More roots only add rows beneath them.
      const roots = leaningQuery(select.from.query, isSure);
      doubts.push(roots.doubt);
      return readingFrom({ ...select.from, query: roots.query }, select);
    }
    const within = enter(select);
    const where = leaning(select.where, isSure, within);
    const inColumns = any(
      select.columns.map((column) =>
        isIdentity(column) && isBare(column) && (unknownDenies || !isSure) ? FALSE : doubtOf(column),
      ),
    );
    const unsure = isSure ? FALSE : someRow(select, [select.where], inColumns, enter(select));
    doubts.push(around(within, unsure, doubtOfFrom(select, within)));
    return { ...select, where: isSure ? all([where, not(inColumns)]) : where };
  });
  return { query: leant, doubt: any(doubts) };
}

/**
 * Holds only where the test surely does or, unless `isSure`, wherever it may. With no odd value it is the test itself.
 * `unknownDenies` says that the WHERE around it wants sure rows, so that a test which is unknown in doubt needs no more.
 */
function leaning(given: Bound, isSure: boolean, within?: Within, unknownDenies = isSure): Bound {
  const node = isSure ? given : loosened(given);
  const isLenient = isSure && unknownDenies;
  const unless = (test: Bound, doubt: Bound) => (isSure ? all([test, not(doubt)]) : any([test, doubt]));
  if (node.kind === 'not') return not(leaning(node.operand, !isSure, undefined, unknownDenies));
  if (node.kind === 'and' || node.kind === 'or')
    return (node.kind === 'and' ? all : any)(
      node.operands.map((operand) => leaning(operand, isSure, within, unknownDenies)),
    );
  if (node.kind === 'exists' || node.kind === 'inQuery') {
    const { query, doubt } = leaningQuery(node.query, isSure, unknownDenies);
    const operands = operandsOf(node).filter((operand) => !(isLenient && isIdentity(operand) && isBare(operand)));
    return unless({ ...node, query }, any([doubt, ...operands.map((operand) => doubtOf(operand))]));
  }
  if (node.kind === 'inHierarchy') {
    const byParent = node.byParent && leaning(node.byParent, isSure, undefined, unknownDenies);
    // A key that names no row is not surely in the tree, and leaving it out lets an index serve.
    return {
      ...node,
      within: leaning(node.within, isSure, undefined, unknownDenies),
      given: isSure ? FALSE : leaning(node.given, false),
      byParent,
    };
  }
  if (!isLenient) return unless(node, doubtOf(node, within));
  if (isBare(node) && mayBeOdd(node.type)) return compare('=', node, TRUE);
  const sides = node.kind === 'readable' ? operandsOf(node) : equated(node);
  const isCertain =
    (node.kind === 'isNull' && node.operand.kind === 'column') ||
    (sides.length > 0 &&
      sides.every(isBare) &&
      (sides.every(isIdentity) || sides.filter((side) => !isBound(side)).length <= 1));
  return isCertain ? node : unless(node, doubtOf(node));
}

const sureForms = new WeakMap<Bound, Bound>();

/** The condition, but false wherever its holding would rest on an odd value. */
export function surely(condition: Bound): Bound {
  const sure = sureForms.get(condition) ?? leaning(condition, true);
  sureForms.set(condition, sure);
  return sure;
}

/** The query without the rows that rest on an odd value, and the doubt about all of its rows that this leaves. */
export const sureRows = (query: BoundQuery) => leaningQuery(query, true);
