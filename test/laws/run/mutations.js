// A generated write as GraphQL, and as a Kysely query.
import { literalOf } from '../generate/queries.js';
import { isFixed } from '../generate/schemas.js';
import { shown } from '../oracle/outcomes.js';
import { columnsOf } from './storage.js';

function inputText(table, values) {
  const textOf = (name, value) => {
    const list = table.lists.find((each) => each.name === name);
    if (list) return `[${value.map((row) => `{ ${inputText(list.target, row)} }`)}]`;
    const { tuple } = table.cell[name];
    if (tuple && value !== null) return `{ ${tuple.to[tuple.columns.indexOf(name)]}: "${value}" }`;
    return table.cell[name].targets && value ? `{ ${value.replace(':', ': "')}" }` : literalOf(table.cell[name], value);
  };
  return Object.entries(values).map(([name, value]) => `${name}: ${textOf(name, value)}`);
}

/** A filter that wants these cells to have these values. */
export function filterText(table, where) {
  const testOf = (cell, value) => {
    const test = `{ eq: ${literalOf(cell, value)} }`;
    return `${cell.name}: ${cell.target ? `{ id: ${test} }` : test}`;
  };
  return `{ ${Object.entries(where).map(([name, value]) => testOf(table.cell[name], value))} }`;
}

/** Selects cells, and of a reference its key alone. One by columns is left out, since it shows no cell as it is. */
export const selectionOf = (cells) =>
  cells
    .filter(({ tuple }) => !tuple)
    .map(({ name, target, targets }) => {
      if (targets) return `${name} { __typename ${targets.map(({ type }) => `... on ${type} { id }`)} }`;
      return target ? `${name} { id }` : name;
    });

/** One field of a mutation. */
export function mutationOf(schema, { action, table: name, isBulk, rows, on, where, set, increment }) {
  const table = schema[name];
  const field = `${action === 'insert' ? 'create' : action}${isBulk ? table.many[0].toUpperCase() + table.many.slice(1) : table.type}`;
  const selection = `{ ${selectionOf(table.cells)} }`;
  const object = (values) => `{ ${inputText(table, values)} }`;
  if (rows) {
    const input = isBulk ? `inputs: [${rows.map(object)}]` : `input: ${object(rows[0])}`;
    return `${field}(${input}${on ? ` on: [${on}]` : ''}) ${selection}`;
  }
  const changes = [set && `set: ${object(set)}`, increment && `increment: ${object(increment)}`].filter(Boolean);
  if (isBulk) return `${field}(where: ${filterText(table, where)} ${changes})`;
  return `${field}(${inputText(table, where)} ${changes}) ${action === 'update' ? selection : ''}`;
}

/** A field's result as the oracle spells it: the rows, or else their number. */
export function answerFrom(result) {
  if (typeof result !== 'object') return Number(result);
  const flattened = (value) => (value?.__typename ? `${value.__typename}:${value.id}` : (value?.id ?? value));
  return [result]
    .flat()
    .map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, shown(flattened(value))])));
}

function insertOf(db, table, { action, rows, on }) {
  const values = rows.map((row) => columnsOf(row, table));
  const insert = db.insertInto(table.name);
  if (action === 'insert')
    return values.length === 1 && Object.keys(values[0]).length === 0 ? insert.defaultValues() : insert.values(values);
  const updated = Object.keys(values[0]).filter((name) => !isFixed(table, { name }));
  return insert
    .values(values)
    .onConflict((conflict) =>
      conflict
        .columns(on ? [on] : table.keyNames)
        .doUpdateSet((eb) => Object.fromEntries(updated.map((name) => [name, eb.ref(`excluded.${name}`)]))),
    );
}

export function kyselyOf(db, schema, write) {
  const table = schema[write.table];
  if (write.rows) return insertOf(db, table, write);
  const isChosen = (eb) => eb.and(write.where);
  if (write.action === 'delete') return db.deleteFrom(table.name).where(isChosen);
  const added = (eb) => Object.entries(write.increment ?? {}).map(([name, by]) => [name, eb(name, '+', by)]);
  return db
    .updateTable(table.name)
    .set((eb) => ({ ...columnsOf(write.set ?? {}, table), ...Object.fromEntries(added(eb)) }))
    .where(isChosen);
}
