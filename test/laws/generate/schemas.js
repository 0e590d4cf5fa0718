// Generated schemas. The six entities stay, so that conditions can be written for them. How they are stored varies.
import fc from 'fast-check';
import { relationCells, relationsOf } from './relations.js';

/** Few values, so that they often meet. */
const SCALARS = {
  text: { scalar: 'String', column: 'varchar(9)', values: ['a', 'b', 'Ab', 'é'] },
  code: { scalar: 'String', column: 'varchar(9)', values: ['p', 'q', 'r', 's', 't'] },
  int: { scalar: 'Int', column: 'int', values: [0, 1, 2, 3] },
  decimal: { scalar: 'Decimal', column: 'numeric(6,2)', values: [0, 1, 2.5, 3] },
  date: { scalar: 'Date', column: 'date', values: ['2023-12-31', '2024-01-01', '2024-06-01'] },
};

/** `spell` gives a table's nth key. */
const KEYS = {
  integer: { column: 'int', spell: (n) => n },
  generated: { column: 'int', spell: (n) => n, isGenerated: true },
  text: { column: 'varchar(9)', spell: (n) => `k${n}` },
  uuid: { column: '$uuid', spell: (n) => `0000000${n}-aaaa-4bbb-8ccc-00000000000${n}` },
};

/** A cell whose kind is a table's name is a reference. A trigger may compute a `grade` from the `graded` cell. */
const ENTITIES = {
  person: { many: 'people', cells: { name: 'text', boss: 'person', salary: 'decimal' }, lists: { clients: 'manager' } },
  client: {
    cells: { name: 'text', city: 'text', credit: 'decimal', manager: 'person' },
    lists: { sales: 'client', shares: 'client' },
    graded: 'credit',
  },
  sale: { cells: { client: 'client', day: 'date', total: 'decimal' }, lists: { items: 'sale' }, graded: 'total' },
  item: { cells: { sale: 'sale', quantity: 'int', seller: 'person' }, compositeKey: ['id', 'sale'] },
  share: { cells: { person: 'person', client: 'client', level: 'int' }, compositeKey: ['person', 'client'] },
  remark: { cells: { subject: 'subject', body: 'text' } },
};

/** The tables whose conditions read themselves. Each has a view, and may have a copy and a second type. */
export const MIRRORED = ['client', 'item', 'share'];

/** The rows 1 to 5 may exist, and 6 never does. */
const POINTED_AT = [1, 1, 2, 2, 3, 4, 6];

/** What a type column holds for each type. The last are each other's names. */
const TAGS = [
  { Client: 'Client', Person: 'Person' },
  { Client: 'crm.firm', Person: 'Person' },
  { Client: 'Person', Person: 'Client' },
];

const oneOf = fc.constantFrom;
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

function choicesFor({ cells, compositeKey, graded }) {
  const cell = fc.record({ isForeignKey: fc.boolean(), filledBy: oneOf(null, null, null, 'default', 'parameter') });
  return fc.record({
    key: oneOf(...Object.keys(KEYS), ...(compositeKey ? ['composite', 'composite'] : [])),
    cells: fc.record(mapValues(cells, () => cell)),
    ...(graded && {
      hasCode: oneOf(true, true, false),
      grade: oneOf('generated', 'overwritten', null),
      stampOn: oneOf(['INSERT'], ['INSERT', 'UPDATE'], ['UPDATE'], null),
    }),
  });
}

const choices = fc.record({
  tables: fc.record(mapValues(ENTITIES, choicesFor)),
  copied: fc.subarray(MIRRORED, { minLength: 1, maxLength: 2 }),
  twinned: fc.subarray(MIRRORED, { maxLength: 2 }),
  tags: oneOf(...TAGS),
});

function cellOf(name, kind, tables) {
  if (SCALARS[kind]) return { name, kind, ...SCALARS[kind] };
  if (kind !== 'subject') {
    const target = tables[kind];
    return { name, kind: 'reference', target, column: target.keyColumn, values: POINTED_AT.map(target.spell) };
  }
  const targets = [tables.client, tables.person];
  const column = tables.client.keyColumn === tables.person.keyColumn ? tables.client.keyColumn : 'varchar(36)';
  const values = targets.flatMap(({ type, spell }) => POINTED_AT.map((n) => `${type}:${spell(n)}`));
  return { name, kind: 'composite', targets, column, values };
}

