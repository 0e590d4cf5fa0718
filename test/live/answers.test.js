import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createGuard } from '../../src/index.ts';
import { SECRET } from '../support/client.js';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { eventually, TRANSPORTS } from '../support/listeners.js';
import { BODIES, bodies, listenAs, memos, OFTEN, ONLY_WRITES, setBody } from './memos.js';

const [ANN, BOB] = [
  [1, ['Clerk']],
  [2, ['Clerk']],
];

describe.each(engines)('on $name', (engine) => {
  test.each(TRANSPORTS)('a write reaches those who see it, over $transport', async (transport) => {
    const gateway = await ownGateway(engine, { ...memos, config: ONLY_WRITES });
    const [ann, bob] = [
      await listenAs(gateway, ANN, BODIES, transport),
      await listenAs(gateway, BOB, BODIES, transport),
    ];
    await Promise.all([ann.sees(bodies('a')), bob.sees(bodies('b'))]);
    await gateway.as(9, ['Boss']).data('mutation { updateMemo(id: 1, set: { pin: "z" }) { id } }');
    await setBody(gateway, 1, 'c');
    await ann.sees(bodies('c'));
    await setBody(gateway, 2, 'd');
    await bob.sees(bodies('d'));
    expect(ann.answers).toEqual([bodies('a'), bodies('c')]);
    expect(bob.answers).toEqual([bodies('b'), bodies('d')]);
  });

  test('a row comes and goes with a table that only its rule reads', async () => {
    const gateway = await ownGateway(engine, { ...memos, config: ONLY_WRITES });
    const ann = await listenAs(gateway, ANN);
    await ann.sees(bodies('a'));
    await gateway.as(9, ['Boss']).data('mutation { createPass(input: { desk: 2, who: 1 }) { desk } }');
    await ann.sees(bodies('a', 'b'));
    await gateway.as(9, ['Boss']).data('mutation { deletePass(desk: 1, who: 1) }');
    await ann.sees(bodies('b'));
  });

  test('a change made outside arrives at the interval', async () => {
    const gateway = await ownGateway(engine, { ...memos, config: OFTEN });
    const ann = await listenAs(gateway, ANN);
    await ann.sees(bodies('a'));
    await gateway.sql('update pass set desk = 2 where who = 1');
    await ann.sees(bodies('b'));
  });

  test('assignments and parameters are evaluated for each answer', async () => {
    const roles = `${memos.roles}
      assignments { SELECT p.who, p.title FROM Post AS p }
      parameter Desks: [Int] = { SELECT p.desk FROM Pass AS p WHERE p.who = &Me }
      role Seated { Memo { read { WHERE desk IN (&Desks) } read (pin) { WHERE FALSE } } }`;
    const gateway = await ownGateway(engine, { ...memos, roles, config: ONLY_WRITES });
    const boss = gateway.as(9, ['Boss']);
    const ann = await listenAs(gateway, [1, []]);
    const isDenied = () => eventually(() => expect(ann.results.at(-1).errors[0].extensions.code).toBe('ACCESS_DENIED'));
    await isDenied();
    await boss.data('mutation { createPost(input: { id: 1, who: 1, title: "Seated" }) { id } }');
    await ann.sees(bodies('a'));
    await boss.data('mutation { createPass(input: { desk: 2, who: 1 }) { desk } }');
    await ann.sees(bodies('a', 'b'));
    await boss.data('mutation { deletePost(id: 1) }');
    await isDenied();
  });
});

