import { describe, expect, test } from 'vitest';
import { SECRET } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';
import { storedValue } from '../support/snapshot.js';

const circle = {};
circle.itself = circle;
const UNWRITABLE = { bigint: { n: 1n }, circle };

describe('a document', () => {
  const gateway = sharedGateway(sqlite, {
    setup: ['create table memo (id int primary key, body text)', "insert into memo values (1, 'old')"],
    schema: 'type Memo @table { id: ID! body: String } type Mutation { odd(kind: String!): JSON }',
    roles: 'role Guest { Memo { read, update } }',
    config: {
      auth: { secret: SECRET, anonymousRole: 'Guest' },
      resolvers: { Mutation: { odd: (_, { kind }) => UNWRITABLE[kind] } },
    },
  });
  const run = async (query, operationName, variables) => {
    const body = JSON.stringify({ query, operationName, variables });
    return (await fetch(gateway.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })).json();
  };

  test("may use one operation's condition as another's object", async () => {
    const text = `query A($x: MemoFilter = { id: { eq: 1 } }) { memos(where: $x) { id } }
      query B($x: Boolean!) { memo(id: 1) { id @include(if: $x) } }`;
    expect(await run(text, 'A')).toEqual({ data: { memos: [{ id: '1' }] } });
  });

  test('takes no text for the outcome of a condition', async () => {
    const text = `query P($p: Boolean!) { __typename @include(if: $p) }
      query A($p: String, $b: Boolean!, $q: String) {
        memos(where: { body: { notIn: [], ne: $p, gt: $q } }) { id } __typename @include(if: $b) }
      query Q($q: Boolean!) { __typename @include(if: $q) }`;
    expect((await run(text, 'A', { p: 'x', b: true, q: 'false,y' })).data).toHaveProperty('__typename');
    expect((await run(text, 'A', { p: 'x,true', b: false, q: 'y' })).data).not.toHaveProperty('__typename');
  });

  test.each(Object.keys(UNWRITABLE))("writes nothing where its answer can't be JSON: %s", async (kind) => {
    const { errors } = await run(`mutation { updateMemo(id: 1, set: { body: "new" }) { id } odd(kind: "${kind}") }`);
    expect(errors[0].extensions.code).toBe('INTERNAL_SERVER_ERROR');
    expect(await storedValue(gateway, 'select body from memo')).toBe('old');
  });
});
