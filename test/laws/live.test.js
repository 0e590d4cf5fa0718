import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { candidatesIn, operationFor } from './generate/attempts.js';
import { datasetOf, disturbed } from './generate/datasets.js';
import { queryIn } from './generate/queries.js';
import { ruledTables, userIn, WRITES } from './generate/roles.js';
import { knowledge } from './oracle/knowledge.js';
import { API } from './run/doors.js';
import { expectOutcome } from './run/judged.js';
import { LIVE_WORLD, listening } from './run/listening.js';
import { selectionOf } from './run/mutations.js';
import { store } from './run/storage.js';
import { forAll, TIMEOUT } from './run/world.js';

const exactly = (length, each) => fc.array(each, { minLength: length, maxLength: length });

const given = (world) => ({
  data: datasetOf(world.schema),
  other: datasetOf(world.schema),
  // The first two hold the same roles, so their statements differ only in their values.
  users: exactly(3, userIn(world)).map(([first, second, third]) => [first, { ...second, roles: first.roles }, third]),
  queries: exactly(3, queryIn(world.schema, true)),
  watched: fc.constantFrom(...Object.keys(world.schema)),
  steps: exactly(3, fc.record({ candidates: candidatesIn(world), wanted: fc.constantFrom(...WRITES) })),
});

/** Most random writes change no random query's answer. So one query shows a whole table, and one write is to that. */
function aimed({ schema }, { queries, watched, steps: [first, ...others] }) {
  const { many, cells } = schema[watched];
  const writes = first.candidates.writes.filter(({ table }) => table === watched);
  return {
    queries: [...queries, { text: `{ ${many} { ${selectionOf(cells)} } }` }],
    steps: [writes.length > 0 ? { candidates: { writes }, wanted: 'update' } : first, ...others],
  };
}

/** Makes a write with a role that may do anything, and gives the data after it. */
async function write(world, data, { candidates, wanted }) {
  const rights = ['read', ...WRITES].map((right) => ({ right }));
  const Writer = Object.fromEntries(ruledTables(world.schema).map(({ name }) => [name, rights]));
  const as = (user) => ({ ...world.as(user), rules: { ...world.rules, roles: { Writer } } });
  const who = { me: world.schema.person.spell(1), roles: ['Writer'], cities: [], strict: false };
  const writes = operationFor(as(who), data, candidates, wanted);
  return (await expectOutcome({ ...world, as }, API, who, data, writes)).data;
}

/** Each stream must have been sent what its query now gives, once, unless it had that already. Tells who was sent any. */
async function expectFollowed({ listeners, settle }, known) {
  await settle();
  const sent = listeners.map((listener) => listener.takeSent());
  const answers = await Promise.all(listeners.map((listener) => listener.ask()));
  for (const [user, ofUser] of answers.entries()) {
    const news = ofUser.map((answer, query) => (isDeepStrictEqual(answer, known[user]?.[query]) ? [] : [answer]));
    expect(sent[user], `what user ${user} was sent`).toEqual(news);
    known[user] = ofUser;
  }
  return sent.map((ofUser) => ofUser.flat().length > 0);
}

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  test("law 1: a live query sends its caller's answer when that changes, and nothing for a hidden change", () => {
    const labels = ['hidden change', 'write that some see', 'write that is hidden'];
    return forAll(engine, API, { ...LIVE_WORLD, given, labels }, async (world, { users, ...values }) => {
      const { queries, steps } = aimed(world, values);
      const knowledgeOf = (user) => (data) => knowledge(world.as(user), data);
      await store(world, values.data);
      const audience = await listening(world, users, queries);
      const known = [];
      const seen = [];
      let { data } = values;

      async function expectChangeTo(next) {
        const wasSent = await expectFollowed(audience, known);
        const isHidden = users.map(knowledgeOf).map((of) => isDeepStrictEqual(of(data), of(next)));
        expect(users.filter((_, index) => isHidden[index] && wasSent[index])).toEqual([]);
        const hasChanged = !isDeepStrictEqual(data, next);
        data = next;
        return { isHidden: hasChanged && isHidden.includes(true), someSee: new Set(wasSent).size > 1 };
      }

      try {
        await expectFollowed(audience, known);
        const changed = disturbed(world.schema, data, values.other, knowledgeOf(users[0]));
        await store(world, changed);
        await audience.readAll();
        seen.push((await expectChangeTo(changed)).isHidden && 'hidden change');
        for (const step of steps) {
          const { isHidden, someSee } = await expectChangeTo(await write(world, data, step));
          seen.push(isHidden && 'write that is hidden', someSee && 'write that some see');
        }
        return seen;
      } finally {
        audience.stop();
      }
    });
  });
});
