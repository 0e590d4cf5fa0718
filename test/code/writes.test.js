import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { storedRows } from '../support/snapshot.js';
import { ownGuard, sharedGuard, spelt } from './guard.js';

const REFUSED = [
  ['an insert for someone else', 'ACCESS_DENIED', (db) => db.insertInto('client').values({ name: 'x', manager_id: 3 })],
  ['a write with no right', 'ACCESS_DENIED', (db) => db.deleteFrom('product')],
  ['giving rows away', 'ACCESS_DENIED', (db) => db.updateTable('client').set({ manager_id: 3 })],
  ['a hidden cell', 'ACCESS_DENIED', (db) => db.updateTable('client').set({ credit: 1 })],
  ['a closed row', 'ACCESS_DENIED', (db) => db.deleteFrom('sale')],
  ['a part of a closed row', 'ACCESS_DENIED', (db) => db.updateTable('sale_line').set({ quantity: 1 })],
  [
    'a hidden target',
    'REFERENCE_NOT_FOUND',
    (db) => db.insertInto('remark').values({ subject_type: 'Client', subject_id: 3, body: 'x' }),
  ],
  ['a changed key', 'BAD_USER_INPUT', (db) => db.updateTable('client').set({ id: 90 }).where('id', '=', 1)],
  ['a value of the wrong type', 'BAD_USER_INPUT', (db) => db.updateTable('sale').set({ sold_on: 'soon' })],
  [
    'a conflict with a hidden row',
    'CONSTRAINT_VIOLATION',
    (db) =>
      db
        .insertInto('client')
        .values({ id: 3, name: 'x', manager_id: 2 })
        .onConflict((c) => c.column('id').doUpdateSet({ manager_id: 2 })),
  ],
];

describe.each(engines)('writes through context.db on $name', (engine) => {
  const shared = sharedGuard(engine);
  const start = async () => {
    const guard = await ownGuard(engine);
    return { db: (await guard.as(2, ['Manager'])).db, stored: async (query) => spelt(await guard.sql(query)) };
  };

  test.each(REFUSED)('%s is %s', async (_, code, query) => {
    const before = await storedRows(shared);
    await expect(query((await shared.as(2, ['Manager'])).db).execute()).rejects.toMatchObject({ code });
    expect(await storedRows(shared)).toEqual(before);
  });

  test('an update without a filter reaches only visible rows, and returns masked cells', async () => {
    const { db, stored } = await start();
    const rows = await db
      .updateTable('client')
      .set((eb) => ({ name: eb.fn('upper', ['name']) }))
      .returning(['name', 'credit'])
      .execute();
    expect(spelt(rows).sort()).toEqual(['ACME 100', 'BOLT null']);
    expect(await stored('select name from client order by id')).toEqual(['ACME', 'BOLT', 'Core', 'Dune', 'Echo']);
  });

  test('insert-select copies only what is visible', async () => {
    const { db, stored } = await start();
    const result = await db
      .insertInto('remark')
      .columns(['body'])
      .expression(db.selectFrom('client').select('name'))
      .executeTakeFirst();
    expect(result.numInsertedOrUpdatedRows).toBe(2n);
    expect(await stored('select body from remark where id > 4 order by body')).toEqual(['Acme', 'Bolt']);
  });

  test('update-from and subqueries in values read under the rules', async () => {
    const { db, stored } = await start();
    await db
      .updateTable('product')
      .from('client')
      .whereRef('client.id', '=', 'product.id')
      .set((eb) => ({ name: eb.ref('client.name') }))
      .execute();
    expect(await stored('select name from product order by id')).toEqual(['Acme', 'Bolt', 'Lathe']);
    const row = await db
      .insertInto('client')
      .values({ name: 'x', manager_id: 2, city: db.selectFrom('client').select('city').where('id', '=', 5) })
      .returning('city')
      .executeTakeFirst();
    expect(row).toEqual({ city: null });
  });

  test('on-conflict updates a visible row, and inserts a new one', async () => {
    const { db, stored } = await start();
    const insert = db.insertInto('client').values([
      { id: 1, name: 'Ace', manager_id: 2 },
      { id: 60, name: 'New', manager_id: 2 },
    ]);
    await insert.onConflict((c) => c.column('id').doNothing()).execute();
    expect(await stored('select name from client where id in (1, 60) order by id')).toEqual(['Acme', 'New']);
    await insert.onConflict((c) => c.column('id').doUpdateSet((eb) => ({ name: eb.ref('excluded.name') }))).execute();
    expect(await stored('select name from client where id = 1')).toEqual(['Ace']);
  });

  test('a delete takes its parts along, and returns the rows', async () => {
    const { db, stored } = await start();
    expect(spelt(await db.deleteFrom('sale').where('total', '>', 20).returning('id').execute())).toEqual(['2']);
    expect(await stored('select id from sale_line order by id')).toEqual(['1', '4', '5', '6', '7']);
  });

  test('a refusal that the code catches leaves nothing of its write, and a transaction undoes all', async () => {
    const { db, stored } = await start();
    const rename = (on, name) => on.updateTable('client').set({ name }).where('id', '=', 1).execute();
    await db.transaction().execute(async (trx) => {
      await rename(trx, 'Kept');
      await trx
        .updateTable('client')
        .set({ manager_id: 3 })
        .execute()
        .catch(() => {});
    });
    const undone = db.transaction().execute(async (trx) => {
      await rename(trx, 'Undone');
      throw new Error('stop');
    });
    await expect(undone).rejects.toThrow('stop');
    expect(await stored('select name, manager_id from client where id = 1')).toEqual(['Kept 2']);
  });
});
