import type { Column, Table } from '../../model/model.js';
import type { Session } from '../session.js';
import { byIndex, inspectRequest } from './inspect.js';
import { type Change, columnsSetBy, distinctColumns, isSameCell, type Values } from './values.js';

// Some values can be stored in several ways: a time as text or as a count, JSON with other spaces. Saving what was
// served must not turn one into another.

export interface Update extends Change {
  /** Its columns that already hold the given value. They are set to themselves, so that triggers see the same write. */
  readonly kept: readonly Column[];
}

export const respeltBy = (table: Table, values: Values): Column[] =>
  columnsSetBy(table, values).filter(({ name, type }) => type.stored?.hasSpellings && values.get(name) !== null);

/** The rows must be locked. */
export async function keepingSpellings(session: Session, table: Table, changes: readonly Change[]): Promise<Update[]> {
  const columns = distinctColumns(
    [...new Set(changes.map(({ values }) => values))].flatMap((values) => respeltBy(table, values)),
  );
  if (columns.length === 0) return changes.map(({ key, values }) => ({ key, values, kept: columns }));
  const keys = changes.map(({ key }) => key);
  const found = await session.run(inspectRequest({ table, keys, columns }), 'privileged');
  const stored = byIndex(found, changes.length);
  return changes.map((change, index) => ({
    ...change,
    kept: respeltBy(table, change.values).filter((column) =>
      stored[index]?.every(({ values }) => isSameCell(column, values, change.values)),
    ),
  }));
}
