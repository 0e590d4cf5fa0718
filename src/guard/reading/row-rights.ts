import { sql } from 'kysely';
import { type Field, isStoredField, type StoredField, valueColumnsOf } from '../../model/model.js';
import { tuplesSetBy } from '../../model/tuples.js';
import { isSameCondition } from '../../policy/condition.js';
import type { GuardedRow } from '../sql/guarded-row.js';
import { and, or, type Predicate } from '../sql/predicate.js';
import { rowsField } from '../writing/write.js';

/** Removing a part's row changes its owner's list, and overwrites each of its own cells. */
function mayRemovePart(row: GuardedRow): Predicate {
  const { table, scope } = row;
  const list = rowsField(table);
  const needed = (field: Field) => scope.policy.writable(table, 'update', field);
  const fields = table.fields.filter(isStoredField);
  const guarded = fields.filter(
    (field) =>
      (field.kind === 'tuple' || (!field.generated && !field.stamp)) && !isSameCondition(needed(field), needed(list)),
  );
  const isEmpty = (field: StoredField) =>
    and(...valueColumnsOf(field).map((column) => sql`${row.raw(column)} is null`));
  return and(
    row.writable('update', list),
    ...fields.map((field) => row.readable(field)),
    ...guarded.map((field) => or(isEmpty(field), row.writable('update', field))),
  );
}

/** What `_can` says of a row as it stands. */
export function mayWrite(row: GuardedRow, right: 'update' | 'delete'): Predicate {
  if (row.table.isView) return false;
  return and(row.visible, row.table.owner && right === 'delete' ? mayRemovePart(row) : row.writable(right));
}

/** Changing a column moves each reference that shares it. A reference can be moved with its shared columns left as they are. */
export const mayChange = (row: GuardedRow, field: Field): Predicate =>
  and(
    row.visible,
    row.readable(field),
    row.writable('update', field),
    ...tuplesSetBy(field).map((tuple) =>
      and(row.readable(tuple), field.kind === 'tuple' || row.writable('update', tuple)),
    ),
  );
