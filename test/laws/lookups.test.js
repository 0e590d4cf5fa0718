// `node` and `_entities` find a row by a key that the caller makes up.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { datasetOf, disturbed } from './generate/datasets.js';
import { lookupIn } from './generate/lookups.js';
import { userIn } from './generate/roles.js';
import { accessOf } from './oracle/access.js';
import { eachTable } from './oracle/rows.js';
import { marksOf } from './oracle/write-rules.js';
import { API, askAll, ROOT } from './run/doors.js';
import { store } from './run/storage.js';
import { forAll, TIMEOUT } from './run/world.js';

/** All that the user may know of the data. */
function knowledge(reader, data) {
  const access = accessOf(reader, data);
  const marksIn = (table) => access.visibleRows(table).map((row) => marksOf(access, table, row));
  return [access.permitted(), eachTable(reader.schema, marksIn)];
}

const asking = (world, marks) => ({
  data: datasetOf(world.schema),
  who: userIn(world),
  queries: fc.array(lookupIn(world.schema, marks), { minLength: 4, maxLength: 4 }),
});

const options = { schema: { hasBlanks: true }, config: { relay: true, federation: true } };

describe.each(engines)('through node and _entities on $name', { timeout: TIMEOUT }, (engine) => {
  test('law 1: changing hidden data changes no answer', () => {
    const given = (world) => ({ ...asking(world, true), other: datasetOf(world.schema) });
    return forAll(engine, API, { ...options, given, labels: ['disturbed'] }, async (world, values) => {
      const { data, other, who, queries } = values;
      await store(world, data);
      const before = await askAll(world, who, queries);
      const changed = disturbed(world.schema, data, other, (each) => knowledge(world.as(who), each));
      await store(world, changed);
      expect(await askAll(world, who, queries)).toEqual(before);
      return changed !== data && 'disturbed';
    });
  });

  test('law 1: an answer is what anyone would get from the permitted data alone', () => {
    const labels = ['node', 'no node', 'entity', 'placeholder'];
    return forAll(engine, API, { ...options, given: asking, labels }, async (world, { data, who, queries }) => {
      const access = accessOf(world.as(who), data);
      await store(world, data);
      const answers = await askAll(world, who, queries);
      await store(world, access.permitted());
      const expected = await askAll(world, ROOT, queries);
      const lacksRight = ({ table }) => table && !access.hasRight(world.schema[table], 'read');
      expect(answers).toEqual(
        queries.map((query, index) => (lacksRight(query) ? { refused: 'ACCESS_DENIED' } : expected[index])),
      );
      return answers
        .flatMap((answer) => answer[0]?.data ?? [])
        .flatMap(
          ({ node, _entities }) =>
            _entities?.map(({ _notFound }) => (_notFound ? 'placeholder' : 'entity')) ?? (node ? 'node' : 'no node'),
        );
    });
  });
});
