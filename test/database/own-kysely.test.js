import { CamelCasePlugin, Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createGuard } from '../../src/index.ts';
import { engines, postgres } from '../support/engines.js';
import { problemsAtStart } from '../support/problems.js';
import { ownProject } from '../support/project.js';

const source = {
  schema: 'type Pin @table { id: ID! }',
  tables: ['create table pin (id int primary key)'],
  roles: 'role R { Pin { read, insert } }',
};

describe.each(engines)("a team's own Kysely on $name", (engine) => {
  test('is refused where its withSchema would lead elsewhere', async () => {
    const project = await ownProject(engine, source);
    const kysely = project.database.kysely({ plugins: [new CamelCasePlugin()] });
    onTestFinished(() => kysely.destroy());
    expect(await problemsAtStart(project, kysely.withSchema(project.database.schema))).toEqual([]);
    expect(await problemsAtStart(project, kysely.withSchema('tenant'))).toEqual([
      expect.stringMatching(/^error: .*withSchema\("tenant"\)/),
    ]);
  });
});

test.runIf(engines.includes(postgres))(
  'on PostgreSQL, a connection never goes back to it inside a transaction',
  async () => {
    const { dir, database } = await ownProject(postgres, source);
    const pool = new pg.Pool({
      connectionString: database.url,
      max: 1,
      options: '-c default_transaction_read_only=on',
    });
    const kysely = new Kysely({ dialect: new PostgresDialect({ pool }) });
    onTestFinished(() => kysely.destroy());
    const { db } = await (await createGuard({ dir, database: kysely })).as({ roles: ['R'] });
    await expect(db.insertInto('pin').values({ id: 1 }).execute()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect((await sql`select 1 as one`.execute(kysely)).rows).toEqual([{ one: 1 }]);
  },
);
