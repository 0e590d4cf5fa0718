// A link ties a row to a set: `x IN (SELECT y …)`, or an EXISTS whose only tie to the row is `y = x`. The two say the
// same in a WHERE, but a database plans them differently, so a page has each in the form that suits its approach.
import type { Dialect } from '../../database/dialect.js';
import { all } from '../../language/binding/logic.js';
import { BOOLEAN, type Bound, type BoundNode, type BoundSelect, sourcesIn } from '../../language/bound.js';
import { sourcesReadBy } from '../../language/inspect.js';
import { KEY_DOMAINS } from '../../model/column-types.js';
import { type Column, keyColumns, soleKey } from '../../model/model.js';
import { hasSameForm } from '../../model/values.js';
import type { Condition } from '../../policy/condition.js';
import { surely } from './doubt.js';

type ColumnNode = BoundNode<'column'>;

export interface Link {
  /** Of the restricted row. */
  readonly outer: ColumnNode;
  readonly inner: ColumnNode;
  /** Gives `inner`, and reads nothing of the restricted row. */
  readonly set: BoundSelect;
}

const conjunctsOf = (node: Bound): readonly Bound[] =>
  node.kind === 'and' ? node.operands.flatMap(conjunctsOf) : [node];

const sidesOf = (node: Bound): (readonly [Bound, Bound])[] =>
  node.kind === 'compare' && node.operator === '='
    ? [
        [node.left, node.right],
        [node.right, node.left],
      ]
    : [];

/** Whether the two are equal only where they are stored alike, so that no way of comparing them differs from another. */
function matchPlainly(a: Column, b: Column, dialect: Dialect): boolean {
  const isPlain = ({ type }: Column) => {
    const { comparable, comparesLoosely, hasSpellings } = dialect.entry(type);
    return KEY_DOMAINS.includes(type.domain) && !type.enum && !comparable && !comparesLoosely && !hasSpellings;
  };
  return isPlain(a) && isPlain(b) && hasSameForm(a.type, b.type) && a.type.collation === b.type.collation;
}

/** `node` is at the top of a restriction, where every column is the restricted row's. */
export function linkIn(node: Bound, dialect: Dialect): Link | undefined {
  if ((node.kind !== 'inQuery' && node.kind !== 'exists') || node.query.length > 1) return undefined;
  const [{ from, where, columns, groupBy, having, isTotal, top }] = node.query;
  const sources = sourcesIn(from);
  if (groupBy?.length || having || isTotal || top !== undefined || sources.some(({ kind }) => kind !== 'table'))
    return undefined;

  const linkOf = (outer: Bound | undefined, inner: Bound | undefined, rest: Bound): Link[] => {
    if (outer?.kind !== 'column' || inner?.kind !== 'column') return [];
    if (sources.includes(outer.source) || !sources.includes(inner.source)) return [];
    const set = { from, where: rest, columns: [inner] };
    const isApart = !sourcesReadBy({ kind: 'exists', query: [set], type: BOOLEAN }).has(outer.source);
    return isApart && matchPlainly(outer.column, inner.column, dialect) ? [{ outer, inner, set }] : [];
  };
  if (node.kind === 'inQuery')
    return node.operands.length === 1 ? linkOf(node.operands[0], columns[0], where)[0] : undefined;
  const tests = conjunctsOf(where);
  return tests.flatMap((test) =>
    sidesOf(test).flatMap(([outer, inner]) => linkOf(outer, inner, all(tests.filter((other) => other !== test)))),
  )[0];
}

/** The reference that a READABLE follows, where it holds its target's key just as that is stored. */
export function referenceIn(node: Bound, dialect: Dialect): ColumnNode | undefined {
  if (node.kind !== 'readable' || node.restOfKey || node.key.kind !== 'column') return undefined;
  return matchPlainly(node.key.column, soleKey(node.table).column, dialect) ? node.key : undefined;
}

/** Whether an index finds one value in the set. */
export function isSearchable({ inner, set }: Link): boolean {
  const fixed = conjunctsOf(set.where)
    .flatMap(sidesOf)
    .flatMap(([side]) => (side.kind === 'column' && side.source === inner.source ? [side.column] : []));
  const key = keyColumns(inner.source.table);
  const hasWholeKey = key.every((column) => column === inner.column || fixed.includes(column));
  return inner.column.index !== undefined || (hasWholeKey && key.some(({ index }) => index));
}

/** Whether an index leads from a set to all the rows that the condition allows. */
export function startsFromLink(condition: Condition, dialect: Dialect): boolean {
  if (typeof condition === 'boolean' || condition.kind === 'unset' || condition.kind === 'any') return false;
  if (condition.kind !== 'restriction') return condition.parts.some((part) => startsFromLink(part, dialect));
  return conjunctsOf(surely(condition.restriction.condition)).some(
    (test) => (linkIn(test, dialect)?.outer ?? referenceIn(test, dialect))?.column.index,
  );
}
