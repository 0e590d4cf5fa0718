// The laws' database, described once: its schema, its tables, and generators of its rows.
import fc from 'fast-check';
import { insertSql } from '../support/project.js';

const KEYS = [1, 2, 3, 4, 5];

/** Few values, so that they often meet. The key 6 never exists. */
const KINDS = {
  text: { scalar: 'String', column: 'varchar(9)', values: ['a', 'b', 'Ab', 'é'] },
  int: { scalar: 'Int', column: 'int', values: [0, 1, 2, 3] },
  decimal: { scalar: 'Decimal', column: 'numeric(6,2)', values: [0, 1, 2.5, 3] },
  date: { scalar: 'Date', column: 'date', values: ['2023-12-31', '2024-01-01', '2024-06-01'] },
  reference: { column: 'int', values: [1, 1, 2, 2, 3, 4, 6] },
};

const describe = (type, many, cells, lists = {}) => ({
  type,
  name: type.toLowerCase(),
  many,
  lists,
  /** A cell whose kind is a table's name is a reference. */
  cells: Object.entries(cells).map(([name, kind]) => ({
    name,
    kind: KINDS[kind] ? kind : 'reference',
    target: KINDS[kind] ? undefined : kind,
    ...(KINDS[kind] ?? KINDS.reference),
  })),
});

export const TABLES = {
  person: describe(
    'Person',
    'people',
    { name: 'text', boss: 'person', salary: 'decimal' },
    { clients: ['client', 'manager'] },
  ),
  client: describe(
    'Client',
    'clients',
    { name: 'text', city: 'text', credit: 'decimal', manager: 'person' },
    { sales: ['sale', 'client'], shares: ['share', 'client'] },
  ),
  sale: describe('Sale', 'sales', { client: 'client', day: 'date', total: 'decimal' }, { items: ['item', 'sale'] }),
  item: describe('Item', 'items', { sale: 'sale', quantity: 'int', seller: 'person' }),
  share: describe('Share', 'shares', { person: 'person', client: 'client' }),
  remark: describe('Remark', 'remarks', { subject: 'subject', body: 'text' }),
};

export const NAMES = Object.keys(TABLES);
export const isComposite = (cell) => cell.target === 'subject';

function fieldOf(cell) {
  if (isComposite(cell)) return 'subject: Subject @ref(column: "subject", typeColumn: "kind")';
  return cell.target
    ? `${cell.name}: ${TABLES[cell.target].type} @ref(column: "${cell.name}")`
    : `${cell.name}: ${cell.scalar}${cell.name === 'name' ? ' @display' : ''}`;
}

export const schema = Object.values(TABLES)
  .map(({ type, name, many, cells, lists }) => {
    const fields = [
      ...cells.map(fieldOf),
      ...Object.entries(lists).map(([list, [table]]) => `${list}: [${TABLES[table].type}!]!`),
    ];
    return `type ${type} @table(plural: "${many}"${name === 'item' ? ', partOf: "sale"' : ''}) { id: ID! ${fields.join(' ')} }`;
  })
  .concat('union Subject = Client | Person')
  .join('\n');

export const tables = Object.values(TABLES)
  .map(({ name, cells }) => {
    const columns = cells.map((cell) => `${cell.name} ${cell.column}${isComposite(cell) ? ', kind varchar(9)' : ''}`);
    return `create table ${name} (id int primary key, ${columns}${name === 'client' ? ', check (credit <> 7)' : ''})`;
  })
  .concat(
    // An order on a masked column is read in another way where it has an index.
    ['person (salary)', 'client (name)', 'client (credit)', 'sale (day)', 'item (quantity)'].map(
      (on, index) => `create index i${index} on ${on}`,
    ),
  );

export const key = fc.constantFrom(...KEYS, 6);
export const valueIn = (cell) => fc.constantFrom(...cell.values);
export const cellOf = (cell) => fc.option(valueIn(cell), { freq: 7 });

export function cellsOf(table) {
  const cells = Object.fromEntries(TABLES[table].cells.map((cell) => [cell.name, cellOf(cell)]));
  return table === 'remark' ? { ...cells, kind: fc.constantFrom('Client', 'Person') } : cells;
}

/** A part always has its owner. */
export const withoutOrphans = (data) => ({
  ...data,
  item: data.item.filter((item) => data.sale.some(({ id }) => id === item.sale)),
});

const rowsOf = (table) =>
  fc
    .tuple(...KEYS.map((id) => fc.option(fc.record({ id: fc.constant(id), ...cellsOf(table) }), { freq: 5 })))
    .map((rows) => rows.filter(Boolean));

export const dataset = fc.record(Object.fromEntries(NAMES.map((table) => [table, rowsOf(table)]))).map(withoutOrphans);

/** Makes the database hold exactly `data`. */
export async function store({ sql }, data) {
  await sql('begin');
  for (const table of NAMES) {
    await sql(`delete from ${table}`);
    if (data[table].length > 0) await sql(insertSql(table, data[table]));
  }
  await sql('commit');
}

const dayOf = (value) => (value instanceof Date ? value.toLocaleDateString('sv') : value);

/** What the database holds, spelt as `dataset` spells it. */
export async function stored({ sql }) {
  const data = {};
  for (const { name, cells } of Object.values(TABLES)) {
    data[name] = (await sql(`select * from ${name} order by id`)).map((row) => {
      for (const cell of cells.filter((each) => row[each.name] !== null))
        row[cell.name] = cell.kind === 'decimal' ? Number(row[cell.name]) : dayOf(row[cell.name]);
      return row;
    });
  }
  return data;
}
