import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { usePersistedOperations } from '@graphql-yoga/plugin-persisted-operations';
import { describe, expect, test } from 'vitest';
import { schema } from '../fixtures/shop.js';
import { runCli, serveCli } from '../support/cli.js';
import { clientOf, post, sign } from '../support/client.js';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { metricsOf } from '../support/metrics.js';
import { ownProject } from '../support/project.js';
import { until } from '../support/signals.js';

const roles = `parameter Me: Person = claim "sub"
role Manager { Client { read, insert, update, delete { WHERE manager = &Me } } Person { read } }
role Boss { right Administration }`;
const bearer = async () => ({ authorization: `Bearer ${await sign({ sub: '2', roles: ['Manager'] })}` });
const jsonLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

describe.each(engines)('the audit stream on $name', (engine) => {
  test('has denials, committed writes and privileged use, and no cell values', async () => {
    const entries = [];
    const wipe = (_root, _args, context) =>
      context.privileged(({ db }) => db.deleteFrom('remark').execute()).then(() => 1);
    const gateway = await ownGateway(engine, {
      roles,
      schema: `${schema} type Mutation { wipe: Int }`,
      config: { audit: (entry) => entries.push(entry), resolvers: { Mutation: { wipe } } },
    });
    const manager = gateway.as(2, ['Manager'], {}, { 'x-request-id': 'r-1' });
    const after = async (user, query) => {
      await user.send(query);
      return entries.splice(0);
    };
    const who = { requestId: 'r-1', subject: '2', roles: ['Manager'] };
    const rename = 'updateClient(id: 1, set: { name: "Secret" }) { id }';

    expect(await after(manager, '{ clients { id } }')).toEqual([]);
    expect(
      await after(
        manager,
        `mutation { ${rename} createClient(input: { id: 9, name: "N", manager: 2 }) { id } deleteClient(id: 9) }`,
      ),
    ).toEqual(
      [
        ['update', '1'],
        ['insert', '9'],
        ['delete', '9'],
      ].map(([right, key]) => ({ ...who, event: 'write', right, type: 'Client', keys: [[key]], outcome: 'committed' })),
    );
    expect(await after(manager, `mutation { ${rename} b: updateClient(id: 2, set: { manager: 3 }) { id } }`)).toEqual([
      { ...who, event: 'denial', code: 'ACCESS_DENIED', right: 'update', type: 'Client', keys: [['2']] },
    ]);
    expect(await after(manager, 'mutation { deleteClient(id: 3) }')).toEqual([
      { ...who, event: 'denial', code: 'NOT_FOUND', right: 'delete', type: 'Client', keys: [['3']] },
    ]);
    for (const _path of ['first', 'repeated']) {
      expect(await after(manager, 'query @access(mode: ALL) { clients { name } }')).toEqual([
        { ...who, event: 'denial', code: 'ACCESS_DENIED', right: 'read', type: 'Client', keys: [['3']] },
      ]);
    }
    expect(await after(manager, 'mutation { wipe }')).toEqual([
      { ...who, event: 'privilege', privilege: 'code', right: 'delete', type: 'Remark' },
      { ...who, event: 'write', privilege: 'code', right: 'delete', type: 'Remark', outcome: 'committed' },
    ]);

    const privileged = (role) => gateway.as(1, [role], {}, { 'rowgate-privileged': 'true' });
    expect(await after(privileged('Manager'), '{ __typename }')).toMatchObject([
      { event: 'denial', right: 'Administration' },
    ]);
    expect(await after(privileged('Boss'), `mutation { ${rename} }`)).toMatchObject([
      { event: 'privilege', privilege: 'session', subject: '1' },
      { event: 'write', privilege: 'session', keys: [['1']] },
    ]);
  });
});

