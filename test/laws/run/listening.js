// Users who listen to generated queries, and a way to know that the gateway has sent all that it is going to.
import { expect } from 'vitest';
import { SECRET } from '../../support/client.js';
import { bearer, eventually, listenOn, TRANSPORTS } from '../../support/listeners.js';
import { sampleRoles } from '../generate/roles.js';

const [, SOCKET] = TRANSPORTS;

const MORE_ROLES = `
role Ticker { Tick { read, update } }
role Writer { * { read, insert, update, delete } }`;

/** How often each listener's token has been checked, as it is for every reading. */
const readings = new Map();

function acceptToken({ claims: { jti } }) {
  if (readings.has(jti)) readings.set(jti, readings.get(jti) + 1);
  return true;
}

/** The gateway can't know what privileged code has written, so it reads every live query. */
const stir = (_root, _args, { privileged }) =>
  privileged(async ({ db }) => (await db.deleteFrom('tick').where('id', '=', 0).execute()).length);

/** Options for `forAll`. The interval never comes, so there are no copies: a trigger's write would wait for it. */
export const LIVE_WORLD = {
  share: 0.5,
  schema: { copied: [] },
  setup: ['create table tick (id int primary key, n int)', 'insert into tick values (1, 0)'],
  rewrite: (text) => `${text}\ntype Tick @table { id: ID! n: Int }\ntype Mutation { stir: Int }`,
  roles(schema, seed) {
    const rules = sampleRoles(schema, seed);
    return { ...rules, text: rules.text + MORE_ROLES };
  },
  config: {
    live: { intervalMs: 3_600_000 },
    auth: { secret: SECRET, acceptToken },
    resolvers: { Mutation: { stir } },
  },
};

/** One user's WebSocket, with a stream for each query and, last, one for the tick. */
async function listenerFor({ gateway }, { me, roles, cities, strict }, queries, jti) {
  const user = [me, [...roles, 'Ticker']];
  readings.set(jti, 0);
  const socket = SOCKET.connect(gateway.url, { authorization: await bearer(...user, { cities, strict, jti }) });
  const client = gateway.as(...user, { cities, strict });
  const streams = queries.map(({ text }) => listenOn(socket, `subscription ${text}`));
  await eventually(() => expect(streams.filter(({ results, ending }) => results.length === 0 && !ending)).toEqual([]));
  return {
    jti,
    tick: listenOn(socket, 'subscription { tick(id: 1) { n } }'),
    streams,
    /** What each stream has been sent since this was last called. */
    takeSent: () => streams.map(({ results }) => results.splice(0)),
    /** The padding keeps the errors' locations the same. */
    ask: () => Promise.all(queries.map(({ text }) => client.send(`query        ${text}`))),
  };
}

export async function listening(world, users, queries) {
  const listeners = await Promise.all(users.map((user, index) => listenerFor(world, user, queries, `user ${index}`)));
  const ticker = world.gateway.as(users[0].me, ['Ticker'], { strict: false });

  async function tick() {
    const { updateTick } = await ticker.data('mutation { updateTick(id: 1, increment: { n: 1 }) { n } }');
    await Promise.all(listeners.map((listener) => listener.tick.sees({ tick: updateTick })));
  }

  return {
    listeners,
    /**
     * A caller's queries are read in turn, and a socket keeps their order. A reading that was under way may meet the
     * first tick, but the second comes behind all that earlier writes have made due.
     */
    async settle() {
      await tick();
      await tick();
    },
    /** Waits until every stream has begun a new reading. */
    async readAll() {
      const before = new Map(readings);
      await ticker.data('mutation { stir }');
      await eventually(() => {
        for (const { jti } of listeners) expect(readings.get(jti) - before.get(jti)).toBeGreaterThan(queries.length);
      });
    },
    stop() {
      for (const { streams, tick } of listeners) for (const stream of [...streams, tick]) stream.stop();
    },
  };
}