function cellsOf(table, chosen, tables, hasSessionValues) {
  const { cells, graded } = ENTITIES[table.name];
  const cell = (name, kind, more) => ({ ...cellOf(name, kind, tables), ...more });
  const own = Object.entries(cells).map(([name, kind]) => {
    const { isForeignKey, filledBy } = chosen.cells[name];
    const isFree = !table.keyNames.includes(name) && kind !== 'sale';
    return cell(name, kind, {
      // MariaDB checks a foreign key row by row, so one to its own table makes the order of a bulk delete matter.
      isForeignKey: isForeignKey && kind in tables && kind !== table.name,
      default: isFree && filledBy === 'default' && kind !== 'subject' ? cell(name, kind).values[2] : undefined,
      defaultsToMe: isFree && filledBy === 'parameter' && kind === 'person' && hasSessionValues,
    });
  });
  const values = [1, 2, 3, 4, 5, 6].map(table.spell);
  const id = { name: 'id', kind: 'key', scalar: 'ID', column: table.keyColumn, values, isGenerated: table.isGenerated };
  return [
    table.keyNames.includes('id') && id,
    ...own,
    chosen.hasCode && cell('code', 'code', { isUnique: true }),
    chosen.grade && cell('grade', 'int', { computedFrom: graded, isGenerated: chosen.grade === 'generated' }),
    chosen.stampOn && hasSessionValues && cell('editor', 'person', { stampOn: chosen.stampOn }),
    ...relationCells(table.name, tables, (kind) => cell(kind, kind)),
  ].filter(Boolean);
}

/**
 * Tables by name. `twinned` and `copied` replace the seed's choice of tables with a second type, and with a copy that
 * triggers keep. Without `hasSessionValues` there are no stamps, and no defaults from parameters. With
 * `hasBlanks`, stored rows may hold a type with no key, spelt `Type:`, which no mutation can write.
 */
export function sampleSchema(seed, { hasSessionValues = true, hasBlanks = false, ...fixed } = {}) {
  const chosen = { ...fc.sample(fc.noBias(choices), { seed, numRuns: 1 })[0], ...fixed };
  const tables = mapValues(ENTITIES, ({ many, compositeKey }, name) => {
    const { key } = chosen.tables[name];
    const { column, ...keys } = KEYS[key] ?? KEYS.integer;
    const mirrors = { view: MIRRORED, copy: chosen.copied, twin: chosen.twinned };
    return {
      name,
      type: name[0].toUpperCase() + name.slice(1),
      many: many ?? `${name}s`,
      keyNames: key === 'composite' ? compositeKey : ['id'],
      keyColumn: column,
      ...keys,
      mirrors: Object.keys(mirrors).filter((mirror) => mirrors[mirror].includes(name)),
    };
  });
  tables.item.owner = tables.sale;
  tables.sale.part = tables.item;
  for (const table of Object.values(tables)) {
    table.cells = cellsOf(table, chosen.tables[table.name], tables, hasSessionValues);
    table.cell = Object.fromEntries(table.cells.map((cell) => [cell.name, cell]));
    table.lists = Object.entries(ENTITIES[table.name].lists ?? {}).map(([name, inverse]) => ({
      name,
      inverse,
      target: tables[name.slice(0, -1)],
    }));
  }
  for (const table of Object.values(tables)) table.relations = relationsOf(table.name, tables);
  if (tables.share.cell.id) tables.share.uniquePair = ['person', 'client'];
  Object.assign(tables.remark.cell.subject, { tags: chosen.tags, blanks: hasBlanks ? ['Client:', 'Person:'] : [] });
  return tables;
}

export const isKey = (table, { name }) => table.keyNames.includes(name);
/** A part's key and its reference to its owner. For any other table, the key. */
export const isFixed = (table, cell) => isKey(table, cell) || (table.owner !== undefined && cell.name === 'sale');
/** The cells of a create mutation's input. */
export const insertable = (table) => table.cells.filter((cell) => !cell.isGenerated && !cell.stampOn);
/** The cells of an update's `set`. */
export const updatable = (table) => insertable(table).filter((cell) => !isFixed(table, cell));
export const isNumber = ({ kind }) => kind === 'int' || kind === 'decimal';
