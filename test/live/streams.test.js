import { once } from 'node:events';
import { request } from 'node:http';
import { ApolloClient, gql, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { serveCli } from '../support/cli.js';
import { SECRET } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { bearer, eventually, listenOn, TRANSPORTS } from '../support/listeners.js';
import { metricsOf } from '../support/metrics.js';
import { ownProject, writeFiles } from '../support/project.js';
import { BODIES, bodies, listenAs, memos, OFTEN, ONLY_WRITES } from './memos.js';

const ANN = [1, ['Clerk']];
const [, SOCKET] = TRANSPORTS;
const start = (config) => ownGateway(sqlite, { ...memos, config: { ...ONLY_WRITES, ...config } });

/** A WebSocket is closed, so that its client comes back with a new token. */
async function expectRefusedToken(listener, transport) {
  if (transport === SOCKET) expect((await listener.ended()).error.code).toBe(4403);
  else expect(await listener.errorCode()).toBe('UNAUTHENTICATED');
}

describe.each(TRANSPORTS)('over $transport', (transport) => {
  const listen = (gateway, user = ANN, query = BODIES, variables = undefined) =>
    listenAs(gateway, user, query, transport, variables);

  test('a stream ends when its token expires', async () => {
    const ann = await listen(await start(), [...ANN, { exp: Math.floor(Date.now() / 1000) + 3 }]);
    await expectRefusedToken(ann, transport);
    expect(ann.answers[0]).toEqual(bodies('a'));
  });

  test('a stream ends when its token is no longer accepted', async () => {
    let isAccepted = true;
    const ann = await listen(await start({ ...OFTEN, auth: { secret: SECRET, acceptToken: () => isAccepted } }));
    await ann.sees(bodies('a'));
    isAccepted = false;
    await expectRefusedToken(ann, transport);
  });

  test('a stream outlasts a time in which its token cannot be checked', async () => {
    let isDown = false;
    const acceptToken = () => !isDown || Promise.reject(new Error('A private detail'));
    const ann = await listen(await start({ ...OFTEN, auth: { secret: SECRET, acceptToken } }));
    await ann.sees(bodies('a'));
    isDown = true;
    await eventually(() =>
      expect(ann.results.at(-1)).toMatchObject({ data: null, errors: [{ extensions: { code: 'UNAVAILABLE' } }] }),
    );
    isDown = false;
    await ann.sees(bodies('a'));
    expect(JSON.stringify(ann.results)).not.toContain('private');
  });

  test.each([[{}], [{ authorization: 'Bearer nonsense' }]])('%j gets no answer', async (headers) => {
    const listener = listenOn(transport.connect((await start()).url, headers), BODIES);
    expect((await listener.ended()).error).toBeDefined();
    expect(listener.results).toEqual([]);
  });

  test.each([
    ['subscription { nothing }', undefined, 'BAD_USER_INPUT'],
    ['subscription ($id: ID!) { memo(id: $id) { id } }', { id: true }, 'BAD_USER_INPUT'],
    ['subscription { memos { a: id b: id } }', undefined, 'LIMIT_EXCEEDED'],
  ])('%s ends with an error', async (query, variables, code) =>
    expect(await (await listen(await start({ limits: { aliases: 1 } }), ANN, query, variables)).errorCode()).toBe(code),
  );

  test('streams are limited for a caller and for the gateway, and one that ends makes room', async () => {
    const gateway = await start({ limits: { streams: 3, streamsPerCaller: 2 } });
    const open = async (user, body) => {
      const listener = await listen(gateway, user);
      return listener.sees(bodies(body)).then(() => listener);
    };
    const first = await open([...ANN, { jti: 'one' }], 'a');
    await open([...ANN, { jti: 'another' }], 'a');
    expect(await (await listen(gateway)).errorCode()).toBe('LIMIT_EXCEEDED');
    // By events, since the refused WebSocket may not have closed yet, and sockets have the same limit.
    await (await listenAs(gateway, [2, ['Clerk']])).sees(bodies('b'));
    expect(await (await listenAs(gateway, [3, ['Clerk']])).errorCode()).toBe('LIMIT_EXCEEDED');
    first.stop();
    await eventually(async () => {
      const again = await listen(gateway);
      await eventually(() => expect(again.results.length > 0 || again.ending).toBeTruthy());
      expect(again.answers).toEqual([bodies('a')]);
    });
  });

  test("the team's plugins see the request", async () => {
    const plugins = [{ onParams: ({ setParams }) => setParams({ query: 'subscription { memos { id } }' }) }];
    await (await listen(await start({ plugins }))).sees({ memos: [{ id: '1' }] });
  });

  test('a reload applies to open streams, and a drain drops them', async () => {
    const files = { 'rowgate.config.json': JSON.stringify(ONLY_WRITES) };
    const project = await ownProject(sqlite, { ...memos, files });
    const served = await serveCli(project, ['--metrics-port', '0']);
    const [ann, desks] = [await listen(served), await listen(served, ANN, 'subscription { memos { desk } }')];
    await Promise.all([ann.sees(bodies('a')), desks.sees({ memos: [{ desk: 1 }] })]);
    expect(await metricsOf(served)).toMatchObject({ streams: 2, 'live_reads_total{answer="changed"}': 2 });

    writeFiles(project.dir, {
      'roles/main.role': memos.roles.replace('p.who = &Me', 'p.who <> &Me'),
      'schema/main.graphql': memos.schema.replace('desk: Int body', 'desk: Int @internal body'),
    });
    served.child.kill('SIGHUP');
    await ann.sees(bodies('b'));
    expect(await desks.errorCode()).toBe('BAD_USER_INPUT');

    served.child.kill('SIGTERM');
    const { error } = await ann.ended();
    expect(error).toMatchObject(transport === SOCKET ? { code: 1001 } : { name: expect.stringContaining('Error') });
    expect((await served.ended).code).toBe(0);
  });
});

test('a slow reader gets the latest answer, and no queue', async () => {
  let [version, reads] = [0, 0];
  const padding = 'x'.repeat(4_000_000);
  const resolvers = { Query: { page: () => `${++reads && version}${padding}` } };
  const schema = `${memos.schema} type Query { page: String }`;
  const { url } = await ownGateway(sqlite, { ...memos, schema, config: { ...OFTEN, resolvers } });
  const headers = {
    'content-type': 'application/json',
    accept: 'text/event-stream',
    authorization: await bearer(...ANN),
  };
  const [response] = await once(
    request(url, { method: 'POST', headers }).end('{"query":"subscription { page }"}'),
    'response',
  );
  onTestFinished(() => response.on('error', () => {}).destroy());
  while (version < 20) {
    const before = reads;
    await eventually(() => expect(reads).toBeGreaterThan(before));
    version++;
  }
  let text = '';
  response.on('data', (chunk) => {
    text += String(chunk).replace(/x{9,}/g, '');
  });
  await eventually(() => expect(text).toContain('"page":"20'));
  expect(text.match(/"page"/g).length).toBeLessThan(10);
});

test('a resolver that never returns holds up no other live query for good', async () => {
  const resolvers = { Query: { stuck: () => new Promise(() => {}) } };
  const schema = `${memos.schema} type Query { stuck: Int }`;
  const config = { ...ONLY_WRITES, resolvers, limits: { statementMs: 500 } };
  const gateway = await ownGateway(sqlite, { ...memos, schema, config });
  const stuck = await listenAs(gateway, ANN, 'subscription { stuck }');
  await eventually(() => expect(stuck.results[0].errors[0].extensions.code).toBe('LIMIT_EXCEEDED'));
  await (await listenAs(gateway, ANN)).sees(bodies('a'));
});

test('a drain does not wait long for a WebSocket whose client is silent', async () => {
  const files = { 'rowgate.config.json': JSON.stringify({ live: true, shutdown: { timeoutMs: 10_000 } }) };
  const served = await serveCli(await ownProject(sqlite, { ...memos, files }));
  const socket = new WebSocket(served.url.replace('http', 'ws'), 'graphql-transport-ws');
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  socket.pause();
  served.child.kill('SIGTERM');
  expect((await served.ended).code).toBe(0);
});

describe('a WebSocket', () => {
  test('serves Apollo Client: a subscription, a mutation and a query', async () => {
    const { url } = await start();
    const socket = SOCKET.connect(url, { headers: { Authorization: await bearer(9, ['Boss']) } });
    const apollo = new ApolloClient({ link: new GraphQLWsLink(socket), cache: new InMemoryCache() });
    const seen = [];
    const watching = apollo
      .subscribe({ query: gql`subscription { memo(id: 1) { id body } }` })
      .subscribe(({ data }) => seen.push(data.memo.body));
    onTestFinished(() => watching.unsubscribe());
    await eventually(() => expect(seen).toEqual(['a']));
    await apollo.mutate({ mutation: gql`mutation { updateMemo(id: 1, set: { body: "c" }) { id } }` });
    await eventually(() => expect(seen).toEqual(['a', 'c']));
    expect((await apollo.query({ query: gql`{ memosAggregate { count } }` })).data.memosAggregate.count).toBe(2);
  });

  const socketTo = (url, options) => {
    const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws', options);
    onTestFinished(() => socket.on('error', () => {}).terminate());
    return socket;
  };

  test('keeps the digits of long numbers, both ways', async () => {
    const schema = `${memos.schema} type Query { echo(value: JSON): JSON }`;
    const resolvers = { Query: { echo: (_root, { value }) => value } };
    const { url } = await ownGateway(sqlite, { ...memos, schema, config: { live: true, resolvers } });
    const socket = socketTo(url, { headers: { authorization: await bearer(...ANN) } });
    await once(socket, 'open');
    socket.send('{"type":"connection_init"}');
    await once(socket, 'message');
    const payload = '{"query":"subscription ($n: JSON) { echo(value: $n) }","variables":{"n":12345678901234567891}}';
    socket.send(`{"type":"subscribe","id":"1","payload":${payload}}`);
    expect(String((await once(socket, 'message'))[0])).toContain('{"echo":12345678901234567891}');
  });

  test.each([
    ['from a page that is not listed', {}, '', 'https://other.example.com', 403],
    ['on another path', {}, '/more', undefined, 404],
    ['where the schema has no subscription', { live: false }, '', undefined, 404],
  ])('is refused %s', async (_, config, more, origin, status) => {
    const { url } = await start({ cors: { origins: ['https://app.example.com'] }, ...config });
    await expect(once(socketTo(url + more, { origin }), 'open')).rejects.toThrow(String(status));
  });

  test('takes no request that offers another upgrade', async () => {
    const { url } = await start();
    const headers = {
      'content-type': 'application/json',
      connection: 'Upgrade',
      upgrade: 'h2c',
      authorization: await bearer(...ANN),
    };
    const [response] = await once(
      request(url, { method: 'POST', headers }).end('{"query":"{ memos { id } }"}'),
      'response',
    );
    expect((await response.toArray()).join('')).toBe('{"data":{"memos":[{"id":"1"}]}}');
  });
});
