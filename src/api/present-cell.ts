import { badStoredValue } from '../database/decode.js';
import type { CellValue } from '../guard/reading/cells.js';
import { type ColumnField, soleKey, type TupleField } from '../model/model.js';
import { memberName } from '../model/tuples.js';
import { present, type Value, type ValueType } from '../model/values.js';

/** A value as GraphQL's executor gets it. For an error it gives null, and reports the error with its path. */
export function served(field: ColumnField, value: Value | null, type: ValueType = field.column.type): unknown {
  const presented = present(value, type);
  return presented === undefined ? badStoredValue(type, field) : presented;
}

/** A value as server code gets it. */
export function presentValue(field: ColumnField, value: Value | null, type?: ValueType): unknown {
  const presented = served(field, value, type);
  if (presented instanceof Error) throw presented;
  return presented;
}

/** A reference is its key, and a composite one has its `__typename` beside that. */
export function presentCell(field: ColumnField, cell: CellValue): unknown {
  if (cell === null || typeof cell !== 'object') return presentValue(field, cell);
  const { name, column } = soleKey(cell.table);
  const key = presentValue(field, cell.key, column.type);
  return field.kind === 'composite' ? { __typename: cell.table.name, [name]: key } : key;
}

/** A reference by columns is an object with the target's names for them. `values` are its members'. */
export function presentTuple({ members }: TupleField, values: readonly (Value | null)[]): unknown {
  if (values.includes(null)) return null;
  return Object.fromEntries(
    members.map((member, index) => [memberName(member), presentValue(member, values[index] ?? null)]),
  );
}
