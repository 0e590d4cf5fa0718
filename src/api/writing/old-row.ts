import type { Context } from '../../code/context.js';
import { pointerOf } from '../../guard/reading/cells.js';
import type { Finding } from '../../guard/writing/inspect.js';
import { tupleOf } from '../../guard/writing/values.js';
import { columnsOf, isStoredField, type StoredField, type Table } from '../../model/model.js';
import { presentCell, presentTuple } from '../present-cell.js';

function storedCell(field: StoredField, { values }: Finding): unknown {
  if (field.kind === 'tuple') return presentTuple(field, tupleOf(values, columnsOf(field)));
  const [value = null, typeName] = columnsOf(field).map(({ name }) => values.get(name));
  return presentCell(field, field.kind === 'scalar' ? value : pointerOf(field, value, typeName));
}

/** A stored row as a hook gets it. Each cell is masked when it is read, as `context.db` would mask it at that moment. */
export function oldRow(table: Table, finding: Finding, context: Context): Record<string, unknown> {
  const row = { _hidden: finding.hidden.map(({ name }) => name) };
  for (const field of table.fields.filter(isStoredField)) {
    const get = () => (finding.hidden.includes(field) && !context.isPrivileged() ? null : storedCell(field, finding));
    Object.defineProperty(row, field.name, { get, enumerable: true });
  }
  return row;
}
