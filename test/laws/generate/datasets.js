// Generated rows for a schema, and changes to them that a user can't notice.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { eachTable, find, graded, isDangling, keyOf, repeatsPair } from '../oracle/rows.js';
import { isFixed } from './schemas.js';

export const valueIn = (cell) => fc.constantFrom(...cell.values);
export const valueOrNull = (cell) => fc.option(valueIn(cell), { freq: 7 });

/** The nearest data that the database could hold. A part always has its owner. */
function settled(schema, loose) {
  const data = {};
  for (const table of Object.values(schema)) {
    const rows = [];
    for (const row of loose[table.name]) {
      const isBroken = (cell) =>
        ((cell.isForeignKey || cell.name === 'sale') && isDangling(data, cell, row)) ||
        (cell.isUnique && rows.some((other) => other[cell.name] === row[cell.name]));
      const broken = table.cells.filter(isBroken);
      const isRepeated = rows.some(
        (other) => keyOf(table, other) === keyOf(table, row) || repeatsPair(table, other, row),
      );
      if (isRepeated || broken.some((cell) => isFixed(table, cell))) continue;
      rows.push(graded(table, { ...row, ...Object.fromEntries(broken.map(({ name }) => [name, null])) }));
    }
    data[table.name] = rows.sort((a, b) => (keyOf(table, a) < keyOf(table, b) ? -1 : 1));
  }
  return data;
}

function rowsOf(table) {
  const valueAt = (n, cell) => {
    // In a composite key, the same number may serve several owners.
    if (cell.kind === 'key') return fc.constant(table.spell(table.keyNames.length > 1 ? 1 + (n % 3) : n));
    if (cell.blanks?.length) return fc.oneof(valueOrNull(cell), valueOrNull(cell), fc.constantFrom(...cell.blanks));
    return isFixed(table, cell) ? valueIn(cell) : valueOrNull(cell);
  };
  const row = (n) =>
    fc.record(Object.fromEntries(table.cells.map((cell) => [cell.name, valueAt(n, cell)])), { noNullPrototype: true });
  return fc.tuple(...[1, 2, 3, 4, 5].map((n) => fc.option(row(n), { freq: 6 }))).map((rows) => rows.filter(Boolean));
}

export const datasetOf = (schema) => fc.record(eachTable(schema, rowsOf)).map((data) => settled(schema, data));

/** Moves `data` towards `other`, by every row and then every cell that leaves `knowledgeOf` it the same. */
export function disturbed(schema, data, other, knowledgeOf) {
  const known = knowledgeOf(data);
  let current = data;
  const attempt = (table, key, row) => {
    const rows = current[table.name].filter((each) => keyOf(table, each) !== key).concat(row ?? []);
    const next = settled(schema, { ...current, [table.name]: rows });
    if (!isDeepStrictEqual(next, current) && isDeepStrictEqual(knowledgeOf(next), known)) current = next;
  };
  for (const table of Object.values(schema)) {
    for (const key of new Set([...data[table.name], ...other[table.name]].map((row) => keyOf(table, row)))) {
      const [wanted, held] = [find(other, table, key), () => find(current, table, key)];
      attempt(table, key, wanted);
      for (const { name } of table.cells)
        if (wanted && held() && wanted[name] !== held()[name]) attempt(table, key, { ...held(), [name]: wanted[name] });
    }
  }
  return current;
}
