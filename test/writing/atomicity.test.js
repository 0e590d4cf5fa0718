import { describe, expect, onTestFinished, test } from 'vitest';
import { engines, servers } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { pausing, rename } from '../support/pausing.js';
import { until } from '../support/signals.js';
import { storedValue } from '../support/snapshot.js';
import { roles } from './roles.js';

async function start(engine) {
  const { at, ...source } = pausing();
  const gateway = await ownGateway(engine, { roles, ...source });
  return { gateway, ben: gateway.as(2, ['Manager']), at };
}

describe.each(engines)('transactions on $name', (engine) => {
  test("concurrent requests neither see nor join another's transaction", async () => {
    const { gateway, ben, at } = await start(engine);
    const doomed = ben.send(`mutation { ${rename(1, 'Draft')} pause(name: "a", fail: true) }`);
    await at('a').reached.given;
    const others = Promise.all([ben.data('{ client(id: 1) { name } }'), ben.data(`mutation { ${rename(2, 'Kept')} }`)]);
    // Needs no database, and so shows that the two above have arrived.
    await ben.data('{ __typename }');
    at('a').resumed.give();
    expect((await doomed).data).toBeNull();
    expect((await others)[0].client.name).toBe('Acme');
    expect(await gateway.sql('select name from client where id < 3 order by id')).toEqual([
      { name: 'Acme' },
      { name: 'Kept' },
    ]);
  });
});

describe.each(servers)('two connections on $name', (engine) => {
  test.each([
    ['update client set manager_id = 3 where id = 1', rename(1, 'Late'), 'NOT_FOUND'],
    [
      "update sale set sold_on = '2020-01-01' where id = 2",
      'updateSale(id: 2, set: { soldOn: "2024-09-09" }) { id }',
      'ACCESS_DENIED',
    ],
    ["update sale set sold_on = '2020-01-01' where id = 2", 'deleteSale(id: 2)', 'ACCESS_DENIED'],
    ["update sale set sold_on = '2020-01-01' where id = 2", 'deleteSaleLine(id: 2)', 'ACCESS_DENIED'],
    [
      "update sale set sold_on = '2020-01-01' where id = 2",
      'deleteSales(where: { total: { eq: "40" } })',
      'ACCESS_DENIED',
    ],
  ])('after a concurrent "%s", %s is judged by the new state', async (change, field, code) => {
    const gateway = await ownGateway(engine, { roles });
    const other = await engine.connect(gateway.database.url);
    onTestFinished(other.end);
    await other.query('begin');
    await other.query(change);
    const write = gateway.as(2, ['Manager']).fails(code, `mutation { ${field} }`);
    await until(async () => (await gateway.sql(engine.lockWaits)).length > 0);
    await other.query('commit');
    await write;
    expect(await storedValue(gateway, "select count(*) from sale_line l, client c where c.name = 'Acme'")).toBe('7');
  });

  test('a deadlock is retried, and both operations succeed whole', async () => {
    const { gateway, ben, at } = await start(engine);
    const writes = [
      ben.data(`mutation { ${rename(1, 'a')} pause(name: "a") ${rename(2, 'a')} }`),
      ben.data(`mutation { ${rename(2, 'b')} pause(name: "b") ${rename(1, 'b')} }`),
    ];
    await Promise.all([at('a').reached.given, at('b').reached.given]);
    for (const name of ['a', 'b']) at(name).resumed.give();
    await Promise.all(writes);
    expect(await gateway.sql('select distinct name from client where id < 3')).toHaveLength(1);
  });
});
