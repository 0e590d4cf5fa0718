import { getIntrospectionQuery } from 'graphql';
import { describe, expect, test } from 'vitest';
import { sign } from '../support/client.js';
import { engines, servers, sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';

const roles = `role Everything { * { read, insert, update, delete } }
role Slow { Product { read { WHERE (SELECT SUM(a.id * b.id * c.id * d.id) FROM Person AS a, Person AS b, Person AS c, Person AS d) > 0 } } }`;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const nested = (depth, open, core, close) => open.repeat(depth) + core + close.repeat(depth);
const PEOPLE = `insert into person (id, name, boss_id) values ${times(1000, (index) => `(${index + 10}, 'p', 2)`)}`;

const doubling = times(30, (index) => `fragment F${index} on Person { ...F${index + 1} boss { ...F${index + 1} } }`);

const EXCESSES = [
  ['a body', 'body is larger', `{ __typename } #${'x'.repeat(4_000_000)}`],
  ['tokens', '10000 tokens', `{ clients(where: { id: { in: [${times(10_001, String)}] } }) { id } }`],
  ['depth', '15 levels', `{ people ${nested(15, '{ boss ', '{ id }', '}')} }`],
  ['depth that would overflow the stack', 'limit', nested(4000, '{a', '', '}')],
  ['aliases', '100 aliases', `{ ${times(101, (index) => `a${index}: __typename`)} }`],
  [
    'aliases that multiply introspection',
    '100 aliases',
    `{ __schema { ${times(6, (index) => `a${index}: types { name }`)} } }`,
  ],
  ['fields', '2000 fields', `{ people { ${'id '.repeat(2001)} } }`],
  ['one field repeated', 'same field', `{ people { ${'id '.repeat(1500)} } }`],
  ['fragments that double', 'limit', `{ people { ...F0 } } ${doubling.join(' ')} fragment F30 on Person { id }`],
  ['filter nesting', '10 levels', `{ people(where: ${nested(11, '{ not: ', '{ id: { eq: 1 } }', '}')}) { id } }`],
  [
    'filter size',
    '200 conditions',
    `{ people(where: { or: [${times(200, (index) => `{ id: { eq: ${index} } }`)}] }) { id } }`,
  ],
  ['a page', 'limit of 1000', '{ people(first: 1001) { id } }'],
  ['a nested page', 'limit of 1000', '{ people { reports(first: 1001) { id } } }'],
  ['rows, by fan-out', '50000 rows', '{ people(first: 1000) { boss { reports(first: 1000) { id } } } }'],
  [
    'a list in a variable',
    'longer than',
    'query ($ids: [ID!]) { people(where: { id: { in: $ids } }) { id } }',
    { ids: times(10_001, String) },
  ],
  [
    'a deep variable',
    '100 levels',
    'query ($where: PersonFilter) { people(where: $where) { id } }',
    JSON.parse(`{ "where": ${nested(500, '{"not":', '{}', '}')} }`),
  ],
];

describe.each(engines)('the default limits on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles, setup: [PEOPLE] });
  const root = () => gateway.as(1, ['Everything']);

  test.each(EXCESSES)('%s', async (_, cause, query, variables) => {
    expect((await root().fails('LIMIT_EXCEEDED', query, variables)).message).toContain(cause);
  });

  test('the largest permitted list passes no limit of the database', async () => {
    const result = await root().data('query ($ids: [ID!]) { peopleAggregate(where: { id: { in: $ids } }) { count } }', {
      ids: times(10_000, String),
    });
    expect(result.peopleAggregate.count).toBe(1004);
  });

  test("GraphiQL's introspection and a busy page are well inside them", async () => {
    const half = { tokens: 5000, depth: 8, aliases: 50, cost: 1000, filterDepth: 5, filterSize: 100, rows: 25_000 };
    const user = (await ownGateway(engine, { roles, config: { limits: half } })).as(1, ['Everything']);
    const everything = {
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
    };
    expect((await user.data(getIntrospectionQuery(everything))).__schema.types.length).toBeGreaterThan(50);
    const { salesConnection } =
      await user.data(`{ salesConnection(first: 50, where: { client: { manager: { name: { icontains: "b" } } } }) {
      totalCount edges { cursor node { id _can { update } client { name manager { name } } lines { quantity product { name } } } } } }`);
    expect(salesConnection.totalCount).toBe(3);
  });
});

test('a body without a length is cut off at the limit', async () => {
  const gateway = await ownGateway(sqlite, { roles, config: { limits: { bodyBytes: 1000 } } });
  const response = await fetch(gateway.url, {
    method: 'POST',
    duplex: 'half',
    headers: { 'content-type': 'application/json', authorization: `Bearer ${await sign({ roles: [] })}` },
    body: ReadableStream.from(times(3, () => Buffer.alloc(600, ' '))),
  });
  expect([response.status, (await response.json()).errors[0].extensions.code]).toEqual([413, 'LIMIT_EXCEEDED']);
});

test('listLength bounds a list in the text, and the rows of a bulk write', async () => {
  const root = (await ownGateway(sqlite, { roles, config: { limits: { listLength: 3 } } })).as(1, ['Everything']);
  await root.fails('LIMIT_EXCEEDED', '{ people(where: { id: { in: [1, 2, 3, 4] } }) { id } }');
  await root.fails('LIMIT_EXCEEDED', 'mutation { deleteSales(where: { id: { gt: 0 } }) }');
  expect(await root.list('sales')).toHaveLength(6);
});

test.each(servers)('a statement is stopped at its time limit on $name', async (engine) => {
  const gateway = await ownGateway(engine, { roles, setup: [PEOPLE], config: { limits: { statementMs: 1000 } } });
  expect((await gateway.as(1, ['Slow']).fails('LIMIT_EXCEEDED', '{ products { id } }')).message).toContain(
    'time limit',
  );
  expect(await gateway.as(1, ['Everything']).list('products')).toEqual([1, 2, 3]);
});
