// Generated reads through the API, as GraphQL text.
import fc from 'fast-check';
import { valueIn } from './datasets.js';
import { toMany, toOne } from './relations.js';
import { isNumber } from './schemas.js';

const text = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw(strings, ...values));
const oneOf = (...texts) => fc.constantFrom(...texts);
const some = (parts, maxLength) => fc.array(fc.oneof(...parts), { minLength: 1, maxLength });
const optional = (part) => fc.oneof(part, oneOf(''));

/** Arbitraries are built once for each table and depth. */
function remembered(build) {
  const byTable = new WeakMap();
  return (table, ...args) => {
    const built = byTable.get(table) ?? byTable.set(table, new Map()).get(table);
    return built.get(args.join()) ?? built.set(args.join(), build(table, ...args)).get(args.join());
  };
}

export const literalOf = (cell, value) => JSON.stringify(value === null || cell.kind === 'int' ? value : String(value));
const literalIn = (cell) => valueIn(cell).map((value) => literalOf(cell, value));
const scalarsOf = (table) => table.cells.filter(({ scalar, kind }) => scalar && kind !== 'key');
const referencesOf = (table) => table.cells.filter(({ target }) => target);
/** The scalars, and the key where it is one. */
const namesIn = (table) => table.cells.filter(({ scalar }) => scalar).map(({ name }) => name);
const clientOf = (table) => table.cell.subject.targets[0];

function testOf(cell) {
  const value = literalIn(cell);
  const searches = cell.kind === 'text' ? ['contains', 'icontains', 'startsWith', 'endsWith'] : [];
  return fc.oneof(
    text`${oneOf('eq', 'ne', 'lt', 'lte', 'gt', 'gte', ...searches)}: ${value}`,
    text`${oneOf('in', 'notIn')}: [${fc.array(value, { maxLength: 2 })}]`,
    text`isNull: ${fc.boolean()}`,
  );
}

const filterOn = remembered((table, depth) => {
  const named = ({ name }, part) => text`{ ${oneOf(name)}: ${part} }`;
  const leaves = [
    ...(table.cell.id ? [text`{ id: { ${oneOf('eq', 'ne', 'gt')}: ${literalIn(table.cell.id)} } }`] : []),
    ...scalarsOf(table).map((cell) => named(cell, text`{ ${testOf(cell)} }`)),
    ...[...table.cells, ...table.relations]
      .filter(({ scalar, isMany }) => !scalar && !isMany)
      .map((cell) => named(cell, text`{ isNull: ${fc.boolean()} }`)),
  ];
  if (depth === 0) return fc.oneof(...leaves);
  const inner = filterOn(table, depth - 1);
  return fc.oneof(
    fc.oneof(...leaves),
    fc.oneof(text`{ not: ${inner} }`, text`{ ${oneOf('and', 'or')}: [${inner}, ${inner}] }`),
    ...toOne(table).map((cell) => named(cell, filterOn(cell.target, depth - 1))),
    ...toMany(table).map((list) =>
      named(list, text`{ ${oneOf('some', 'every', 'none')}: ${filterOn(list.target, depth - 1)} }`),
    ),
    ...(table.cell.subject ? [text`{ subject: { Client: ${filterOn(clientOf(table), depth - 1)} } }`] : []),
  );
});

const orderOn = remembered((table, depth) =>
  fc.oneof(
    text`{ ${oneOf(...namesIn(table))}: ${oneOf('ASC', 'DESC')} }`,
    ...toMany(table).map(({ name }) => text`{ ${oneOf(name)}Aggregate: { count: ${oneOf('ASC', 'DESC')} } }`),
    ...(depth === 0
      ? []
      : toOne(table).map(({ name, target }) => text`{ ${oneOf(name)}: ${orderOn(target, depth - 1)} }`)),
  ),
);

const where = (table) => optional(text`where: ${filterOn(table, 2)}`);
const order = (table) => optional(text`orderBy: [${some([orderOn(table, 2)], 2)}]`);
const listing = (table) =>
  text`(${where(table)} ${order(table)} first: ${oneOf(1, 2, 9, 9)} offset: ${oneOf(0, 0, 1)})`;
const filtered = (table) => where(table).map((argument) => argument && `(${argument})`);

function totalsOf(table) {
  const measures = scalarsOf(table).flatMap((cell) =>
    (isNumber(cell) ? ['min', 'max', 'sum', 'avg'] : ['min', 'max']).map((measure) => `${measure} { ${cell.name} }`),
  );
  return some([oneOf('count', ...measures)], 3);
}

