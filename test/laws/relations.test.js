// A random query seldom meets a relation just where one of its cells is hidden, so these follow every relation from every row.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { datasetOf } from './generate/datasets.js';
import { toMany, toOne } from './generate/relations.js';
import { userIn } from './generate/roles.js';
import { accessOf } from './oracle/access.js';
import { targetOf } from './oracle/rows.js';
import { API, askAll, ROOT } from './run/doors.js';
import { store } from './run/storage.js';
import { forAll, TIMEOUT } from './run/world.js';

function queryOn(table) {
  const fields = [
    ...toOne(table).map(({ name }) => `${name} { _notFound }`),
    ...toMany(table).map(({ name }) => `${name} { __typename }`),
  ];
  return { text: `{ ${table.many} { __typename ${fields} } }` };
}

/** Whether a reference by columns leads to a visible row, whose values in `to` are hidden. */
const meetsHiddenKey = (access, table) =>
  table.cells.some(({ name, tuple }) =>
    access.data[table.name].some((row) => {
      const target = tuple && targetOf(access.data, tuple, row);
      if (!target || !access.isReadable(table, row, name) || !access.sees(tuple.target, target)) return false;
      return tuple.to.some((cell) => !access.isReadable(tuple.target, target, cell));
    }),
  );

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  test('law 1: every relation gives what anyone would get from the permitted data alone', () => {
    const given = (world) => ({
      data: datasetOf(world.schema),
      users: fc.array(userIn(world), { minLength: 20, maxLength: 20 }),
    });
    return forAll(engine, API, { given, labels: ['hidden key'] }, async (world, { data, users }) => {
      const tables = Object.values(world.schema);
      const isTelling = (user) => tables.some((table) => meetsHiddenKey(accessOf(world.as(user), data), table));
      const who = users.find(isTelling) ?? users[0];
      const access = accessOf(world.as(who), data);
      const queries = tables.filter((table) => access.hasRight(table, 'read')).map(queryOn);
      await store(world, data);
      const answers = await askAll(world, who, queries);
      await store(world, access.permitted());
      expect(answers).toEqual(await askAll(world, ROOT, queries));
      return isTelling(who) && 'hidden key';
    });
  });
});
