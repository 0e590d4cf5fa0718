// Generated reads through the API, as GraphQL text.
import fc from 'fast-check';
import { isComposite, key, NAMES, TABLES, valueIn } from './tables.js';

const text = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw(strings, ...values));
const oneOf = (...texts) => fc.constantFrom(...texts);
const some = (parts, maxLength) => fc.array(fc.oneof(...parts), { minLength: 1, maxLength });
const optional = (part) => fc.oneof(part, oneOf(''));

/** Arbitraries are built once for each table and depth. */
function remembered(build) {
  const built = new Map();
  return (...args) => built.get(args.join()) ?? built.set(args.join(), build(...args)).get(args.join());
}

export const literalOf = (cell, value) => JSON.stringify(value === null || cell.kind === 'int' ? value : String(value));
const scalarsOf = (table) => TABLES[table].cells.filter(({ target }) => !target);
const referencesOf = (table) => TABLES[table].cells.filter((cell) => cell.target && !isComposite(cell));
const listsOf = (table) => Object.entries(TABLES[table].lists).map(([name, [target]]) => ({ name, target }));

function testOf(cell) {
  const value = valueIn(cell).map((each) => literalOf(cell, each));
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
    text`{ id: { ${oneOf('eq', 'ne', 'gt')}: ${key} } }`,
    ...scalarsOf(table).map((cell) => named(cell, text`{ ${testOf(cell)} }`)),
    ...TABLES[table].cells.filter(({ target }) => target).map((cell) => named(cell, text`{ isNull: ${fc.boolean()} }`)),
  ];
  if (depth === 0) return fc.oneof(...leaves);
  const inner = filterOn(table, depth - 1);
  return fc.oneof(
    fc.oneof(...leaves),
    fc.oneof(text`{ not: ${inner} }`, text`{ ${oneOf('and', 'or')}: [${inner}, ${inner}] }`),
    ...referencesOf(table).map((cell) => named(cell, filterOn(cell.target, depth - 1))),
    ...listsOf(table).map((list) =>
      named(list, text`{ ${oneOf('some', 'every', 'none')}: ${filterOn(list.target, depth - 1)} }`),
    ),
    ...(table === 'remark' ? [text`{ subject: { Client: ${filterOn('client', depth - 1)} } }`] : []),
  );
});

const orderOn = remembered((table, depth) =>
  fc.oneof(
    text`{ ${oneOf('id', ...scalarsOf(table).map(({ name }) => name))}: ${oneOf('ASC', 'DESC')} }`,
    ...(depth === 0
      ? []
      : referencesOf(table).map(({ name, target }) => text`{ ${oneOf(name)}: ${orderOn(target, depth - 1)} }`)),
  ),
);

const where = (table) => optional(text`where: ${filterOn(table, 2)}`);
const order = (table) => optional(text`orderBy: [${some([orderOn(table, 2)], 2)}]`);
const listing = (table) =>
  text`(${where(table)} ${order(table)} first: ${oneOf(1, 2, 9, 9)} offset: ${oneOf(0, 0, 1)})`;
const filtered = (table) => where(table).map((argument) => argument && `(${argument})`);

function totalsOf(table) {
  const measures = scalarsOf(table).flatMap(({ name, kind }) =>
    (kind === 'int' || kind === 'decimal' ? ['min', 'max', 'sum', 'avg'] : ['min', 'max']).map(
      (measure) => `${measure} { ${name} }`,
    ),
  );
  return some([oneOf('count', ...measures)], 3);
}

/** `marks` adds the `_` fields, which tell a restricted reader from an unrestricted one. */
const selectionOn = remembered((table, depth, marks) => {
  const cells = oneOf(
    'id',
    '__typename',
    ...scalarsOf(table).map(({ name }) => name),
    ...(marks ? ['_hidden', '_notFound', '_display', '_can { update delete }'] : []),
  );
  const beneath = (target) => selectionOn(target, depth - 1, marks);
  const relations =
    depth === 0
      ? []
      : [
          ...referencesOf(table).map(({ name, target }) => text`${oneOf(name)} ${beneath(target)}`),
          ...listsOf(table).map(({ name, target }) => text`${oneOf(name)}${listing(target)} ${beneath(target)}`),
          ...listsOf(table).map(
            ({ name, target }) => text`${oneOf(name)}Aggregate${filtered(target)} { ${totalsOf(target)} }`,
          ),
          ...(table === 'remark'
            ? [text`subject { ... on Client ${beneath('client')} ... on Person { id p: name } }`]
            : []),
        ];
  // Each under an alias, so that two uses of one field may have different arguments.
  return some([cells, cells, ...relations], 3).map(
    (fields) => `{ ${fields.map((field, index) => `f${index}: ${field}`).join(' ')} }`,
  );
});

function rootsOf(table, marks) {
  const [one, many] = [oneOf(table), oneOf(TABLES[table].many)];
  const selection = selectionOn(table, 2, marks);
  const groups = oneOf(
    ...scalarsOf(table).map(({ name }) => [name, '']),
    ...referencesOf(table).map(({ name }) => [name, '{ id }']),
  );
  const direction = oneOf('first: 2 after: $cursor', 'last: 2 before: $cursor');
  return fc.oneof(
    text`{ ${one}(id: ${key}) ${selection} }`,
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

/** Every row that matches a filter, with some of its cells. */
export const matchingRows = fc.oneof(
  ...NAMES.map((table) =>
    text`{ rows: ${oneOf(TABLES[table].many)}${filtered(table)} { id ...${selectionOn(table, 0, false)} } }`.map(
      (body) => ({ text: body }),
    ),
  ),
);

/** `{ table, text }`, where the text lacks its leading `query`. */
export const queryWith = (marks) =>
  fc.oneof(...NAMES.map((table) => rootsOf(table, marks).map((body) => ({ table, text: body }))));
