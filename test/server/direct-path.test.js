import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { roles } from '../reading/roles.js';
import { serveCli } from '../support/cli.js';
import { clientOf, sign } from '../support/client.js';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { metricsOf } from '../support/metrics.js';
import { ownProject } from '../support/project.js';

const PAGE = 'https://app.example.com';
const config = { cors: { origins: [PAGE] } };
let visits = 0;
const newToken = async (claims) => ({
  authorization: `Bearer ${await sign({ sub: '2', roles: ['Manager'], jti: String(visits++), ...claims })}`,
});

async function whole(response) {
  const headers = [...response.headers].filter(([name]) => !['date', 'x-request-id'].includes(name));
  return [response.status, headers, await response.json()];
}

describe.each(engines)('a repeated request on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles, config });

  test.each([
    ['a tree', '{ sales { id total _hidden client { _display manager { name } } lines { product { name } } } }'],
    [
      'fragments and aliases',
      '{ a: clients { ...F __typename } b: clients(first: 1) { n: name } } fragment F on Client { name }',
    ],
    [
      'totals',
      '{ salesAggregate { count sum { total } min { soldOn } } salesConnection(first: 1) { totalCount edges { cursor } } }',
    ],
    ['a variable', 'query ($id: ID!) { sale(id: $id) { id } }', { id: '1' }],
    ['a missing variable', 'query ($id: ID!) { sale(id: $id) { id } }', {}],
    ['an omitted operand', 'query ($id: ID) { sales(where: { id: { eq: $id } }) { id } }', {}],
    ['one failing field of two', '{ sales { id } clients(first: 5000) { id } }'],
    ['a violation in ALL mode', 'query @access(mode: ALL) { sales { id } }'],
    ['a directive', 'query ($no: Boolean!) { sales { id total @skip(if: $no) } }', { no: true }],
    ['an invalid text', '{ sales { nothing } }'],
    ['a listed origin', '{ sales { id } }', {}, { origin: PAGE }],
    ['another origin', '{ sales { id } }', {}, { origin: 'https://other.example.com' }],
    ['the newer media type', '{ sales { id } }', {}, { accept: 'application/graphql-response+json' }],
    ['both media types', '{ sales { id } }', {}, { accept: 'application/json, application/graphql-response+json' }],
    ['another charset', '{ sales { id } }', {}, { accept: 'application/json; charset=latin1, */*' }],
    [
      'a bad variable',
      'query ($id: ID!) { sale(id: $id) { id } }',
      {},
      { accept: 'application/graphql-response+json' },
    ],
    ['a claim to privilege', '{ sales { id } }', {}, { 'rowgate-privileged': 'true' }],
    ['a bad header', '{ sales { id } }', {}, { 'rowgate-primary': 'perhaps' }],
    ['a refused mutation', 'mutation { deleteSale(id: 999) }'],
  ])('gets the same status, headers and answer: %s', async (name, text, variables, headers) => {
    // A new text, so that the first request is Yoga's.
    const query = `${text} # ${name}`;
    const token = await newToken();
    const send = async () => whole(await gateway.post(query, { ...token, ...headers }, variables));
    const first = await send();
    expect(await send()).toEqual(first);
  });

  test('is answered for its own user, variables and rows', async () => {
    const query = 'query ($first: Int) { clients { id sales(first: $first) { id } } }';
    const [one, other] = [gateway.as(2, ['Manager']), gateway.as(3, ['Manager'])];
    const asked = [
      [one, 1],
      [other, 1],
      [one, 5],
    ];
    const askAll = () => Promise.all(asked.map(([user, first]) => user.data(query, { first })));
    const answers = await askAll();
    expect(new Set(answers.map((answer) => JSON.stringify(answer))).size).toBe(3);
    expect(await askAll()).toEqual(answers);
    await gateway.sql('update client set manager_id = 3');
    expect(await one.data(query, { first: 1 })).toEqual({ clients: [] });
  });
});

test('a known token stops working when it expires', async () => {
  const gateway = await ownGateway(sqlite, { roles });
  const exp = Math.floor(Date.now() / 1000) + 2;
  const token = await newToken({ exp });
  const status = async () => (await gateway.post('{ sales { id } }', token)).status;
  expect([await status(), await status()]).toEqual([200, 200]);
  await setTimeout(exp * 1000 - Date.now() + 50);
  expect(await status()).toBe(401);
});

test('a known text is refused without a good token, as a new one is', async () => {
  const gateway = await ownGateway(sqlite, { roles, config });
  const refusals = () =>
    Promise.all(
      [{}, { authorization: 'Bearer wrong' }].map(async (headers) =>
        whole(await gateway.post('{ sales { id } }', { ...headers, origin: PAGE })),
      ),
    );
  const first = await refusals();
  await gateway.as(2, ['Manager']).data('{ sales { id } }');
  expect(first.map(([status]) => status)).toEqual([401, 401]);
  expect(await refusals()).toEqual(first);
});

test('every kind of known text takes the direct path', async () => {
  const served = await serveCli(await ownProject(sqlite, { roles }), ['--metrics-port', '0']);
  const texts = [
    '{ sales { id client { name } } }',
    'query ($all: Boolean = true) { sales { ...F @include(if: $all) } } fragment F on Sale { id }',
    '{ __schema { queryType { name } } }',
    '{ clients(first: 5000) { id } }',
    'mutation { deleteSale(id: 999) }',
  ];
  for (const sub of [2, 3]) for (const text of texts) await clientOf(served.url, sub, ['Manager']).send(text);
  expect(await metricsOf(served)).toMatchObject({
    'request_duration_seconds_count{operation="query",path="direct"}': 4,
    'request_duration_seconds_count{operation="mutation",path="direct"}': 1,
  });
});
