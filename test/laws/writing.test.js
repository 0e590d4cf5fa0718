import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { outcomeOf } from './oracle.js';
import { user } from './roles.js';
import { dataset, store, stored } from './tables.js';
import { DOORS, forAll, TIMEOUT } from './world.js';

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  describe.each(DOORS)('through $door', ({ audience, write, change }) => {
    const operations = fc.array(fc.array(write, { minLength: 1, maxLength: 2 }), { minLength: 6, maxLength: 6 });

    test('law 5: a mutation does all that the rules allow, or is refused and changes nothing', () =>
      forAll(
        engine,
        { data: dataset, who: user, operations },
        ['written', 'ACCESS_DENIED', 'REFERENCE_NOT_FOUND'],
        async (world, given) => {
          let { data } = given;
          const labels = [];
          await store(world, data);
          for (const writes of given.operations) {
            const expected = writes.reduce(
              (before, each) => before && outcomeOf(world.rules, given.who, before, each, audience),
              data,
            );
            const { refused } = await change(world, given.who, writes);
            expect(refused === undefined, `${JSON.stringify(writes)} gave ${refused}`).toBe(expected !== undefined);
            data = expected ?? data;
            expect(await stored(world)).toEqual(data);
            labels.push(refused ?? 'written');
          }
          return labels;
        },
      ));
  });
});
