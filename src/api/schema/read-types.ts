import { servedFields } from '../../model/exposure.js';
import { type Field, isManyField, type KeyField, rowsOf, type Table } from '../../model/model.js';
import {
  type GeneratedTypes,
  isComparable,
  keyArguments,
  scalarFieldsOf,
  typeName,
  valueTypeName,
} from './generated-types.js';
import { aggregateName, connectionName } from './names.js';

export const DEFAULT_PAGE_SIZE = 100;

const SUMMABLE = ['Int', 'Float', 'Decimal', 'BigInt'];

const isToOne = (field: Field) => field.kind === 'reference' || field.kind === 'tuple' || field.kind === 'single';

function filterTypeOf(field: Field, types: GeneratedTypes): string {
  const filterOf = ({ name }: Table) => types.name(name, 'Filter');
  if (isToOne(field)) return filterOf(rowsOf(field));
  if (field.kind === 'composite') {
    return types.define('input', field.union, 'Filter', [
      'isNull: Boolean',
      ...field.targets.map((target) => `${target.name}: ${filterOf(target)}`),
    ]);
  }
  if (isManyField(field)) {
    const child = rowsOf(field);
    return types.define(
      'input',
      child.name,
      'ListFilter',
      ['some', 'every', 'none'].map((word) => `${word}: ${filterOf(child)}`),
    );
  }
  const { element } = field.column.type;
  if (element) {
    const name = typeName(element);
    const tests = name === 'JSON' ? [] : [`has: ${name} hasSome: [${name}!] hasEvery: [${name}!]`];
    return types.define('input', name, 'ArrayFilter', [...tests, 'isNull: Boolean']);
  }
  const type = valueTypeName(field);
  const comparisons = isComparable(field)
    ? [`eq: ${type} ne: ${type} in: [${type}!] notIn: [${type}!] lt: ${type} lte: ${type} gt: ${type} gte: ${type}`]
    : ['"The keys that lead to the value to test." at: [String!] eq: JSON ne: JSON in: [JSON!]'];
  const patterns = type === 'String' ? ['contains: String startsWith: String endsWith: String icontains: String'] : [];
  return types.define('input', type, 'Filter', [...comparisons, ...patterns, 'isNull: Boolean']);
}

const sortableFields = (table: Table) =>
  servedFields(table).filter(
    (field): field is KeyField => field.kind === 'reference' || (field.kind === 'scalar' && isComparable(field)),
  );

function orderMemberOf(field: Field, types: GeneratedTypes): string | undefined {
  const direction = types.name('Order', 'Direction');
  if (isToOne(field)) return `${field.name}: ${types.name(rowsOf(field).name, 'OrderBy')}`;
  if (isManyField(field))
    return `${aggregateName(field)}: ${types.define('input', 'Count', 'Order', [`count: ${direction}!`])}`;
  return field.kind === 'scalar' && isComparable(field) ? `${field.name}: ${direction}` : undefined;
}

/** The fields that an aggregate and a group share. */
function totalsFields(table: Table, types: GeneratedTypes): string[] {
  const comparable = scalarFieldsOf(table).filter(isComparable);
  const numbers = comparable.filter((field) => SUMMABLE.includes(valueTypeName(field)));
  const measures = (suffix: string, words: string[], members: string[]) =>
    members.length > 0 ? words.map((word) => `${word}: ${types.define('type', table.name, suffix, members)}!`) : [];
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
  const { name } = table;
  const sortable = sortableFields(table);
  const filter = types.name(name, 'Filter');
  const logic = [
    `and: [${filter}!] or: [${filter}!] not: ${filter}`,
    '"Under a reference: whether it is empty or hidden." isNull: Boolean',
  ];
  types.define('input', name, 'Filter', [
    ...servedFields(table).map((field) => `${field.name}: ${filterTypeOf(field, types)}`),
    ...logic,
  ]);
  types.define(
    'input',
    name,
    'OrderBy',
    servedFields(table).flatMap((field) => orderMemberOf(field, types) ?? []),
  );
  const edge = types.define('type', name, 'Edge', [`cursor: String! node: ${name}!`]);
  types.define('type', name, 'Connection', [
    `edges: [${edge}!]! nodes: [${name}!]! pageInfo: ${types.name('Page', 'Info')}! totalCount: Int!`,
  ]);
  const totals = totalsFields(table, types);
  types.define('type', name, 'Aggregate', totals);
  types.define(
    'enum',
    name,
    'Field',
    sortable.map((field) => field.name).filter((word) => !['true', 'false', 'null'].includes(word)),
  );
  const key = types.define(
    'type',
    name,
    'GroupingKey',
    sortable.map((field) => `${field.name}: ${field.kind === 'scalar' ? valueTypeName(field) : field.target.name}`),
  );
  types.define('type', name, 'Grouping', [`key: ${key}!`, ...totals]);
}

