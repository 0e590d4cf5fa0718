import { GraphQLError } from 'graphql';
import { describe, expect, test } from 'vitest';
import { privileged } from '../../src/index.ts';
import * as shop from '../fixtures/shop.js';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, refusal, sharedGateway } from '../support/gateway.js';
import { storedRows, storedValue } from '../support/snapshot.js';
import { roles } from './guard.js';

describe.each(engines)('custom resolvers on $name', (engine) => {
  const gateway = sharedGateway(engine, {
    roles,
    schema: `${shop.schema}
      extend type Client { label: String }
      type Ranking { place: Int!  client: Client }
      type Query { byKeys(keys: [ID!]!): [Client]  ranking: [Ranking!]!  anything: [Subject!]! }`,
    config: {
      resolvers: {
        Client: { label: ({ name, credit }) => `${name}/${credit}` },
        Query: {
          byKeys: (_root, { keys }) => keys,
          ranking: () => [
            { place: 1, client: { id: 3, name: 'leaked' } },
            { place: 2, client: 1 },
          ],
          anything: () => [
            { __typename: 'Client', id: 3 },
            { __typename: 'Product', id: 2 },
          ],
        },
      },
    },
  });
  const ben = () => gateway.as(2, ['Manager']);

  test('keys become rows or placeholders, and a custom field gets masked cells', async () => {
    expect((await ben().data('{ byKeys(keys: [1, 2, 3]) { label manager { name } } }')).byKeys).toEqual([
      { label: 'Acme/100', manager: { name: 'Ben' } },
      { label: 'Bolt/null', manager: { name: 'Ben' } },
      { label: null, manager: null },
    ]);
  });

  test('rows inside custom types and unions are read again', async () => {
    expect(
      await ben().data('{ ranking { client { name } } anything { ... on Client { name } ... on Product { name } } }'),
    ).toEqual({
      ranking: [{ client: { name: null } }, { client: { name: 'Acme' } }],
      anything: [{ name: null }, { name: 'Saw' }],
    });
  });
});

describe.each(engines)('write hooks on $name', (engine) => {
  const start = async (hooks) => {
    const gateway = await ownGateway(engine, { roles, config: { hooks } });
    return { gateway, ben: gateway.as(2, ['Manager']) };
  };

  test('beforeWrite changes the input, which is then checked', async () => {
    const { ben } = await start({
      Client: {
        beforeWrite({ changes }) {
          for (const { input } of changes) input.manager = input.name === 'mine' ? '2' : '3';
        },
      },
    });
    expect(
      (await ben.data('mutation { createClient(input: { name: "mine" }) { manager { id } } }')).createClient.manager.id,
    ).toBe('2');
    await ben.fails('ACCESS_DENIED', 'mutation { createClient(input: { name: "theirs", manager: 2 }) { id } }');
  });

  test("afterWrite gets every key at once, and a part's write is its owner's update", async () => {
    const events = [];
    const { ben } = await start({
      Sale: { afterWrite: ({ action, changes }) => events.push([action, ...changes.map(({ key }) => key.id)]) },
    });
    await ben.data(
      'mutation { updateSaleLine(id: 4, set: { quantity: 1 }) { id } deleteSales(where: { id: { in: [2, 3] } }) }',
    );
    expect(events).toEqual([
      ['update', '3'],
      ['delete', '2', '3'],
    ]);
  });

  test('a privileged hook writes in the same transaction, and not for a row that the caller may not write', async () => {
    let calls = 0;
    const beforeWrite = async ({ changes: [{ input }] }, { db }) => {
      await db
        .insertInto('outside')
        .values({ id: 10 + calls++ })
        .execute();
      if (input.total === '13') throw new GraphQLError('Unlucky.', { extensions: { code: 'UNLUCKY' } });
    };
    const { ben, gateway } = await start({ Sale: privileged({ beforeWrite }) });
    const before = await storedRows(gateway);
    await ben.fails('ACCESS_DENIED', 'mutation { updateSale(id: 1, set: { total: "1" }) { id } }');
    await ben.fails('UNLUCKY', 'mutation { updateSale(id: 2, set: { total: "13" }) { id } }');
    expect([calls, await storedRows(gateway)]).toEqual([1, before]);
    await ben.data('mutation { updateSale(id: 2, set: { total: "1" }) { id } }');
    expect(await storedValue(gateway, 'select count(*) from outside')).toBe('2');
  });
});

describe.each(engines)('the last administrator on $name', (engine) => {
  const project = {
    schema: 'type Holding @table { id: ID!  subject: String!  role: String! }',
    tables: [
      'create table holding (id int primary key, subject varchar(9) not null, role varchar(9) not null)',
      "insert into holding values (1, 'a', 'Admin'), (2, 'b', 'Admin')",
    ],
    roles: `assignments { SELECT h.subject, h.role FROM Holding AS h }
      role Admin { * { read, insert, update, delete }   right Administration }`,
  };

  test("can't be removed, even in a privileged session, but can hand over", async () => {
    const gateway = await ownGateway(engine, project);
    const admin = gateway.as('a', [], {}, { 'rowgate-privileged': 'true' });
    await admin.data('mutation { deleteHolding(id: 2) }');
    await admin.fails('CONSTRAINT_VIOLATION', 'mutation { deleteHolding(id: 1) }');
    await admin.fails('CONSTRAINT_VIOLATION', 'mutation { updateHolding(id: 1, set: { role: "admin" }) { id } }');
    await admin.data(
      'mutation { deleteHolding(id: 1) createHolding(input: { id: 3, subject: "c", role: "Admin" }) { id } }',
    );
    expect(await gateway.as('c', []).list('holdings')).toEqual([3]);
  });

  test('is kept when the last two remove each other at once', async () => {
    const gateway = await ownGateway(engine, project);
    await Promise.all(
      [
        ['a', 2],
        ['b', 1],
      ].map(([sub, id]) => gateway.as(sub, []).send(`mutation { deleteHolding(id: ${id}) }`)),
    );
    expect(await storedValue(gateway, 'select count(*) from holding')).toBe('1');
  });
});

test.each([
  [{ resolvers: { Clint: {} } }, '"Clint", which no schema file defines. Did you mean "Client"?'],
  [{ resolvers: { Client: { labl: () => 1 } } }, '"resolvers.Client" has "labl"'],
  [{ hooks: { Sale: { afterSave() {} } } }, '"hooks.Sale" has "afterSave"'],
  [{ hooks: { SaleLine: {} } }, 'runs the hooks of "Sale"'],
])('server code that fits no schema stops the start: %o', async (config, message) => {
  expect(await refusal(sqlite, { roles, config })).toContain(message);
});
