import { describe, expect, onTestFinished, test } from 'vitest';
import * as shop from '../fixtures/shop.js';
import { serveCli } from '../support/cli.js';
import { clientOf, sign } from '../support/client.js';
import { engines, mysql, postgres, servers } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { pausing, rename } from '../support/pausing.js';
import { findProgram, privateMariaDb, privatePostgres } from '../support/private-servers.js';
import { ownProject } from '../support/project.js';
import { relayTo } from '../support/relay.js';
import { until } from '../support/signals.js';
import { storedRows, storedValue } from '../support/snapshot.js';
import { roles } from '../writing/roles.js';

const NAME = '{ client(id: 1) { name } }';
const recovery = (user) => until(async () => !(await user.send(NAME)).errors);

/** Creates sales with two lines each from several clients at once, until `fault` is over. */
async function loadDuring(user, fault) {
  const [acknowledged, codes] = [[], new Set()];
  let nextId = 100;
  let isOver = false;
  const worker = async () => {
    while (!isOver) {
      const id = nextId++;
      const { errors } =
        await user.send(`mutation { createSale(input: { id: ${id}, client: 1, soldOn: "2024-06-01", total: "1",
        lines: [{ product: 1, quantity: 1 }, { product: 2, quantity: 1 }] }) { id } }`);
      if (errors) codes.add(errors[0].extensions.code);
      else acknowledged.push(id);
    }
  };
  const workers = Array.from({ length: 4 }, worker);
  const progress = (since = acknowledged.length) => until(() => acknowledged.length > since + 10);
  await progress();
  await fault(() => codes.size > 0);
  await progress();
  isOver = true;
  await Promise.all(workers);
  return { acknowledged, codes: [...codes] };
}

async function expectWhole({ acknowledged, codes }, query) {
  const sales = await query(
    'select s.id, count(l.id) as n from sale s left join sale_line l on l.sale_id = s.id where s.id >= 100 group by s.id',
  );
  expect(codes).toEqual(['UNAVAILABLE']);
  expect(sales.map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged));
  expect(sales.filter(({ n }) => Number(n) !== 2)).toEqual([]);
}

describe.each(engines)('faults on $name', (engine) => {
  test('when the pool runs dry a request is told so, and the next one works', async () => {
    const { at, ...source } = pausing({ pool: { size: 1, waitMs: 300 } });
    const ben = (await ownGateway(engine, { roles, ...source })).as(2, ['Manager']);
    const holder = ben.data('mutation { pause(name: "a") }');
    await at('a').reached.given;
    await ben.fails('UNAVAILABLE', NAME);
    at('a').resumed.give();
    await holder;
    expect(await ben.list('clients')).toEqual([1, 2]);
  });

  test('when the client disconnects its mutation is undone, and its connection freed', async () => {
    const { at, ...source } = pausing({ pool: { size: 1 } });
    const gateway = await ownGateway(engine, { roles, ...source });
    const leaving = new AbortController();
    const request = fetch(gateway.url, {
      method: 'POST',
      signal: leaving.signal,
      headers: {
        'content-type': 'application/json',
        authorization: `Bearer ${await sign({ sub: '2', roles: ['Manager'] })}`,
      },
      body: JSON.stringify({ query: `mutation { ${rename(1, 'Gone')} pause(name: "a") ${rename(2, 'Gone')} }` }),
    });
    await at('a').reached.given;
    leaving.abort();
    await expect(request).rejects.toThrow('aborted');
    await gateway.as(2, ['Manager']).data('{ __typename }');
    at('a').resumed.give();
    expect((await gateway.as(2, ['Manager']).data('{ clients { name } }')).clients).toEqual([
      { name: 'Acme' },
      { name: 'Bolt' },
    ]);
  });

  test('a process that is killed in mid-mutation leaves nothing', async () => {
    const project = await ownProject(engine, {
      roles,
      schema: `${shop.schema} type Mutation { hang: Boolean }`,
      files: {
        'rowgate.config.mjs':
          "export default { resolvers: { Mutation: { hang: () => new Promise(() => console.log('hanging')) } } };",
      },
    });
    const before = await storedRows(project);
    const doomed = await serveCli(project);
    const request = clientOf(doomed.url, 2, ['Manager']).send(
      `mutation { ${rename(1, 'Half')} deleteSale(id: 2) hang }`,
    );
    await doomed.printed(/hanging/);
    doomed.child.kill('SIGKILL');
    await expect(request).rejects.toThrow('fetch failed');
    expect(await storedRows(project)).toEqual(before);
    await project.sql("update client set name = 'Unlocked' where id = 1");
  });
});

