import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { oracleFor } from './oracle.js';
import { matchingRows } from './queries.js';
import { user } from './roles.js';
import { dataset, NAMES, store, TABLES, withoutOrphans } from './tables.js';
import { DOORS, forAll, ROOT, TIMEOUT } from './world.js';

const several = (arbitrary) => fc.array(arbitrary, { minLength: 4, maxLength: 4 });

/** All that the user may know of the data. */
function knowledge(rules, who, data, audience) {
  const oracle = oracleFor(rules, who, data, audience);
  return [oracle.permitted(), NAMES.map((table) => oracle.visibleRows(table).map((row) => oracle.marks(table, row)))];
}

/** Moves `data` towards `other`, by every row and then every cell that the user can't notice. */
function disturbed(data, other, knowledgeOf) {
  const known = knowledgeOf(data);
  let current = data;
  const attempt = (table, id, row) => {
    const rows = current[table]
      .filter((each) => each.id !== id)
      .concat(row ?? [])
      .sort((a, b) => a.id - b.id);
    const next = withoutOrphans({ ...current, [table]: rows });
    if (isDeepStrictEqual(knowledgeOf(next), known)) current = next;
  };
  for (const table of NAMES) {
    for (const id of [1, 2, 3, 4, 5]) {
      const rowIn = (source) => source[table].find((row) => row.id === id);
      attempt(table, id, rowIn(other));
      for (const { name } of TABLES[table].cells)
        if (rowIn(other) && rowIn(current) && rowIn(other)[name] !== rowIn(current)[name])
          attempt(table, id, { ...rowIn(current), [name]: rowIn(other)[name] });
    }
  }
  return current;
}

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  describe.each(DOORS)('through $door', ({ audience, read, ask }) => {
    const askAll = (world, who, queries, mode) => Promise.all(queries.map((query) => ask(world, who, query, mode)));

    test('law 1: changing hidden data changes no answer', () =>
      forAll(
        engine,
        { data: dataset, other: dataset, who: user, queries: several(read(true)) },
        ['disturbed'],
        async (world, { data, other, who, queries }) => {
          await store(world, data);
          const before = await askAll(world, who, queries);
          const changed = disturbed(data, other, (each) => knowledge(world.rules, who, each, audience));
          await store(world, changed);
          expect(await askAll(world, who, queries)).toEqual(before);
          return changed !== data && 'disturbed';
        },
      ));

    test('law 1: an answer is what anyone would get from the permitted data alone', () =>
      forAll(
        engine,
        { data: dataset, who: user, queries: several(read(false)) },
        ['answered'],
        async (world, { data, who, queries }) => {
          const oracle = oracleFor(world.rules, who, data, audience);
          await store(world, data);
          const answers = await askAll(world, who, queries);
          await store(world, oracle.permitted());
          const expected = await askAll(world, ROOT, queries);
          const lacksRight = ({ table }) => audience === 'api' && !oracle.holds(table, 'read');
          expect(answers).toEqual(
            queries.map((query, index) => (lacksRight(query) ? { refused: 'ACCESS_DENIED' } : expected[index])),
          );
          return answers.some(({ refused }) => !refused) && 'answered';
        },
      ));

    test('law 2: what ALL gives, the permitted data alone would give too', () =>
      forAll(
        engine,
        { data: dataset, who: user, queries: several(audience === 'api' ? matchingRows : read()) },
        ['complete', 'ACCESS_DENIED'],
        async (world, { data, who, queries }) => {
          await store(world, data);
          const [answers, allowed] = [await askAll(world, who, queries, 'ALL'), await askAll(world, who, queries)];
          const rowsIn = (answer) => (answer.refused ? [] : audience === 'api' ? answer[0].data.rows : answer);
          expect(allowed.map(rowsIn)).toEqual(answers.map((answer) => expect.arrayContaining(rowsIn(answer))));
          return answers.map(({ refused }) => refused ?? 'complete');
        },
      ));

    test('law 2: ALL is complete, or it fails', () =>
      forAll(
        engine,
        { data: dataset, who: user, queries: several(read(false)) },
        ['complete', 'ACCESS_DENIED'],
        async (world, { data, who, queries }) => {
          await store(world, data);
          const [answers, whole] = [await askAll(world, who, queries, 'ALL'), await askAll(world, ROOT, queries)];
          expect(answers).toEqual(
            answers.map((answer, index) => (answer.refused ? { refused: 'ACCESS_DENIED' } : whole[index])),
          );
          return answers.map(({ refused }) => refused ?? 'complete');
        },
      ));
  });

  test('_hidden and _can say what the rules do', () =>
    forAll(engine, { data: dataset, who: user }, ['hidden'], async (world, { data, who }) => {
      const oracle = oracleFor(world.rules, who, data);
      const readable = NAMES.filter((table) => oracle.holds(table, 'read'));
      await store(world, data);
      const fields = readable.map((table) => `${table}: ${TABLES[table].many} { _hidden _can { update delete } }`);
      const [{ data: answer }] = await DOORS[0].ask(world, who, { text: `{ __typename ${fields} }` });
      const expected = readable.map((table) => oracle.visibleRows(table).map((row) => oracle.marks(table, row)));
      expect(readable.map((table) => answer[table])).toEqual(expected);
      return expected.flat().some(({ _hidden }) => _hidden.length > 0) && 'hidden';
    }));
});
