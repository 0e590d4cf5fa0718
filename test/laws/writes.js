// Generated writes, as plain data that becomes a mutation or a Kysely query.
import fc from 'fast-check';
import { literalOf } from './queries.js';
import { cellOf, key, TABLES, valueIn } from './tables.js';

const newKey = fc.constantFrom(3, 7, 8, 9);
const is = fc.constant;

/** A credit of 7 breaks the table's check. */
const inputOf = (cell) =>
  cell.name === 'sale' ? valueIn(cell) : cellOf(cell.name === 'credit' ? { values: [...cell.values, 7] } : cell);
const valuesOf = (cells, options) =>
  fc.record(Object.fromEntries(cells.map((cell) => [cell.name, inputOf(cell)])), options);
const ownCells = (table) => TABLES[table].cells.filter(({ name }) => name !== 'sale');

const items = fc.uniqueArray(
  fc.tuple(newKey, valuesOf(ownCells('item'))).map(([id, values]) => ({ id, ...values })),
  { maxLength: 2, selector: ({ id }) => id },
);

function writesTo(table, withParts) {
  const { cells } = TABLES[table];
  const parts = withParts && table === 'sale' ? { items: fc.option(items, { freq: 2, nil: undefined }) } : {};
  const set = fc.oneof(...ownCells(table).map((cell) => valuesOf([cell])), valuesOf(ownCells(table)));
  const filter = fc.oneof(...cells.map((cell) => fc.tuple(is(cell.name), valueIn(cell))));
  const write = (action, more) => fc.record({ action: is(action), table: is(table), ...more });
  return fc.oneof(
    write('insert', { key: newKey, values: valuesOf(cells), ...parts }),
    write('update', { key, values: set, ...parts }),
    write('update', { key, values: set }),
    write('update', { filter, values: set }),
    write('delete', { key }),
    write('delete', { filter }),
    ...(table === 'item' ? [] : [write('upsert', { key, values: valuesOf(cells) })]),
  );
}

/** Only the API writes an owner and its parts at once. */
export const writeWith = (parts) =>
  fc.oneof(...['person', 'client', 'sale', 'item', 'share'].map((table) => writesTo(table, parts)));

function inputText(table, values) {
  const cellNamed = (name) => TABLES[table].cells.find((cell) => cell.name === name) ?? {};
  return Object.entries(values).map(([name, value]) => `${name}: ${literalOf(cellNamed(name), value)}`);
}

/** One field of a mutation. */
export function mutationOf({ action, table, key: id, filter, values, items: parts }) {
  const { type, many } = TABLES[table];
  const input = values && [
    ...inputText(table, values),
    ...(parts ? [`items: [${parts.map((item) => `{ ${inputText('item', item)} }`)}]`] : []),
  ];
  if (action === 'insert' || action === 'upsert')
    return `${action === 'insert' ? 'create' : action}${type}(input: { id: ${id}, ${input} }) { id }`;
  const set = input ? `set: { ${input} }` : '';
  if (!filter) return `${action}${type}(id: ${id} ${set})${input ? ' { id }' : ''}`;
  const cell = TABLES[table].cells.find(({ name }) => name === filter[0]);
  const test = `{ eq: ${literalOf(cell, filter[1])} }`;
  return `${action}${many[0].toUpperCase()}${many.slice(1)}(where: { ${cell.name}: ${cell.target ? `{ id: ${test} }` : test} } ${set})`;
}

export function runWrite(db, { action, table, key: id, filter = ['id', id], values }) {
  if (action === 'delete') return db.deleteFrom(table).where(filter[0], '=', filter[1]).execute();
  if (action === 'update') return db.updateTable(table).set(values).where(filter[0], '=', filter[1]).execute();
  const insert = db.insertInto(table).values({ id, ...values });
  return (
    action === 'upsert' ? insert.onConflict((conflict) => conflict.column('id').doUpdateSet(values)) : insert
  ).execute();
}
