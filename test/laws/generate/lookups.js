// Generated reads through `node` and `_entities`, as GraphQL text.
import fc from 'fast-check';
import { valueIn } from './datasets.js';
import { literalOf, selectionOn } from './queries.js';

const keyIn = (table) => fc.tuple(...table.keyNames.map((name) => valueIn(table.cell[name])));

const nodeIdOf = (table, key) => Buffer.from(JSON.stringify([table.type, ...key.map(String)])).toString('base64url');

function representationOf(table, key) {
  const members = table.keyNames.map((name, index) => {
    const literal = literalOf(table.cell[name], key[index]);
    return `${name}: ${table.cell[name].target ? `{ id: ${literal} }` : literal}`;
  });
  return `{ __typename: "${table.type}" ${members} }`;
}

function lookupsOf(table, marks) {
  const selection = selectionOn(table, 2, marks).map(
    (own) => `{ ... on ${table.type} { nodeId _notFound ...${own} } }`,
  );
  return [
    fc.tuple(keyIn(table), selection).map(([key, fields]) => ({
      table: table.name,
      text: `{ node(nodeId: "${nodeIdOf(table, key)}") ${fields} }`,
    })),
    fc.tuple(fc.array(keyIn(table), { minLength: 1, maxLength: 4 }), selection).map(([keys, fields]) => ({
      text: `{ _entities(representations: [${keys.map((key) => representationOf(table, key))}]) ${fields} }`,
    })),
  ];
}

/** `{ table, text }`, with a `table` only where the read needs a right on it. */
export const lookupIn = (schema, marks) =>
  fc.oneof(...Object.values(schema).flatMap((table) => lookupsOf(table, marks)));
