import { sql } from 'kysely';
import type { ThroughField } from '../../model/model.js';
import { hasSameForm } from '../../model/values.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, exists, type Predicate, where } from '../sql/predicate.js';
import { holdsReference, leadsTo } from './cells.js';
import type { FilterCompiler } from './compile-filter.js';
import { farCells, linkOf, secondLinkOf } from './link.js';

/**
 * Whether a list through links holds `row`, whose own visibility is left aside. It holds it once, however many links
 * there are. `isOwners` tells the links of the list's owner.
 */
export function isListedThrough(
  row: GuardedRow,
  field: ThroughField,
  isOwners: (link: GuardedRow) => Predicate,
  view: FilterCompiler,
): Predicate {
  const { scope } = row;
  const [first, second] = [linkOf(field), secondLinkOf(field)];
  const link = new GuardedRow(scope, first.target);
  const isShown = and(isOwners(link), view.mayReach(link, first), view.mayLeave(link, second));
  const isReached = and(...farCells(second).map((cell) => view.readable(row, cell)));
  const columns = second.pairs.map(({ cell, to }) => ({ held: cell.field.column, key: to.column }));
  const isPlain = columns.every(
    ({ held, key }) => hasSameForm(held.type, key.type) && held.type.collation === key.type.collation,
  );
  // Only PostgreSQL can start from the links of an EXISTS. The others would try every row of the table.
  if (scope.dialect.name === 'postgres' || !isPlain || isShown === false)
    return and(isReached, exists(link.from, and(leadsTo(link, second, row), isShown)));
  const held = sql`select ${sql.join(columns.map(({ held }) => link.stored(held)))} from ${link.from}${where(and(holdsReference(link, second), isShown))}`;
  return and(isReached, sql`(${sql.join(columns.map(({ key }) => row.stored(key)))}) in (${held})`);
}