test("an answer shows nothing of a denial's keys, and a failing audit stream fails no request", async () => {
  const gateway = await ownGateway(sqlite, { roles, config: { audit: () => Promise.reject(new Error('Full')) } });
  const manager = gateway.as(2, ['Manager']);
  expect((await manager.fails('ACCESS_DENIED', 'query @access(mode: ALL) { clients { id } }')).extensions).toEqual({
    code: 'ACCESS_DENIED',
    right: 'read',
    type: 'Client',
  });
  expect(await manager.data('mutation { updateClients(where: { id: { eq: 1 } }, set: { city: "Bern" }) }')).toEqual({
    updateClients: 1,
  });
});

test('the log has a line for each request, under the id that its answer carries', async () => {
  const project = await ownProject(sqlite, { roles, files: { 'rowgate.config.json': '{ "audit": "audit.log" }' } });
  const { url, output } = await serveCli(project);
  const headers = await bearer();
  const idOf = async (query, more) => (await post(url, query, { ...headers, ...more })).headers.get('x-request-id');
  const query = 'query Mine { clients(where: { name: { eq: "Secret" } }) { id } }';
  const ids = [
    await idOf(query, { 'x-request-id': 'from-proxy' }),
    await idOf(query),
    await idOf('{ sales { id } }', { 'x-request-id': '"}{' }),
    await idOf(query, { authorization: 'Bearer x' }),
  ];
  await until(() => output.stderr.includes(ids[3]));

  expect(ids).toEqual(['from-proxy', ...Array(3).fill(expect.stringMatching(/^[\da-f-]{36}$/))]);
  expect(jsonLines(output.stderr)).toMatchObject([
    { requestId: ids[0], subject: '2', operation: 'query', operationName: 'Mine', status: 200 },
    { requestId: ids[1], subject: '2', operation: 'query', operationName: 'Mine', status: 200 },
    { requestId: ids[2], errors: ['ACCESS_DENIED'] },
    { requestId: ids[3], status: 401, errors: ['UNAUTHENTICATED'] },
  ]);
  const audit = readFileSync(join(project.dir, 'audit.log'), 'utf8');
  expect(jsonLines(audit)).toMatchObject([{ requestId: ids[2], event: 'denial', right: 'read', type: 'Sale' }]);
  for (const secret of ['Secret', headers.authorization.split('.')[2]])
    expect(output.stderr + audit).not.toContain(secret);
});

test('the metrics are served on their own port, and only when asked for', async () => {
  const project = await ownProject(sqlite, { roles });
  const served = await serveCli(project, ['--metrics-port', '0']);
  const manager = clientOf(served.url, 2, ['Manager']);
  for (const query of ['{ clients { id } }', '{ clients { id } }', '{ clients { id } }', '{ sales { id } }'])
    await manager.send(query);
  expect(await metricsOf(served)).toMatchObject({
    'request_duration_seconds_count{operation="query",path="yoga"}': 2,
    'request_duration_seconds_count{operation="query",path="direct"}': 2,
    'statement_duration_seconds_count{database="primary"}': 3,
    'denials_total{right="read",type="Sale"}': 1,
    'errors_total{code="ACCESS_DENIED"}': 1,
    'cache_lookups_total{cache="statements",result="hit"}': 2,
    'cache_lookups_total{cache="queries",result="miss"}': 2,
    'cache_lookups_total{cache="tokens",result="hit"}': 3,
    'cache_lookups_total{cache="tokens",result="miss"}': 1,
    'pool_connections{database="primary",state="busy"}': 0,
  });
  expect((await fetch(new URL('/metrics', served.url))).status).toBe(404);
  expect(await runCli(project, ['serve', '--port', '0', '--metrics-port', new URL(served.url).port])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Can't serve the metrics"),
  });
});

