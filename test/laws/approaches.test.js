// The other laws' tables are too small to need most ways to a page. This holds each way against the plain statement.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { datasetOf } from './generate/datasets.js';
import { LINK_INDEXES, linkedTables, linkRoles } from './generate/links.js';
import { pageOf } from './generate/queries.js';
import { userIn } from './generate/roles.js';
import { API } from './run/doors.js';
import { store } from './run/storage.js';
import { APPROACHES, steering, TRIALS } from './run/trials.js';
import { forAll, TIMEOUT } from './run/world.js';

const given = (world) => ({
  data: datasetOf(world.schema),
  who: userIn(world),
  queries: fc.tuple(...linkedTables(world.schema).map(pageOf)),
  trials: TRIALS,
});

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  test.each([
    ['links', []],
    ['indexed links', LINK_INDEXES],
  ])('law 1: under %s, every approach gives the page of the plain statement', (_, indexes) => {
    const askBy = steering();
    const options = { given, labels: APPROACHES, indexes, roles: linkRoles };
    return forAll(engine, API, options, async (world, { data, who, queries, trials }) => {
      await store(world, data);
      const served = [];
      for (const query of queries) {
        const plain = await API.ask(world, who, query);
        for (const steps of trials) {
          const { answer, servedBy } = await askBy(steps, (claim) => API.ask(world, { ...who, ...claim }, query));
          expect(answer, `${query.text} by ${JSON.stringify(steps)}`).toEqual(plain);
          const hasRows = JSON.stringify(answer).includes('"f0"');
          if (hasRows) served.push(servedBy);
        }
      }
      return served;
    });
  });
});
