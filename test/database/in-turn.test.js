import { describe, expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../src/database/open-database.ts';
import { BODIES, bodies, listenAs, memos, ONLY_WRITES } from '../live/memos.js';
import { engines, postgres } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { insertSql, ownProject } from '../support/project.js';

const ONE_CONNECTION = { size: 1, waitMs: 5000, statementMs: 5000, preparedStatements: true };

async function open(engine) {
  const project = await ownProject(engine, memos);
  const database = await openDatabase(project.database.url, project.dir, ONE_CONNECTION);
  onTestFinished(() => database.close());
  const text = `select desk from memo where id = ${engine === postgres ? '$1' : '?'}`;
  const deskOf = (id) => ({ name: 'desk', text, values: [id] });
  const outcomes = async (...calls) =>
    (await Promise.allSettled(database.queryInTurn(calls))).map(({ value }) => value?.rows[0].desk ?? 'failed');
  return { sql: project.sql, deskOf, outcomes };
}

describe.each(engines)('on $name', (engine) => {
  test('selects that go together get their own results, and fail alone', async () => {
    const { deskOf, outcomes } = await open(engine);
    const broken = { text: 'select nothing from nowhere', values: [] };
    expect(await outcomes(deskOf(2), broken, deskOf(1), deskOf(2))).toEqual([2, 'failed', 1, 2]);
  });

  test('live queries that are read together get their own answers', async () => {
    const users = Array.from({ length: 40 }, (_, index) => 10 + index);
    const setup = [
      ...memos.setup,
      insertSql(
        'memo',
        users.map((id) => ({ id, desk: id, body: `of ${id}` })),
      ),
      insertSql(
        'pass',
        users.map((who) => ({ desk: who, who })),
      ),
    ];
    const gateway = await ownGateway(engine, { ...memos, setup, config: ONLY_WRITES });
    const listeners = await Promise.all(users.map((user) => listenAs(gateway, [user, ['Clerk']], BODIES)));
    const allSee = (bodyOf) => Promise.all(listeners.map((each, index) => each.sees(bodies(bodyOf(users[index])))));
    await allSee((user) => `of ${user}`);
    await gateway.sql('update memo set body = desk');
    await gateway.as(9, ['Boss']).data('mutation { updateMemo(id: 1, set: { body: "c" }) { id } }');
    await allSee(String);
    expect(listeners.map(({ answers }) => answers.length)).toEqual(users.map(() => 2));
  });
});

test.runIf(engines.includes(postgres))('on PostgreSQL they are prepared afresh after a migration', async () => {
  const { sql, deskOf, outcomes } = await open(postgres);
  expect(await outcomes(deskOf(1), deskOf(2))).toEqual([1, 2]);
  await sql('alter table memo alter desk type text');
  expect(await outcomes(deskOf(1), deskOf(2))).toEqual(['1', '2']);
});
