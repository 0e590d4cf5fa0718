import { createClient as eventClient } from 'graphql-sse';
import { createClient as socketClient } from 'graphql-ws';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import { clientOf } from '../support/client.js';
import { bearer, listenOn } from '../support/listeners.js';
import { startCluster } from './cluster.js';

/** So long that only a notice, or a new subscription, can explain a new answer. */
const NO_INTERVAL = { live: { intervalMs: 600_000 } };
const SLOW = { timeout: 120_000 };
const RETRIES = { retryAttempts: 5 };

const notes = (...bodies) => ({ notes: bodies.map((body) => ({ body })) });

const addNote = ({ url }, user, id, body) =>
  clientOf(url, user, []).data(`mutation { createNote(input: { id: ${id}, owner: ${user}, body: "${body}" }) { id } }`);

/** One listener on each transport. `route` stands for a load balancer, and gives the gateway for each new connection. */
async function listen(route, user) {
  const headers = { authorization: await bearer(user, []) };
  const url = () => route().url;
  const listeners = [
    eventClient({ ...RETRIES, url, headers }),
    socketClient({
      ...RETRIES,
      url: () => url().replace('http', 'ws'),
      connectionParams: headers,
      webSocketImpl: WebSocket,
    }),
  ].map((client) => listenOn(client, 'subscription { notes { body } }'));
  return {
    see: (...bodies) => Promise.all(listeners.map((listener) => listener.sees(notes(...bodies)))),
    haveSeenOnly(...answers) {
      for (const listener of listeners) expect(listener.answers).toEqual(answers);
    },
  };
}

async function expectWritesToReach(writer, others) {
  const listenersOf = (user) => Promise.all(others.map((gateway) => listen(() => gateway, user)));
  const [first, second] = [await listenersOf(1), await listenersOf(2)];
  for (const each of [...first, ...second]) await each.see();
  await addNote(writer, 1, 1, 'mine');
  for (const each of first) await each.see('mine');
  await addNote(writer, 2, 2, 'yours');
  for (const each of second) await each.see('yours');
  await addNote(writer, 1, 3, 'more');
  for (const each of first) await each.see('mine', 'more');
  for (const each of first) each.haveSeenOnly(notes(), notes('mine'), notes('mine', 'more'));
  for (const each of second) each.haveSeenOnly(notes(), notes('yours'));
}

test('a write through one gateway reaches the listeners on the others, with no interval', SLOW, async () => {
  const { directUrl, startGateway } = await startCluster();
  const start = () => startGateway(NO_INTERVAL, directUrl);
  await expectWritesToReach(await start(), [await start(), await start()]);
});

test('behind PgBouncer the interval serves them', SLOW, async () => {
  const { startGateway } = await startCluster();
  const [writer, other] = [await startGateway({ live: true }), await startGateway({ live: true })];
  await other.printed(/reach live queries only at the interval/);
  await expectWritesToReach(writer, [other]);
});

test.each([
  { fault: 'a drain', signal: 'SIGTERM', code: 0 },
  { fault: 'a kill', signal: 'SIGKILL', code: null },
])(
  'after $fault listeners come back to another gateway, and get what they may see by then',
  SLOW,
  async ({ signal, code }) => {
    const { primary, directUrl, sqlOn, startGateway } = await startCluster();
    const [lost, spare] = [await startGateway(NO_INTERVAL, directUrl), await startGateway(NO_INTERVAL, directUrl)];
    await addNote(spare, 1, 1, 'old team');
    await addNote(spare, 2, 2, 'new team');
    let serving = lost;
    const listeners = await listen(() => serving, 1);
    await listeners.see('old team');

    serving = spare;
    lost.child.kill(signal);
    // No gateway hears of this. The clients wait a second or more before they come back.
    await sqlOn(primary, 'update member set team = 2 where id = 1');
    expect((await lost.ended).code).toBe(code);
    await listeners.see('new team');
    await addNote(spare, 2, 3, 'later');
    await listeners.see('new team', 'later');
  },
);
