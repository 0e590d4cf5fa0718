import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { datasetOf, valueIn } from './generate/datasets.js';
import { matchingRowsIn } from './generate/queries.js';
import { userIn } from './generate/roles.js';
import { accessOf } from './oracle/access.js';
import { askAll, DOORS, ROOT } from './run/doors.js';
import { store } from './run/storage.js';
import { forAll, TIMEOUT } from './run/world.js';

const asking = (queryIn, count) => (world) => ({
  data: datasetOf(world.schema),
  who: userIn(world),
  queries: fc.array(queryIn(world.schema), { minLength: count, maxLength: count }),
});

/** Some cells of the rows that have one value: simple enough for the oracle to say what it involves. */
function lookUpOn(table) {
  const where = table.cells.filter(({ scalar }) => scalar).map((cell) => fc.record({ [cell.name]: valueIn(cell) }));
  const names = fc.subarray(
    table.cells.filter(({ tuple }) => !tuple).map(({ name }) => name),
    { minLength: 1, maxLength: 2 },
  );
  return fc.record({ name: fc.constant(table.name), where: fc.oneof(...where), names });
}

const lookUpIn = (schema) => fc.oneof(...Object.values(schema).map(lookUpOn));

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  describe.each(DOORS)('through $name', (door) => {
    const labels = ['complete', 'ACCESS_DENIED'];

    test('law 2: ALL is complete, or it fails', () =>
      forAll(engine, door, { given: asking(door.readIn, 4), labels }, async (world, { data, who, queries }) => {
        await store(world, data);
        const [answers, whole] = [await askAll(world, who, queries, 'ALL'), await askAll(world, ROOT, queries)];
        expect(answers).toEqual(
          answers.map((answer, index) => (answer.refused ? { refused: 'ACCESS_DENIED' } : whole[index])),
        );
        return answers.map(({ refused }) => refused ?? 'complete');
      }));

    test('law 2: what ALL gives, the permitted data alone would give too', () => {
      const given = asking(door.audience === 'api' ? matchingRowsIn : door.readIn, 4);
      return forAll(engine, door, { given, labels }, async (world, { data, who, queries }) => {
        await store(world, data);
        const [answers, allowed] = [await askAll(world, who, queries, 'ALL'), await askAll(world, who, queries)];
        const rowsIn = (answer) => (answer.refused ? [] : world.isApi ? answer[0].data.rows : answer);
        expect(allowed.map(rowsIn)).toEqual(answers.map((answer) => expect.arrayContaining(rowsIn(answer))));
        return answers.map(({ refused }) => refused ?? 'complete');
      });
    });

    test('law 2: ALL answers where nothing forbidden is involved', () => {
      const options = { given: asking(lookUpIn, 5), labels: ['beside hidden rows', 'beside hidden cells'] };
      return forAll(engine, door, options, async (world, { data, who, queries }) => {
        const access = accessOf(world.as(who), data);
        const seen = [];
        await store(world, data);
        for (const { name, where, names } of queries) {
          const table = world.schema[name];
          const [[tested, value]] = Object.entries(where);
          const involved = data[name].filter((row) => row[tested] === value);
          const isPermitted = (row) => [tested, ...names].every((cell) => access.isReadable(table, row, cell));
          if (!access.hasRight(table, 'read') || !involved.every(isPermitted)) continue;
          const lookUp = { table, where, cells: names.map((cell) => table.cell[cell]) };
          expect(await door.lookUp(world, who, lookUp, 'ALL')).toEqual(await door.lookUp(world, ROOT, lookUp));
          if (involved.length > 0 && access.visibleRows(table).length < data[name].length)
            seen.push('beside hidden rows');
          if (involved.some((row) => access.hidden(table, row).length > 0)) seen.push('beside hidden cells');
        }
        return seen;
      });
    });
  });
});
