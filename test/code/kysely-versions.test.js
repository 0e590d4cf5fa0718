import { setImmediate } from 'node:timers/promises';
import * as kysely from 'kysely';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { ownGuard, spelt } from './guard.js';

describe.each(engines)('what Kysely 0.29 adds, on $name', (engine) => {
  const newer = test.runIf('AlterTypeNode' in kysely);
  async function start() {
    const guard = await ownGuard(engine);
    const { db } = await guard.as(2, ['Manager']);
    const visible = spelt(await db.selectFrom('client').select('id').orderBy('id').execute());
    expect(visible.length).toBeLessThan((await guard.sql('select id from client')).length);
    return { guard, db, visible };
  }

  test('a connection that the code holds keeps no other statement waiting', async () => {
    const { db, visible } = await start();
    const ids = () => db.selectFrom('client').select('id').orderBy('id').execute();
    expect(spelt(await db.connection().execute(ids))).toEqual(visible);
  });

  newer('its statements on the schema are refused', async () => {
    const { schema } = (await start()).db;
    for (const statement of [
      schema.alterType('mood').addValue('calm'),
      schema.alterType('mood').renameValue('calm', 'cross'),
      schema.dropType(['mood', 'colour']).cascade(),
      schema.dropTable('client').temporary(),
    ])
      await expect(statement.execute()).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
  });

  newer('its new ways to build a select are restricted', async () => {
    const { db, visible } = await start();
    const rows = await db
      .with('listed', db.selectFrom('client').select('id'))
      .selectFrom('listed')
      .select((eb) => eb.case().whenRef('id', '=', 'id').thenRef('id').elseRef('id').end().as('x'))
      .orderBy('id')
      .execute({ signal: new AbortController().signal });
    expect(spelt(rows)).toEqual(visible);
  });

  newer('a write that is aborted is undone with its transaction', async () => {
    const { guard, db } = await start();
    const names = async (on) => spelt(await on.selectFrom('client').select('name').orderBy('id').execute());
    const before = await names(db);
    for (let turns = 0; turns < 6; turns++) {
      const controller = new AbortController();
      const work = db.transaction().execute(async (trx) => {
        const write = trx.updateTable('client').set({ name: 'Aborted' }).execute({ signal: controller.signal });
        for (let turn = 0; turn < turns; turn++) await setImmediate();
        controller.abort();
        await write;
        controller.signal.throwIfAborted();
      });
      await expect(work).rejects.toMatchObject({ name: 'AbortError' });
      expect(await names(db)).toEqual(before);
    }
    expect(await guard.sql("select id from client where name = 'Aborted'")).toEqual([]);
  });
});
