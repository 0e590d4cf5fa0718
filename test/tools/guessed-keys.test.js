import { describe, expect, onTestFinished, test } from 'vitest';
import { createGuard } from '../../src/index.js';
import { runCli, serveCli } from '../support/cli.js';
import { clientOf } from '../support/client.js';
import { engines } from '../support/engines.js';
import { emptyProject, initialized } from '../support/init.js';

const TABLES = [
  'create table memo (id int, body varchar(9))',
  'create table mark (id int primary key, exam int)',
  'create view result as select exam, id as mark from mark',
  "insert into memo values (1, 'drop'), (2, 'keep')",
  'insert into mark values (1, 1), (2, 2)',
];

describe.each(engines)('a guessed key on $name', (engine) => {
  test('allows reads, and no write by the API or by server code', async () => {
    const project = await emptyProject(engine, TABLES);
    expect((await initialized(project)).schema).toContain('type Memo @table(guessedKey: true) {');
    const client = clientOf((await serveCli(project)).url, 1, ['Administrator']);
    const { __type: type, memos } = await client.data(
      '{ memos { body } __type(name: "Mutation") { fields { name } } }',
    );
    expect(memos).toEqual([{ body: 'drop' }, { body: 'keep' }]);
    expect(type.fields.filter(({ name }) => !/Marks?$/.test(name))).toEqual([]);

    const guard = await createGuard({ dir: project.dir, database: project.database.url, logLevel: 'silent' });
    onTestFinished(() => guard.close());
    const { db } = await guard.as({ claims: { sub: '1' }, roles: ['Administrator'] });
    for (const write of [
      db.deleteFrom('memo').where('body', '=', 'drop'),
      db.updateTable('memo').set({ body: 'new' }),
      db.insertInto('memo').values({ id: 1, body: 'twin' }),
    ])
      await expect(write.execute()).rejects.toThrow('"Memo" is read-only, since its key is a guess.');
    expect(await project.sql('select body from memo order by id')).toEqual(memos);
  });

  test('is tested against the rows by check, in a view too', async () => {
    const project = await emptyProject(engine, TABLES);
    await runCli(project, ['init']);
    const faults = async () =>
      JSON.parse((await runCli(project, ['check', '--json'])).stdout).problems.map(
        ({ code, message }) => `${code}: ${message.split('.')[0]}`,
      );
    expect(await faults()).toEqual([]);
    await project.sql("insert into memo values (null, 'none')");
    await project.sql('insert into mark values (3, 1)');
    expect(await faults()).toEqual([
      'key-not-unique: A row of "Memo" has NULL in its key',
      'key-not-unique: Several rows of "Result" have the same key',
    ]);
  });
});
