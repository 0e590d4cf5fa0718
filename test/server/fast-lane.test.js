import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { roles } from '../reading/roles.js';
import { sign } from '../support/client.js';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';

const PAGE = 'https://app.example.com';
const config = { cors: { origins: [PAGE] } };
let visits = 0;
const newToken = async (claims) => ({
  authorization: `Bearer ${await sign({ sub: '2', roles: ['Manager'], jti: String(visits++), ...claims })}`,
});

async function whole(response) {
  const headers = ['content-type', 'cache-control', 'x-content-type-options', 'access-control-allow-origin'];
  return [response.status, headers.map((name) => response.headers.get(name)), await response.json()];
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
    ['a claim to privilege', '{ sales { id } }', {}, { 'rowgate-privileged': 'true' }],
  ])('gets the same answer: %s', async (_, query, variables, headers) => {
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
