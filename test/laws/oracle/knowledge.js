import { accessOf } from './access.js';
import { eachTable } from './rows.js';
import { marksOf } from './write-rules.js';

export const marksIn = (access, table) => access.visibleRows(table).map((row) => marksOf(access, table, row));

/** All that the user may know of the data. */
export function knowledge(reader, data) {
  const access = accessOf(reader, data);
  return [access.permitted(), reader.audience === 'api' && eachTable(reader.schema, (table) => marksIn(access, table))];
}
