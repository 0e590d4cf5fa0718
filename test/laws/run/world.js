// Runs a property in a series of worlds: a generated schema and role file, served from a real database.
import fc from 'fast-check';
import { expect } from 'vitest';
import { createGuard } from '../../../src/index.ts';
import { startGateway } from '../../support/gateway.js';
import { sampleRoles } from '../generate/roles.js';
import { sampleSchema } from '../generate/schemas.js';
import { ddlOf } from './ddl.js';
import { sdlOf } from './sdl.js';

export const SEED = Number(process.env.TEST_SEED ?? 7);
/** For each property on each database. A run is one user and one set of rows, with several queries or mutations. */
export const RUNS = Number(process.env.TEST_RUNS ?? 30);
const RUNS_PER_WORLD = Math.min(30, Math.ceil(RUNS / 2));

/** `seed:path`, as a failure prints them. Only that one run is made. */
const [, REPLAYED_SEED, REPLAYED_PATH] = process.env.TEST_REPLAY?.match(/^(\d+):(.+)$/) ?? [];

export const TIMEOUT = 300_000 + RUNS * 1000;

/** Each test has worlds of its own on each database, so that together they meet more schemas. */
const seedFor = (done) =>
  [...expect.getState().currentTestName].reduce((hash, letter) => (hash * 31 + letter.codePointAt(0)) % 1_000_003, 0) +
  SEED * 1_000_003 +
  done;

/** `context.db` refuses a table that two types describe, so only the API meets such tables. */
async function openWorld(
  engine,
  door,
  seed,
  { schema: options, roles = sampleRoles, indexes, setup = [], config, rewrite = String },
) {
  const isApi = door.audience === 'api';
  const schema = sampleSchema(seed, { ...options, ...(!isApi && { twinned: [] }) });
  const rules = roles(schema, seed);
  const source = {
    schema: rewrite(sdlOf(schema)),
    tables: [...ddlOf(schema, engine, indexes), ...setup],
    roles: rules.text,
  };
  const gateway = await startGateway(engine, { ...source, config });
  const guard = !isApi && (await createGuard({ dir: gateway.dir, database: gateway.database.url, logLevel: 'silent' }));
  return {
    ...{ engine, door, seed, schema, rules, gateway, guard, isApi },
    sql: gateway.sql,
    /** What the oracle needs to know of a user at this door. */
    as: (user) => ({ schema, rules, user, audience: door.audience }),
    description: [source.schema, source.tables.join(';\n'), source.roles].join('\n\n'),
    async close() {
      if (guard) await guard.close();
      await gateway.stop();
    },
  };
}

/**
 * Checks a property. `given` makes a world's arbitraries. `check` gives a label for each case, and every one of
 * `labels` must come up, so that a property can't pass by never meeting its subject. `schema` has options for
 * `sampleSchema`, and `roles` stands in for `sampleRoles`. `indexes` are made beside the usual ones.
 * `setup` has more SQL, `config` more settings, and `rewrite` changes the schema's text. A slow property
 * makes only a `share` of the runs.
 */
export async function forAll(engine, door, { given, labels, prepare, share = 1, ...options }, check) {
  const seen = new Set();
  for (let done = 0; done < RUNS; done += RUNS_PER_WORLD) {
    const seed = seedFor(done);
    if (REPLAYED_SEED && Number(REPLAYED_SEED) !== seed) continue;
    const world = await openWorld(engine, door, seed, options);
    try {
      await prepare?.(world);
      const property = fc.asyncProperty(fc.record(given(world)), async (values) => {
        for (const label of ['any', await check(world, values)].flat()) seen.add(label);
      });
      await fc.assert(property, {
        seed,
        numRuns: Math.ceil(RUNS_PER_WORLD * share),
        unbiased: true,
        endOnFailure: !process.env.TEST_SHRINK,
        ...(REPLAYED_PATH && { path: REPLAYED_PATH, numRuns: 1 }),
      });
    } catch (error) {
      const cause = error.cause ?? error;
      throw new Error(`${cause.message}\n\n${error.message}\n\nIn this world:\n${world.description}`, { cause });
    } finally {
      await world.close();
    }
  }
  if (REPLAYED_SEED) return expect(seen, 'the run to replay').toContain('any');
  expect(
    labels.filter((label) => !seen.has(label)),
    'cases that never came up',
  ).toEqual([]);
}
