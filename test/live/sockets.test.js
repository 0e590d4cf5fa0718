// What a WebSocket's client may do at any moment, spoken without a client library.
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { serveCli } from '../support/cli.js';
import { SECRET } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { bearer, eventually } from '../support/listeners.js';
import { ownProject } from '../support/project.js';
import { BODIES, bodies, memos, ONLY_WRITES, setBody } from './memos.js';

const ANN = [1, ['Clerk']];

/** The field `slow` waits until `gate.open()`. */
async function start(config) {
  const gate = { waiting: 0 };
  const opened = new Promise((open) => Object.assign(gate, { open }));
  const slow = () => ++gate.waiting && opened.then(() => 1);
  const resolvers = { Query: { slow, odd: () => ({ long: 1n }) } };
  const schema = `${memos.schema} type Query { slow: Int  odd: JSON }`;
  const gateway = await ownGateway(sqlite, { ...memos, schema, config: { ...ONLY_WRITES, resolvers, ...config } });
  onTestFinished(() => gate.open());
  return { ...gateway, gate, entered: (count) => eventually(() => expect(gate.waiting).toBe(count)) };
}

async function open({ url }) {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws');
  const messages = [];
  onTestFinished(() => socket.terminate());
  socket.on('error', () => {}).on('message', (data) => messages.push(JSON.parse(data)));
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve([code, String(reason)])));
  await once(socket, 'open');
  const send = (message) => socket.send(typeof message === 'string' ? message : JSON.stringify(message));
  return {
    ...{ socket, messages, closed, send },
    subscribe: (id, query) => send({ type: 'subscribe', id, payload: { query } }),
    complete: (id) => send({ type: 'complete', id }),
    gets: (message) => eventually(() => expect(messages).toContainEqual(expect.objectContaining(message))),
  };
}

async function connect(gateway, user = ANN) {
  const client = await open(gateway);
  client.send({ type: 'connection_init', payload: { authorization: await bearer(...user) } });
  await client.gets({ type: 'connection_ack' });
  client.messages.length = 0;
  return client;
}

const next = (id, data) => ({ id, type: 'next', payload: { data } });
const withCode = (code) => [expect.objectContaining({ extensions: { code } })];

test.each([
  ['nonsense', 4400],
  ['null', 4400],
  ['{"type":"subscribe","id":"2"}', 4400],
  ['{"type":"subscribe","id":{},"payload":{"query":"{ slow }"}}', 4400],
  ['{"type":"next","id":"1","payload":{}}', 4400],
  ['{"type":"connection_init"}', 4429],
  ['{"type":"subscribe","id":"1","payload":{"query":"{ slow }"}}', 4409],
])('the message %s closes it with %i', async (text, code) => {
  const client = await connect(await start());
  client.subscribe('1', BODIES);
  client.send(text);
  expect((await client.closed)[0]).toBe(code);
});

test.each([
  [undefined, 'The request has no token'],
  [{ toString: 1 }, 'must be "Bearer TOKEN"'],
  ['Bearer a\r\nb', 'must be "Bearer TOKEN"'],
])('the authorization %j is refused with its cause', async (authorization, words) => {
  const client = await open(await start());
  client.send({ type: 'connection_init', payload: { authorization } });
  expect(await client.closed).toEqual([4403, expect.stringContaining(words)]);
});

test('a token that cannot be checked has its holder try again later', async () => {
  const acceptToken = () => Promise.reject(new Error('A private detail'));
  const client = await open(await start({ auth: { secret: SECRET, acceptToken } }));
  client.send({ type: 'connection_init', payload: { authorization: await bearer(...ANN) } });
  expect(await client.closed).toEqual([1013, 'The token could not be checked. Try again.']);
});

test('an answer that JSON cannot hold fails its own operation alone', async () => {
  const client = await connect(await start());
  client.subscribe('1', '{ odd }');
  await client.gets({ id: '1', type: 'error', payload: withCode('INTERNAL_SERVER_ERROR') });
  client.subscribe('2', BODIES);
  await client.gets(next('2', bodies('a')));
});

test("an id may be used again at once, and never gets the earlier operation's answer", async () => {
  const gateway = await start();
  const client = await connect(gateway);
  client.subscribe('1', '{ slow }');
  await gateway.entered(1);
  client.complete('1');
  client.subscribe('1', 'subscription { memos { id } }');
  client.complete('1');
  client.subscribe('1', BODIES);
  client.send({ type: 'ping' });
  await client.gets({ type: 'pong' });
  gateway.gate.open();
  await client.gets(next('1', bodies('a')));
  await setBody(gateway, 1, 'c');
  await client.gets(next('1', bodies('c')));
  expect(client.messages).toEqual([{ type: 'pong' }, next('1', bodies('a')), next('1', bodies('c'))]);
});

test('an operation that was cancelled counts towards the limit while it runs', async () => {
  const gateway = await start({ limits: { streamsPerCaller: 2 } });
  const client = await connect(gateway);
  for (const count of [1, 2]) {
    client.subscribe(`${count}`, '{ slow }');
    await gateway.entered(count);
    client.complete(`${count}`);
  }
  client.subscribe('3', '{ memos { id } }');
  await client.gets({ id: '3', type: 'error', payload: withCode('LIMIT_EXCEEDED') });
});

/** `slow` returns only once the socket has been cut off, which its own subscription's end shows. */
const CUT_OFF = `let cutOff;
  const isCutOff = new Promise((resolve) => { cutOff = resolve; });
  const slow = () => { console.log('Mutating'); return isCutOff.then(() => 1); };
  const plugins = [{ onSubscribe: () => ({ onSubscribeResult: () => ({ onEnd: () => cutOff() }) }) }];
  export default { live: true, plugins, resolvers: { Mutation: { slow } } };`;

test.each([
  ["a token's expiry", 4403, 4, () => {}],
  ['a drain', 1001, 3600, ({ child }) => child.kill('SIGTERM')],
])("%s waits for a mutation's answer, or its client would send it again", async (_, code, life, end) => {
  const schema = `${memos.schema} type Mutation { slow: Int }`;
  const files = { 'rowgate.config.mjs': CUT_OFF };
  const served = await serveCli(await ownProject(sqlite, { ...memos, schema, files }));
  const client = await connect(served, [...ANN, { exp: Math.floor(Date.now() / 1000) + life }]);
  client.subscribe('1', BODIES);
  await client.gets(next('1', bodies('a')));
  client.subscribe('2', 'mutation { slow }');
  await served.printed(/Mutating/);
  end(served);
  expect((await client.closed)[0]).toBe(code);
  // The stream is not said to be complete, so its client starts it again.
  expect(client.messages).toEqual([next('1', bodies('a')), next('2', { slow: 1 }), { id: '2', type: 'complete' }]);
});

test('a client that sends without reading is not read either', async () => {
  const gateway = await start();
  const [client, other] = [await connect(gateway), await connect(gateway)];
  const ping = JSON.stringify({ type: 'ping', payload: { padding: 'x'.repeat(1_000_000) } });
  client.socket.pause();
  for (let count = 0; count < 60; count++) client.send(ping);
  // Each round trip gives the gateway a turn to read.
  for (let count = 0; count < 500; count++) {
    other.send({ type: 'ping' });
    await once(other.socket, 'message');
  }
  expect(client.socket.bufferedAmount).toBeGreaterThan(10_000_000);
  client.socket.resume();
  await eventually(() => expect(client.messages).toHaveLength(60));
});
