import type { Field, KeyField, Table } from '../../model/model.js';
import { type GeneratedTypes, isComparable, keyArguments, scalarFieldsOf, valueTypeName } from './generated-types.js';
import { rootNames } from './names.js';

export const DEFAULT_PAGE_SIZE = 100;

const SUMMABLE = ['Int', 'Float', 'Decimal', 'BigInt'];

function filterTypeOf(field: Field, types: GeneratedTypes): string {
  if (field.kind === 'reference') return `${field.target.name}Filter`;
  if (field.kind === 'composite') {
    return types.define(
      'input',
      `${field.union}Filter`,
      ['isNull: Boolean', ...field.targets.map(({ name }) => `${name}: ${name}Filter`)],
      field.place,
    );
  }
  if (field.kind === 'list') {
    const { name, place } = field.inverse.table;
    return types.define(
      'input',
      `${name}ListFilter`,
      ['some', 'every', 'none'].map((word) => `${word}: ${name}Filter`),
      place,
    );
  }
  const type = valueTypeName(field);
  const comparisons = isComparable(field)
    ? [`eq: ${type} ne: ${type} in: [${type}!] notIn: [${type}!] lt: ${type} lte: ${type} gt: ${type} gte: ${type}`]
    : [];
  const patterns = type === 'String' ? ['contains: String startsWith: String endsWith: String icontains: String'] : [];
  return types.define('input', `${type}Filter`, [...comparisons, ...patterns, 'isNull: Boolean'], field.place);
}

const sortableFields = (table: Table) =>
  table.fields.filter(
    (field): field is KeyField => field.kind === 'reference' || (field.kind === 'scalar' && isComparable(field)),
  );

/** The fields that an aggregate and a group share. */
function totalsFields(table: Table, types: GeneratedTypes): string[] {
  const { name, place } = table;
  const comparable = scalarFieldsOf(table).filter(isComparable);
  const numbers = comparable.filter((field) => SUMMABLE.includes(valueTypeName(field)));
  const measures = (suffix: string, words: string[], members: string[]) =>
    members.length > 0 ? words.map((word) => `${word}: ${types.define('type', name + suffix, members, place)}!`) : [];
  // A sum of Int may pass 32 bits, and an average of whole numbers has a fraction.
  const totalType = (type: string) => (type === 'Int' || type === 'Float' ? 'Float' : 'Decimal');
  return [
    'count: Int!',
    ...measures(
      'Totals',
      ['sum', 'avg'],
      numbers.map((field) => `${field.name}: ${totalType(valueTypeName(field))}`),
    ),
    ...measures(
      'Extremes',
      ['min', 'max'],
      comparable.map((field) => `${field.name}: ${valueTypeName(field)}`),
    ),
  ];
}

function defineTypes(table: Table, types: GeneratedTypes): void {
  const { name, place } = table;
  const sortable = sortableFields(table);
  const logic = [
    `and: [${name}Filter!] or: [${name}Filter!] not: ${name}Filter`,
    '"Under a reference: whether it is empty or hidden." isNull: Boolean',
  ];
  types.define(
    'input',
    `${name}Filter`,
    [...table.fields.map((field) => `${field.name}: ${filterTypeOf(field, types)}`), ...logic],
    place,
  );
  types.define(
    'input',
    `${name}OrderBy`,
    sortable.map(
      (field) => `${field.name}: ${field.kind === 'scalar' ? 'OrderDirection' : `${field.target.name}OrderBy`}`,
    ),
    place,
  );
  types.define('type', `${name}Edge`, [`cursor: String! node: ${name}!`], place);
  types.define(
    'type',
    `${name}Connection`,
    [`edges: [${name}Edge!]! nodes: [${name}!]! pageInfo: PageInfo! totalCount: Int!`],
    place,
  );
  const totals = totalsFields(table, types);
  types.define('type', `${name}Aggregate`, totals, place);
  types.define(
    'enum',
    `${name}Field`,
    sortable.map((field) => field.name).filter((word) => !['true', 'false', 'null'].includes(word)),
    place,
  );
  types.define(
    'type',
    `${name}GroupKey`,
    sortable.map((field) => `${field.name}: ${field.kind === 'scalar' ? valueTypeName(field) : field.target.name}`),
    place,
  );
  types.define('type', `${name}Group`, [`key: ${name}GroupKey!`, ...totals], place);
}

export const listArguments = ({ name }: Table, pageSize: number) =>
  `where: ${name}Filter, orderBy: [${name}OrderBy!], first: Int = ${Math.min(DEFAULT_PAGE_SIZE, pageSize)}, offset: Int`;

function addFields(table: Table, types: GeneratedTypes, pageSize: number): void {
  const { name, place } = table;
  const root = rootNames(table);
  const where = `where: ${name}Filter`;
  types.addField('Query', root.one, `(${keyArguments(table)}): ${name}`, place);
  types.addField('Query', root.many, `(${listArguments(table, pageSize)}): [${name}!]!`, place);
  types.addField(
    'Query',
    root.connection,
    `(${where}, orderBy: [${name}OrderBy!], first: Int, after: String, last: Int, before: String): ${name}Connection!`,
    place,
  );
  types.addField('Query', root.aggregate, `(${where}): ${name}Aggregate!`, place);
  types.addField(
    'Query',
    root.groups,
    `(by: [${name}Field!]!, ${where}, first: Int = ${Math.min(DEFAULT_PAGE_SIZE, pageSize)}, offset: Int): [${name}Group!]!`,
    place,
  );
  for (const list of table.fields.filter((field) => field.kind === 'list')) {
    const child = list.inverse.table.name;
    types.addField(name, `${list.name}Aggregate`, `(where: ${child}Filter): ${child}Aggregate!`, list.place);
  }
  types.addField(name, '_notFound', ': Boolean!', place, 'True on a placeholder for a row that is hidden or gone.');
  types.addField(name, '_display', ': String!', place, 'A name to show for the row.');
  types.addField(name, '_hidden', ': [String!]!', place, 'The fields of this row that you may not read.');
  types.addField(name, '_can', ': RowRights!', place, 'What you may do to this row as it stands.');
}

export function defineReadTypes(tables: readonly Table[], types: GeneratedTypes, pageSize: number): void {
  types.define('enum', 'AccessMode', [
    '"Leave out what is forbidden." ALLOWED',
    '"Fail if anything forbidden is needed." ALL',
  ]);
  types.define('enum', 'OrderDirection', ['ASC DESC'], undefined, 'NULL sorts as the largest value.');
  types.define('type', 'PageInfo', [
    'hasNextPage: Boolean! hasPreviousPage: Boolean! startCursor: String endCursor: String',
  ]);
  types.define('type', 'RowRights', ['update: Boolean! delete: Boolean!']);
  for (const table of tables) {
    defineTypes(table, types);
    addFields(table, types, pageSize);
  }
}