describe('the work', () => {
  const readsOf = ({ statements }, table) => statements.filter((text) => text.includes(`from "${table}"`)).length;

  test('a write to another table has nothing read', async () => {
    const gateway = await ownGateway(sqlite, { ...memos, recordSql: true, config: ONLY_WRITES });
    const [ann, posts] = [
      await listenAs(gateway, ANN),
      await listenAs(gateway, [9, ['Boss']], 'subscription { posts { id } }'),
    ];
    await Promise.all([ann.sees(bodies('a')), posts.sees({ posts: [] })]);
    gateway.statements.length = 0;
    await gateway.as(9, ['Boss']).data('mutation { createPost(input: { id: 1 }) { id } }');
    await posts.sees({ posts: [{ id: '1' }] });
    expect(readsOf(gateway, 'memo')).toBe(0);
  });

  test('users whose statements are the same share them', async () => {
    const gateway = await ownGateway(sqlite, { ...memos, recordSql: true, config: ONLY_WRITES });
    const auditors = await Promise.all(
      [3, 4, 5, 6].map((sub) => listenAs(gateway, [sub, ['Auditor']], 'subscription { memos { body } }')),
    );
    const allSee = (...texts) =>
      Promise.all(auditors.map((each) => each.sees({ memos: texts.map((body) => ({ body })) })));
    await allSee('a', 'b');
    gateway.statements.length = 0;
    await setBody(gateway, 1, 'c');
    await allSee('c', 'b');
    expect(gateway.statements.filter((text) => /"body".* from "memo".* order by/.test(text))).toHaveLength(1);
  });

  test('a second listener with the same token gets the answer too, and outlives the first', async () => {
    const gateway = await ownGateway(sqlite, { ...memos, config: ONLY_WRITES });
    const user = [...ANN, { exp: 4_000_000_000 }];
    const first = await listenAs(gateway, user);
    await first.sees(bodies('a'));
    const second = await listenAs(gateway, user);
    await second.sees(bodies('a'));
    first.stop();
    await setBody(gateway, 1, 'c');
    await second.sees(bodies('c'));
    expect(first.answers).toEqual([bodies('a')]);
  });

  test('a standing denial is audited once', async () => {
    const [entries, asked] = [[], []];
    const config = {
      ...OFTEN,
      audit: (entry) => entries.push(entry),
      auth: { secret: SECRET, acceptToken: () => asked.push(1) > 0 },
    };
    await listenAs(await ownGateway(sqlite, { ...memos, config }), [1, []]);
    await eventually(() => expect(asked.length).toBeGreaterThan(5));
    expect(entries).toMatchObject([{ event: 'denial', subject: '1', type: 'Memo' }]);
  });
});

describe('server code', () => {
  const schema = `${memos.schema} type Query { count: Int  scribble: Int } type Mutation { wipe: Int }`;
  const resolvers = {
    Query: {
      count: (_root, _args, { privileged }) =>
        privileged(async ({ db }) => (await db.selectFrom('pass').selectAll().execute()).length),
      scribble: async (_root, _args, { db }) => (await db.updateTable('memo').set({ body: 'x' }).execute()).length,
    },
    Mutation: {
      wipe: (_root, _args, { privileged }) =>
        privileged(async ({ db }) => (await db.deleteFrom('pass').execute()).length),
    },
  };
  const start = () => ownGateway(sqlite, { ...memos, schema, config: { ...ONLY_WRITES, resolvers } });

  test('is live too, whatever privileged code reads and writes', async () => {
    const gateway = await start();
    const [count, ann] = [await listenAs(gateway, ANN, 'subscription { count }'), await listenAs(gateway, ANN)];
    await Promise.all([count.sees({ count: 2 }), ann.sees(bodies('a'))]);
    await gateway.as(...ANN).data('mutation { wipe }');
    await Promise.all([count.sees({ count: 0 }), ann.sees(bodies())]);
  });

  test('may not write in a live query', async () => {
    const listener = await listenAs(await start(), [9, ['Boss']], 'subscription { scribble }');
    await eventually(() => expect(listener.results[0].errors[0].message).toContain('may not write'));
  });
});

describe.each(engines.filter(({ name }) => name === 'PostgreSQL'))('between processes on $name', (engine) => {
  const LISTENERS = "from pg_stat_activity where datname = current_database() and query like 'listen%'";
  const start = async () => {
    const gateway = await ownGateway(engine, { ...memos, config: ONLY_WRITES });
    await eventually(async () => expect(await gateway.sql(`select pid ${LISTENERS}`)).toHaveLength(1));
    const ann = await listenAs(gateway, ANN);
    await ann.sees(bodies('a'));
    return { gateway, ann };
  };

  test("a job's write arrives at once, by a notice that names only the table", async () => {
    const { gateway, ann } = await start();
    const client = new pg.Client(gateway.database.url);
    const payloads = [];
    await client
      .on('error', () => {})
      .on('notification', ({ payload }) => payloads.push(JSON.parse(payload)))
      .connect();
    onTestFinished(() => client.end());
    await client.query('listen rowgate');

    const guard = await createGuard({
      dir: gateway.dir,
      database: gateway.database.url,
      live: true,
      logLevel: 'silent',
    });
    const { db } = await guard.as({ roles: ['Boss'] });
    await db.updateTable('memo').set({ body: 'c' }).where('id', '=', 1).execute();
    await guard.close();
    await ann.sees(bodies('c'));
    await eventually(() => expect(payloads).toEqual([{ from: expect.any(String), tables: ['public.memo'] }]));
  });

  test('a bare notice has everything read', async () => {
    const { gateway, ann } = await start();
    await gateway.sql("update memo set body = 'c'");
    await gateway.sql('notify rowgate');
    await ann.sees(bodies('c'));
  });

  test('what was missed while the connection was lost is caught up', async () => {
    const { gateway, ann } = await start();
    await gateway.sql(`select pg_terminate_backend(pid) ${LISTENERS}`);
    await gateway.sql("update memo set body = 'c'");
    await ann.sees(bodies('c'));
  });
});
