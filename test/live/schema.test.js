import { EventEmitter, on } from 'node:events';
import { describe, expect, test } from 'vitest';
import { sqlite } from '../support/engines.js';
import { ownGateway, refusal } from '../support/gateway.js';
import { eventually, TRANSPORTS } from '../support/listeners.js';
import { listenAs, memos } from './memos.js';

const ANN = [1, ['Clerk']];

const namesFor = async (gateway, roles) =>
  (
    await gateway.as(1, roles).data('{ __schema { subscriptionType { fields { name } } } }')
  ).__schema.subscriptionType?.fields.map(({ name }) => name);

describe('the live queries', () => {
  test('are off until asked for', async () =>
    expect(await namesFor(await ownGateway(sqlite, memos), [])).toBeUndefined());

  test('are the queries of the types that have LIVE', async () => {
    const schema = memos.schema.replace('Memo @table', 'Memo @table @api(operations: [LIST, LIVE])');
    const gateway = await ownGateway(sqlite, { ...memos, schema, config: { live: true, operations: ['LIST'] } });
    expect(await namesFor(gateway, [])).toEqual(['memos']);
  });

  test('are described only to the roles that can use them', async () => {
    const config = { live: true, operations: ['LIST', 'LIVE'], introspection: 'role' };
    const gateway = await ownGateway(sqlite, { ...memos, config });
    expect([await namesFor(gateway, ['Clerk']), await namesFor(gateway, [])]).toEqual([['memos'], undefined]);
  });

  test('take the mode, and the settings for clients', async () => {
    const config = { live: true, relay: true, federation: true, nullability: 'strict' };
    const gateway = await ownGateway(sqlite, { ...memos, config });
    const { nodeId } = (await gateway.as(...ANN).data('{ memo(id: 1) { nodeId } }')).memo;
    const node = await listenAs(gateway, ANN, `subscription { node(nodeId: "${nodeId}") { ... on Memo { body } } }`);
    await node.sees({ node: { body: 'a' } });
    const all = await listenAs(gateway, ANN, 'subscription @access(mode: ALL) { memos { id } }');
    await eventually(() =>
      expect(all.results).toMatchObject([{ data: null, errors: [{ extensions: { code: 'ACCESS_DENIED' } }] }]),
    );
    expect(await namesFor(gateway, [])).not.toContain('_entities');
  });
});

describe.each(TRANSPORTS)("the team's own subscription over $transport", (transport) => {
  const schema = `${memos.schema}
    type Subscription { touched: Memo  ticks: Int  secret: Int @requires(right: "Administration")  broken: Int }`;

  async function start() {
    const bus = new EventEmitter();
    const Subscription = {
      touched: { subscribe: () => on(bus, 'touch'), resolve: ([id]) => id },
      ticks: {
        async *subscribe() {
          yield* [{ ticks: 1 }, { ticks: 1 }];
          throw new Error('A private detail');
        },
      },
      secret: { subscribe: () => on(bus, 'secret') },
      broken: { subscribe: () => 5 },
    };
    const gateway = await ownGateway(sqlite, { ...memos, schema, config: { resolvers: { Subscription } } });
    return { bus, gateway, listen: (query) => listenAs(gateway, ANN, query, transport) };
  }

  test('reads each event under the rules of its moment, and stops its source when the listener goes', async () => {
    const { bus, gateway, listen } = await start();
    const ann = await listen(
      'subscription { ...Touch } fragment Touch on Subscription { touched { body pin _notFound } }',
    );
    await eventually(() => expect(bus.listenerCount('touch')).toBe(1));
    bus.emit('touch', 1);
    await ann.sees({ touched: { body: 'a', pin: null, _notFound: false } });
    await gateway.sql('delete from pass');
    bus.emit('touch', 1);
    await ann.sees({ touched: { body: null, pin: null, _notFound: true } });
    ann.stop();
    await eventually(() => expect(bus.listenerCount('touch')).toBe(0));
  });

  test('sends every event, and masks the failure of its source', async () => {
    const ticks = await (await start()).listen('subscription { ticks }');
    expect(await ticks.errorCode()).toBe('INTERNAL_SERVER_ERROR');
    expect(ticks.answers.slice(0, 2)).toEqual([{ ticks: 1 }, { ticks: 1 }]);
    expect(JSON.stringify(ticks.results)).not.toContain('private');
  });

  test.each([
    ['secret', 'ACCESS_DENIED'],
    ['broken', 'INTERNAL_SERVER_ERROR'],
  ])('"%s" ends with %s, and starts no source', async (field, code) => {
    const { bus, listen } = await start();
    expect(await (await listen(`subscription { ${field} }`)).errorCode()).toBe(code);
    expect(bus.eventNames()).toEqual([]);
  });
});

test.each([
  [{}, 'has no resolver'],
  [{ tick: () => 1 }, 'an object with the function "subscribe"'],
  [{ tick: { resolve: () => 1 } }, 'an object with the function "subscribe"'],
])('a subscription with the resolvers %o is refused', async (Subscription, words) => {
  const schema = `${memos.schema} type Subscription { tick: Int }`;
  expect(await refusal(sqlite, { ...memos, schema, config: { resolvers: { Subscription } } })).toContain(words);
});
