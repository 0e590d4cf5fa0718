import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { candidatesIn, casesOf, operationFor } from './generate/attempts.js';
import { datasetOf, disturbed } from './generate/datasets.js';
import { userIn } from './generate/roles.js';
import { accessOf, sharedWith } from './oracle/access.js';
import { outcomesOf } from './oracle/outcomes.js';
import { comparable } from './oracle/rows.js';
import { DOORS } from './run/doors.js';
import { expectOutcome } from './run/judged.js';
import { store } from './run/storage.js';
import { forAll, TIMEOUT } from './run/world.js';

const FORMS = ['insert', 'update', 'delete', 'upsert', 'several rows', 'increment', 'part'];
const API_FORMS = ['owner and parts', 'nested'];
const CAUSES = [
  'before',
  'after',
  'field',
  'mixed roles',
  'hidden cell',
  'reference',
  'composite reference',
  'reference by columns',
  'constraint',
];
/** These need something of the schema or of the rules that a few worlds may all lack. */
const RARE = [
  'shared column',
  'upsert on',
  'OLD',
  'trigger',
  'mandatory',
  'hidden owner',
  'no right',
  'missing row',
  'removed part',
];

/** All that the user may know after an operation: why it was refused, or what they can then read. */
function knowledgeAfter(writer, data, writes) {
  const readable = (state) => {
    const access = accessOf(writer, comparable(writer.schema, state));
    return [access.permitted(), sharedWith(writer.user, access.data)];
  };
  const told = ({ reasons, answers, data: after }) => [reasons, answers, answers && readable(after)];
  return [readable(data), outcomesOf(writer, data, writes).map(told)];
}

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  describe.each(DOORS)('through $name', (door) => {
    const labels = [...FORMS, ...(door.audience === 'api' ? API_FORMS : []), ...CAUSES];

    test('law 5: a mutation does all that the rules allow, or is refused and changes nothing', () => {
      const given = (world) => {
        const candidates = candidatesIn(world);
        const step = fc.record({
          candidates,
          wanted: fc.constantFrom(...labels, ...RARE),
          // An allowed write goes first in some operations, so that a refusal has something to undo.
          first: fc.oneof(candidates, fc.constant(), fc.constant()),
        });
        return {
          data: datasetOf(world.schema),
          who: userIn(world),
          steps: fc.array(step, { minLength: 8, maxLength: 8 }),
        };
      };
      return forAll(engine, door, { given, labels }, async (world, { data: start, who, steps }) => {
        let data = start;
        const seen = [];
        await store(world, data);
        for (const { candidates, wanted, first } of steps) {
          const earlier = first && operationFor(world.as(who), data, first, 'insert');
          const writes = operationFor(world.as(who), data, candidates, wanted, earlier);
          const outcome = await expectOutcome(world, door, who, data, writes);
          data = outcome.data;
          seen.push(...casesOf(writes, outcome));
        }
        return seen;
      });
    });

    test("law 1: changing hidden data changes no write's answer", () => {
      const given = (world) => ({
        data: datasetOf(world.schema),
        other: datasetOf(world.schema),
        who: userIn(world),
        candidates: candidatesIn(world),
        wanted: fc.constantFrom(
          'insert',
          'update',
          'several rows',
          'reference',
          'missing row',
          'hidden owner',
          'after',
        ),
      });
      const labels = ['answered', 'ACCESS_DENIED', 'REFERENCE_NOT_FOUND'];
      return forAll(engine, door, { given, labels }, async (world, { data, other, who, candidates, wanted }) => {
        const writes = operationFor(world.as(who), data, candidates, wanted);
        const answerFrom = (rows) =>
          store(world, rows).then(() => door.change(world, who, writes, { returning: true }));
        const changed = disturbed(world.schema, data, other, (each) => knowledgeAfter(world.as(who), each, writes));
        const before = await answerFrom(data);
        expect(await answerFrom(changed), JSON.stringify({ writes, changed })).toEqual(before);
        return changed !== data && (before.refused ?? 'answered');
      });
    });
  });
});