describe.each(servers)('network faults on $name', (engine) => {
  async function behindRelay(config) {
    let relay;
    const through = async (url) => {
      relay = await relayTo(url);
      return relay.url;
    };
    const gateway = await ownGateway(engine, { roles, config, through });
    return { gateway, relay, ben: gateway.as(2, ['Manager']) };
  }

  test('dropped connections under load', async () => {
    const { gateway, relay, ben } = await behindRelay();
    const outcome = await loadDuring(ben, (hasFailed) => until(() => relay.cut() || hasFailed()));
    await expectWhole(outcome, gateway.sql);
  });

  test('a database that goes silent', async () => {
    const { relay, ben } = await behindRelay({ pool: { waitMs: 500 }, limits: { statementMs: 500 } });
    await recovery(ben);
    relay.isSilent = true;
    await ben.fails('UNAVAILABLE', NAME);
    await ben.fails('UNAVAILABLE', `mutation { ${rename(1, 'Lost')} }`);
    relay.isSilent = false;
    await recovery(ben);
    expect(await ben.data(NAME)).toEqual({ client: { name: 'Acme' } });
  });
});

describe.each(
  [
    { engine: postgres, program: 'initdb', start: () => privatePostgres() },
    { engine: mysql, program: 'mariadb-install-db', start: () => privateMariaDb() },
  ].filter(({ engine, program }) => engines.includes(engine) && findProgram(program)),
)('on a $engine.name server of its own', ({ start }) => {
  test('a crash and a restart under load', async () => {
    const server = await start();
    onTestFinished(server.remove);
    const gateway = await ownGateway(server.engine, { roles });
    const outcome = await loadDuring(gateway.as(2, ['Manager']), async (hasFailed) => {
      await server.stop();
      await until(hasFailed);
      await server.start();
    });
    const client = await server.engine.connect(gateway.database.url);
    onTestFinished(client.end);
    await expectWhole(outcome, client.query);
  });
});

test.runIf(engines.includes(mysql) && findProgram('mariadb-install-db'))(
  'a server that says it is MySQL gets inserts without RETURNING',
  async () => {
    // MariaDB under another version string.
    const server = await privateMariaDb('--version=8.0.40');
    onTestFinished(server.remove);
    const gateway = await ownGateway(server.engine, { roles, recordSql: true });
    const { createSales } = await gateway.as(2, ['Manager']).data(`mutation { createSales(inputs: [
    { client: 1, soldOn: "2024-06-01", total: "1", lines: [{ product: 1, quantity: 5 }] },
    { id: 50, client: 1, soldOn: "2024-06-01", total: "2" },
    { client: 2, soldOn: "2024-06-01", total: "3", lines: [{ product: 1, quantity: 6 }] }]) { total lines { quantity } } }`);
    expect(createSales).toEqual([
      { total: '1', lines: [{ quantity: 5 }] },
      { total: '2', lines: [] },
      { total: '3', lines: [{ quantity: 6 }] },
    ]);
    await gateway
      .as(2, ['Manager'])
      .fails('ACCESS_DENIED', 'mutation { createClient(input: { name: "x", manager: 3 }) { id } }');
    expect(await storedValue(gateway, 'select count(*) from client')).toBe('5');
    expect(gateway.statements.join()).not.toContain('returning');
  },
);