test.each([
  ['finishes the request in flight, and exits', 10_000, 0],
  ['gives up on a request that outlasts the time', 100, 1],
])('on SIGTERM the gateway fails /ready, %s', async (_, timeoutMs, code) => {
  const config = `export default { shutdown: { delayMs: 1000, timeoutMs: ${timeoutMs} }, resolvers: { Query: { slow() {
    console.log('Started');
    return new Promise((resolve) => process.once('SIGUSR2', () => resolve(7)));
  } } } };`;
  const project = await ownProject(sqlite, {
    roles,
    schema: `${schema} type Query { slow: Int }`,
    files: { 'rowgate.config.mjs': config },
  });
  const { url, child, printed, ended } = await serveCli(project);
  const statuses = () =>
    Promise.all(
      ['/health', '/ready'].map((path) =>
        fetch(new URL(path, url)).then(
          ({ status }) => status,
          () => 'closed',
        ),
      ),
    );
  expect(await statuses()).toEqual([200, 200]);

  const answer = clientOf(url, 2, [])
    .send('{ slow }')
    .catch(() => 'cut off');
  await printed(/Started/);
  child.kill('SIGTERM');
  await printed(/Draining/);
  expect(await statuses()).toEqual([200, 503]);
  await until(async () => (await statuses())[0] === 'closed');
  if (code === 0) child.kill('SIGUSR2');
  expect([await answer, (await ended).code]).toEqual([code === 0 ? { data: { slow: 7 } } : 'cut off', code]);
});

test.each([
  ['development', '{}', true],
  ['production', '{}', false],
  ['production', '{ "graphiql": true }', true],
])('in %s, with %s, GraphiQL is on: %s', async (NODE_ENV, config, isOn) => {
  const { url } = await serveCli(await ownProject(sqlite, { roles, files: { 'rowgate.config.json': config } }), [], {
    NODE_ENV,
  });
  expect((await (await fetch(url, { headers: { accept: 'text/html' } })).text()).includes('<html')).toBe(isOn);
});

test('without introspection, neither it nor a suggestion names the schema', async () => {
  const manager = (await ownGateway(sqlite, { roles, config: { introspection: false } })).as(2, ['Manager']);
  await manager.fails('BAD_USER_INPUT', '{ __schema { types { name } } }');
  await manager.fails('BAD_USER_INPUT', '{ __type(name: "Client") { name } }');
  expect((await manager.fails('BAD_USER_INPUT', '{ clients { emial } }')).message).toBe(
    'Cannot query field "emial" on type "Client".',
  );
  expect(await manager.data('{ client(id: 1) { __typename } }')).toEqual({ client: { __typename: 'Client' } });
});

test("a team's plugins see every request, and can't take it round the guard", async () => {
  const traced = [];
  const tracing = {
    onExecute: ({ executeFn, setExecuteFn }) =>
      setExecuteFn(async (args) => {
        traced.push(await executeFn(args));
        return traced.at(-1);
      }),
  };
  const persisted = usePersistedOperations({
    getPersistedOperation: (key) => (key === 'mine' ? '{ clients { id } }' : null),
  });
  const { url } = await ownGateway(sqlite, { roles, config: { plugins: [persisted, tracing] } });
  const headers = { ...(await bearer()), 'content-type': 'application/json' };
  const send = async (body) => (await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) })).json();
  const byKey = { extensions: { persistedQuery: { version: 1, sha256Hash: 'mine' } } };
  const mine = { data: { clients: [{ id: '1' }, { id: '2' }] } };
  expect([await send(byKey), await send(byKey)]).toEqual([mine, mine]);
  expect(traced).toEqual([mine, mine]);
  expect((await send({ query: '{ clients { id } }' })).errors[0].message).toBe('PersistedQueryOnly');

  const { execute } = await import('graphql');
  const replaced = await ownGateway(sqlite, {
    roles,
    config: { plugins: [{ onExecute: ({ setExecuteFn }) => setExecuteFn(execute) }] },
  });
  await replaced.as(2, ['Manager']).fails('INTERNAL_SERVER_ERROR', '{ clients { id } }');
});
