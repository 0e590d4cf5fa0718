// A generated schema as GraphQL types.
import { isKey } from '../generate/schemas.js';

const SUFFIXES = { view: 'View', copy: 'Copy', twin: 'Twin' };

/** The type through which conditions read a table's view, its copy or its second type. */
export const mirrorType = (table, mirror) => table.type + SUFFIXES[mirror];

const tagsOf = ({ tags }) =>
  Object.entries(tags).flatMap(([type, tag]) => (type === tag ? [] : `{ type: "${type}", stored: "${tag}" }`));

function fieldOf(table, cell) {
  const type = (cell.tuple ?? cell).target?.type ?? cell.scalar ?? 'Subject';
  return [
    `${cell.name}: ${type}${isKey(table, cell) ? '! @key' : ''}`,
    cell.target && `@ref(column: "${cell.name}")`,
    cell.tuple && `@ref(columns: ${JSON.stringify(cell.tuple.columns)}, to: ${JSON.stringify(cell.tuple.to)})`,
    cell.targets && `@ref(column: "subject", typeColumn: "kind", tags: [${tagsOf(cell)}])`,
    cell.name === 'name' && '@display',
    cell.name === 'boss' && '@hierarchy',
  ];
}

const fillingOf = (cell) => [
  cell.isGenerated && '@generated',
  cell.default !== undefined && '@default',
  cell.defaultsToMe && '@default(parameter: "Me")',
  cell.stampOn && `@stamp(parameter: "Me", on: [${cell.stampOn}])`,
];

const typeOf = (name, settings, fields) =>
  `type ${name} @table(${settings}) {\n${fields.map((words) => `  ${words.filter(Boolean).join(' ')}\n`).join('')}}`;

function typesOf(table) {
  const lists = table.lists.map(({ name, target, inverse }) => [
    `${name}: [${target.type}!]! @inverse(of: "${inverse}")`,
  ]);
  const relations = table.relations.map(({ name, target: { type }, isMany, directive }) => [
    `${name}: ${isMany ? `[${type}!]!` : type} ${directive}`,
  ]);
  const fields = table.cells.map((cell) => [...fieldOf(table, cell), ...fillingOf(cell)]);
  const mirrors = table.mirrors.map((mirror) =>
    typeOf(
      mirrorType(table, mirror),
      `name: "${mirror === 'twin' ? table.name : `${table.name}_${mirror}`}"`,
      table.cells.map((cell) => fieldOf(table, cell)),
    ),
  );
  const settings = `plural: "${table.many}"${table.owner ? ', partOf: "sale"' : ''}`;
  return [typeOf(table.type, settings, [...fields, ...lists, ...relations]), ...mirrors];
}

export const sdlOf = (schema) =>
  [...Object.values(schema).flatMap(typesOf), 'union Subject = Client | Person'].join('\n');