/** `marks` adds the `_` fields, which tell a restricted reader from an unrestricted one. */
export const selectionOn = remembered((table, depth, marks) => {
  const cells = oneOf(
    '__typename',
    ...namesIn(table),
    ...(marks ? ['_hidden', '_notFound', '_display', '_can { update delete updateFields }'] : []),
  );
  const beneath = (target) => selectionOn(target, depth - 1, marks);
  const relations =
    depth === 0
      ? []
      : [
          ...toOne(table).map(({ name, target }) => text`${oneOf(name)} ${beneath(target)}`),
          ...toMany(table).map(({ name, target }) => text`${oneOf(name)}${listing(target)} ${beneath(target)}`),
          ...toMany(table).map(
            ({ name, target }) =>
              text`${oneOf(name)}Connection(${where(target)} ${order(target)} ${oneOf('first: 1', 'last: 1', 'first: 9')}) {
                nodes ${beneath(target)} ${optional(oneOf('totalCount'))} pageInfo { hasNextPage hasPreviousPage endCursor } }`,
          ),
          ...toMany(table).map(
            ({ name, target }) => text`${oneOf(name)}Aggregate${filtered(target)} { ${totalsOf(target)} }`,
          ),
          ...(table.cell.subject
            ? [text`subject { ... on Client ${beneath(clientOf(table))} ... on Person { id p: name } }`]
            : []),
        ];
  // Each under an alias, so that two uses of one field may have different arguments.
  return some([cells, cells, ...relations], 3).map(
    (fields) => `{ ${fields.map((field, index) => `f${index}: ${field}`).join(' ')} }`,
  );
});

function rootsOf(table, marks) {
  const [one, many] = [oneOf(table.name), oneOf(table.many)];
  const key = fc.tuple(...table.keyNames.map((name) => text`${oneOf(name)}: ${literalIn(table.cell[name])}`));
  const selection = selectionOn(table, 2, marks);
  const groups = oneOf(
    ...scalarsOf(table).map(({ name }) => [name, '']),
    ...referencesOf(table).map(({ name }) => [name, '{ id }']),
  );
  const direction = oneOf('first: 2 after: $cursor', 'last: 2 before: $cursor');
  return fc.oneof(
    text`{ ${one}(${key}) ${selection} }`,
    text`{ ${many}${listing(table)} ${selection} }`,
    text`{ ${many}${listing(table)} ${selection} }`,
    text`($cursor: String) { page: ${many}Connection(${where(table)} ${order(table)} ${direction}) { nodes ${selection}
      ${optional(oneOf('totalCount'))} edges { cursor } pageInfo { hasNextPage hasPreviousPage } } }`,
    text`{ ${many}Aggregate${filtered(table)} { ${totalsOf(table)} } }`,
    groups.chain(
      ([name, inner]) =>
        text`{ ${many}Groups(by: [${oneOf(name)}] ${where(table)}) { key { ${oneOf(name + inner)} } ${totalsOf(table)} } }`,
    ),
  );
}

/** A root list or connection, most often in the order of an index. */
export function pageOf(table) {
  const byKey = table.cell.id ? [text`orderBy: [{ id: ${oneOf('ASC', 'DESC')} }]`] : [];
  const chosen = text`${optional(where(table))} ${fc.oneof(order(table), ...byKey)}`;
  const [many, selection] = [oneOf(table.many), selectionOn(table, 1, true)];
  const direction = oneOf('first: 1 after: $cursor', 'first: 2 after: $cursor', 'last: 2 before: $cursor');
  return fc.record({
    text: fc.oneof(
      text`{ ${many}(${chosen} first: ${oneOf(1, 1, 2, 3, 9)}) ${selection} }`,
      text`($cursor: String) { page: ${many}Connection(${chosen} ${direction}) { nodes ${selection}
        edges { cursor } pageInfo { hasNextPage hasPreviousPage } } }`,
    ),
  });
}

/** Every row that matches a filter, with some of its cells. */
export const matchingRowsIn = (schema) =>
  fc.oneof(
    ...Object.values(schema).map((table) => {
      const key = oneOf(table.keyNames.map((name) => (name === 'id' ? name : `${name} { id }`)));
      return fc.record({
        text: text`{ rows: ${oneOf(table.many)}${filtered(table)} { ${key} ...${selectionOn(table, 0, false)} } }`,
      });
    }),
  );

/** `{ table, text }`, where the text lacks its leading `query`. */
export const queryIn = (schema, marks) =>
  fc.oneof(
    ...Object.values(schema).map((table) => fc.record({ table: oneOf(table.name), text: rootsOf(table, marks) })),
  );
