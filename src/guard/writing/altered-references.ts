// A column that is narrower than its target's may round or cut a reference, which then names a row that nobody checked.
import type { Tuple } from '../../database/dialect.js';
import { referenceNotFound } from '../../errors.js';
import {
  type Column,
  columnsOf,
  isReferringField,
  keyColumns,
  type ReferringField,
  type Table,
} from '../../model/model.js';
import type { Session } from '../session.js';
import { byIndex, inspectRequest } from './inspect.js';
import { endsOf, pointedAt, spelling } from './references.js';
import { readBack } from './row-states.js';
import { distinctColumns, keyIn, keyText, merged, type Values } from './values.js';
import type { RowWrite } from './write.js';

/** Any other value that doesn't fit is an error of the database's. */
function mayNotFit({ name, type: { domain, native = '' } }: Column, given: Values): boolean {
  const value = given.get(name) ?? null;
  if (value === null) return false;
  if (domain === 'text') return String(value).endsWith(' ');
  // A column of a fixed size pads its bytes.
  if (domain === 'bytes') return String(value).length < 2 * Number(/^binary\((\d+)/.exec(native)?.[1] ?? 0);
  return domain === 'decimal' || domain === 'float' || domain === 'datetime';
}

/** The references that the database might silently store otherwise than they are given. */
export const alterableIn = (table: Table, rows: readonly RowWrite[]): ReferringField[] =>
  table.fields
    .filter(isReferringField)
    .filter((field) => columnsOf(field).some((column) => rows.some(({ given }) => mayNotFit(column, given))));

/** Whether each pair of values names the same rows. A collation may take two spellings for one. */
async function nameSameRows(session: Session, field: ReferringField, target: Table, pairs: readonly Tuple[][]) {
  const keys = pairs.flat();
  const by = endsOf(field, target).map(({ column }) => column);
  const request = inspectRequest({ table: target, keys, by, columns: keyColumns(target) });
  const named = byIndex(await session.run(request, 'privileged'), keys.length).map((rows) =>
    rows
      .map(({ values }) => keyText(keyIn(target, values)))
      .sort()
      .join(),
  );
  return pairs.every((_, index) => named[2 * index] === named[2 * index + 1]);
}

/** Fails where a row that was just written under one of `keys` refers to another row than it was given. */
export async function requireSameTargets(
  session: Session,
  table: Table,
  rows: readonly RowWrite[],
  keys: readonly Tuple[],
): Promise<void> {
  const fields = alterableIn(table, rows);
  if (fields.length === 0) return;
  const written = rows.map(({ copies }, index) => ({ key: keys[index] ?? [], copies }));
  const stored = await readBack(session, table, written, distinctColumns(fields.flatMap(columnsOf)));
  for (const field of fields) {
    const altered = new Map<Table, Tuple[][]>();
    for (const [index, values] of stored.entries()) {
      const meant = merged(values, rows[index]?.given);
      const found = spelling(field, values) === spelling(field, meant) ? undefined : pointedAt(field, values);
      if (!found) continue;
      const wanted = pointedAt(field, meant);
      if (wanted?.table !== found.table) throw referenceNotFound(table.name, field.name);
      const pairs = altered.get(found.table) ?? [];
      pairs.push([wanted.key, found.key]);
      altered.set(found.table, pairs);
    }
    for (const [target, pairs] of altered)
      if (!(await nameSameRows(session, field, target, pairs))) throw referenceNotFound(table.name, field.name);
  }
}