const pageArguments = (pageSize: number) => `first: Int = ${Math.min(DEFAULT_PAGE_SIZE, pageSize)}, offset: Int`;

const choiceArguments = ({ name }: Table, types: GeneratedTypes) =>
  `where: ${types.name(name, 'Filter')}, orderBy: [${types.name(name, 'OrderBy')}!]`;

export const listSignature = (table: Table, types: GeneratedTypes, pageSize: number) =>
  `(${choiceArguments(table, types)}, ${pageArguments(pageSize)}): [${table.name}!]!`;

const connectionSignature = (table: Table, types: GeneratedTypes) =>
  `(${choiceArguments(table, types)}, first: Int, after: String, last: Int, before: String): ${types.name(table.name, 'Connection')}!`;

const aggregateSignature = ({ name }: Table, types: GeneratedTypes) =>
  `(where: ${types.name(name, 'Filter')}): ${types.name(name, 'Aggregate')}!`;

function addFields(table: Table, types: GeneratedTypes, pageSize: number): void {
  const { name, place } = table;
  const own = (suffix: string) => types.name(name, suffix);
  types.addRoot(table, 'one', `(${keyArguments(table)}): ${name}`);
  types.addRoot(table, 'many', listSignature(table, types, pageSize));
  types.addRoot(table, 'connection', connectionSignature(table, types));
  types.addRoot(table, 'aggregate', aggregateSignature(table, types));
  types.addRoot(
    table,
    'groups',
    `(by: [${own('Field')}!]!, where: ${own('Filter')}, ${pageArguments(pageSize)}): [${own('Grouping')}!]!`,
  );
  for (const list of servedFields(table).filter(isManyField)) {
    types.addField(name, aggregateName(list), aggregateSignature(rowsOf(list), types), list.place);
    if (list.hasConnection)
      types.addField(name, connectionName(list), connectionSignature(rowsOf(list), types), list.place);
  }
  types.addField(name, '_notFound', ': Boolean!', place, 'True on a placeholder for a row that is hidden or gone.');
  types.addField(name, '_display', ': String!', place, 'A name to show for the row.');
  types.addField(name, '_hidden', ': [String!]!', place, 'The fields of this row that you may not read.');
  types.addField(name, '_can', `: ${types.name('Row', 'Rights')}!`, place, 'What you may do to this row as it stands.');
}

export function defineReadTypes(tables: readonly Table[], types: GeneratedTypes, pageSize: number): void {
  types.define('enum', 'Access', 'Mode', [
    '"Leave out what is forbidden." ALLOWED',
    '"Fail if anything forbidden is needed." ALL',
  ]);
  types.define('enum', 'Order', 'Direction', ['ASC DESC'], 'NULL sorts as the largest value.');
  types.define('type', 'Page', 'Info', [
    'hasNextPage: Boolean! hasPreviousPage: Boolean! startCursor: String endCursor: String',
  ]);
  types.define('type', 'Row', 'Rights', [
    'update: Boolean! delete: Boolean!',
    '"The fields that you may change." updateFields: [String!]!',
  ]);
  // Named first, so that the filter of a type `TagList` keeps its name beside the list filter of `Tag`.
  for (const { name } of tables) types.name(name, 'Filter');
  for (const table of tables) {
    defineTypes(table, types);
    addFields(table, types, pageSize);
  }
}
