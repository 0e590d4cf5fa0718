import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { datasetOf, disturbed } from './generate/datasets.js';
import { userIn } from './generate/roles.js';
import { accessOf } from './oracle/access.js';
import { knowledge, marksIn } from './oracle/knowledge.js';
import { API, askAll, DOORS, ROOT } from './run/doors.js';
import { store } from './run/storage.js';
import { forAll, TIMEOUT } from './run/world.js';

const schema = { hasBlanks: true };

const reader = (world) => ({ data: datasetOf(world.schema), who: userIn(world) });

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  describe.each(DOORS)('through $name', (door) => {
    const asking = (world, marks) => ({
      ...reader(world),
      queries: fc.array(door.readIn(world.schema, marks), { minLength: 4, maxLength: 4 }),
    });

    test('law 1: changing hidden data changes no answer', () => {
      const given = (world) => ({ ...asking(world, true), other: datasetOf(world.schema) });
      return forAll(
        engine,
        door,
        { given, labels: ['disturbed'], schema },
        async (world, { data, other, who, queries }) => {
          await store(world, data);
          const before = await askAll(world, who, queries);
          const changed = disturbed(world.schema, data, other, (each) => knowledge(world.as(who), each));
          await store(world, changed);
          expect(await askAll(world, who, queries)).toEqual(before);
          return changed !== data && 'disturbed';
        },
      );
    });

    test('law 1: an answer is what anyone would get from the permitted data alone', () =>
      forAll(engine, door, { given: asking, labels: ['answered'], schema }, async (world, { data, who, queries }) => {
        const access = accessOf(world.as(who), data);
        await store(world, data);
        const answers = await askAll(world, who, queries);
        await store(world, access.permitted());
        const expected = await askAll(world, ROOT, queries);
        const lacksRight = ({ table }) => world.isApi && !access.hasRight(world.schema[table], 'read');
        expect(answers).toEqual(
          queries.map((query, index) => (lacksRight(query) ? { refused: 'ACCESS_DENIED' } : expected[index])),
        );
        return answers.some(({ refused }) => !refused) && 'answered';
      }));
  });

  test('_hidden and _can say what the rules do', () => {
    const labels = ['hidden', 'some fields', 'no update', 'internal'];
    return forAll(engine, API, { given: reader, labels }, async (world, { data, who }) => {
      const access = accessOf(world.as(who), data);
      const readable = Object.values(world.schema).filter((table) => access.hasRight(table, 'read'));
      await store(world, data);
      const fields = readable.map(
        ({ name, many }) => `${name}: ${many} { _hidden _can { update delete updateFields } }`,
      );
      const [{ data: answer }] = await API.ask(world, who, { text: `{ __typename ${fields} }` });
      for (const table of readable) expect(answer[table.name], table.name).toEqual(marksIn(access, table));
      const marks = readable.flatMap((table) => marksIn(access, table));
      const forServerCode = accessOf({ ...world.as(who), audience: 'server' }, data);
      return [
        marks.some(({ _hidden }) => _hidden.length > 0) && 'hidden',
        marks.some(({ _can }) => _can.updateFields.length === 1) && 'some fields',
        marks.some(({ _can }) => !_can.update) && 'no update',
        JSON.stringify(forServerCode.permitted()) !== JSON.stringify(access.permitted()) && 'internal',
      ];
    });
  });
});
