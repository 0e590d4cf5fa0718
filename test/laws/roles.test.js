import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { DOUBTFUL, roleName, user } from './roles.js';
import { dataset, isComposite, NAMES, store, stored, TABLES } from './tables.js';
import { DOORS, forAll, TIMEOUT } from './world.js';

function wholeTable(table, audience) {
  if (audience === 'server') return { shape: 'all', a: { table, test: null }, b: { table, test: null, link: 'id' } };
  const fields = TABLES[table].cells.map(
    (cell) => `${cell.name}${isComposite(cell) ? ' { __typename }' : cell.target ? ' { id }' : ''}`,
  );
  return { text: `{ rows: ${TABLES[table].many} { id ${fields} } }` };
}

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  describe.each(DOORS)('through $door', ({ audience, ask, change, write }) => {
    /** Every value that the user can read, each as one text. */
    async function cellsSeen(world, who) {
      const answers = await Promise.all(NAMES.map((table) => ask(world, who, wholeTable(table, audience))));
      return answers.flatMap((answer, index) => {
        const rows = answer.refused ? [] : audience === 'api' ? answer[0].data.rows : answer;
        return rows.flatMap((row) =>
          Object.entries(row)
            .filter(([, value]) => value !== null)
            .map((cell) => JSON.stringify([NAMES[index], row.id, ...cell])),
        );
      });
    }

    async function tried(world, data, who, attempt) {
      await store(world, data);
      const cells = await cellsSeen(world, who);
      return { cells, ...(await change(world, who, [attempt])), after: await stored(world) };
    }

    const singleRow = write.filter(({ filter }) => !filter);

    test('law 3: one more role takes nothing away, and their order never matters', () =>
      forAll(
        engine,
        { data: dataset, who: user, extra: roleName, attempt: singleRow },
        ['gained', 'written'],
        async (world, { data, who, extra, attempt }) => {
          const roles = [...who.roles, extra];
          const fewer = await tried(world, data, who, attempt);
          const more = await tried(world, data, { ...who, roles }, attempt);
          expect(more.cells).toEqual(expect.arrayContaining(fewer.cells));
          const hasWritten =
            JSON.stringify(fewer.after) !== JSON.stringify(await store(world, data).then(() => stored(world)));
          if (hasWritten) expect(more.after).toEqual(fewer.after);
          expect(await cellsSeen(world, { ...who, roles: roles.toReversed() })).toEqual(more.cells);
          return [more.cells.length > fewer.cells.length && 'gained', hasWritten && 'written'];
        },
      ));

    test('law 4: a role that is in doubt grants nothing', () =>
      forAll(
        engine,
        { data: dataset, who: user, doubtful: fc.constantFrom(...DOUBTFUL), attempt: singleRow },
        ['refused'],
        async (world, { data, who, doubtful, attempt }) => {
          const plain = await tried(world, data, who, attempt);
          const doubted = await tried(world, data, { ...who, roles: [...who.roles, doubtful] }, attempt);
          // A missing parameter fails the request, which shows less still.
          if (doubtful.startsWith('Unset')) expect(plain.cells).toEqual(expect.arrayContaining(doubted.cells));
          else expect(doubted.cells).toEqual(plain.cells);
          expect(doubted.after).toEqual(doubted.refused === 'SESSION_PARAMETER_NOT_SET' ? data : plain.after);
          return plain.refused && 'refused';
        },
      ));
  });
});
