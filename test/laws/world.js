import fc from 'fast-check';
import { expect } from 'vitest';
import { createGuard } from '../../src/index.ts';
import { startGateway } from '../support/gateway.js';
import { queryWith } from './queries.js';
import { sampleRules } from './roles.js';
import { runSelect, select } from './selects.js';
import { schema, tables } from './tables.js';
import { mutationOf, runWrite, writeWith } from './writes.js';

const SEED = Number(process.env.TEST_SEED ?? 7);
/** For each property on each database. A run is one user and one set of rows, with up to six queries or mutations. */
const RUNS = Number(process.env.TEST_RUNS ?? 60);
const RUNS_PER_ROLE_FILE = Math.min(100, RUNS / 2);

export const TIMEOUT = 60_000 + RUNS * 1000;
/** Stands for a user with no restrictions at all. */
export const ROOT = { me: 1, roles: ['Root'], cities: [], strict: false };

const claimsOf = ({ cities, strict }) => ({ cities, strict });
const refusalOf = (error) => ({ refused: error.extensions?.code ?? expect.fail(error.stack) });

function clientFor({ gateway }, user) {
  return gateway.as(user.me, user.roles, claimsOf(user), { 'rowgate-privileged': String(user === ROOT) });
}

async function withContext({ guard }, user, use) {
  const context = await guard.as({ claims: { sub: String(user.me), ...claimsOf(user) }, roles: user.roles });
  return (user === ROOT ? context.privileged(use) : use(context)).catch(refusalOf);
}

function refusalIn({ errors, data }) {
  expect(Object.values(data ?? {}).filter((value) => value !== null)).toEqual([]);
  expect(errors[0].extensions.code, errors[0].message).not.toMatch(/INTERNAL|BAD_USER_INPUT|LIMIT/);
  return { refused: errors[0].extensions.code };
}

/** The two ways to the data. A read gives its answer or `{ refused }`, and a write gives `{}` or `{ refused }`. */
export const DOORS = [
  {
    door: 'the API',
    audience: 'api',
    read: queryWith,
    write: writeWith(true),
    /** A connection is followed to its second page. */
    async ask(world, user, { text }, mode = 'ALLOWED') {
      const query = `query ${text.replace('{', `@access(mode: ${mode}) {`)}`;
      const client = clientFor(world, user);
      // A token and a text that the gateway already knows take its fast lane.
      const send = async (cursor) => {
        const answer = await client.send(query, { cursor });
        if (user !== ROOT) expect(await client.send(query, { cursor })).toEqual(answer);
        return answer;
      };
      const first = await send(null);
      const cursor = first.data?.page?.edges.at(text.includes('last: 2') ? 0 : -1)?.cursor;
      const pages = cursor ? [first, await send(cursor)] : [first];
      const failed = pages.find(({ errors }) => errors);
      return failed ? refusalIn(failed) : pages;
    },
    async change(world, user, writes) {
      const result = await clientFor(world, user).send(
        `mutation { ${writes.map((write, index) => `w${index}: ${mutationOf(write)}`)} }`,
      );
      return result.errors ? refusalIn(result) : {};
    },
  },
  {
    door: 'context.db',
    audience: 'server',
    read: () => select,
    write: writeWith(false),
    ask: (world, user, query, mode = 'ALLOWED') => withContext(world, user, ({ dbIn }) => runSelect(dbIn(mode), query)),
    change: (world, user, writes) =>
      withContext(world, user, ({ db }) =>
        db.transaction().execute(async (transaction) => {
          for (const write of writes) await runWrite(transaction, write);
          return {};
        }),
      ),
  },
];

/**
 * Checks a property under a series of generated role files. `check` gives a label for each case, and every one of
 * `labels` must come up, so that a property can't pass by never meeting its subject.
 */
export async function forAll(engine, arbitraries, labels, check, { fieldRules, prepare } = {}) {
  const seen = new Set();
  for (let done = 0; done < RUNS; done += RUNS_PER_ROLE_FILE) {
    const seed = SEED * 1_000_003 + done;
    const rules = sampleRules(seed, fieldRules);
    const gateway = await startGateway(engine, { schema, tables, roles: rules.text });
    const guard = await createGuard({ dir: gateway.dir, database: gateway.database.url, logLevel: 'silent' });
    const world = { rules, gateway, guard, sql: gateway.sql };
    try {
      await prepare?.(world);
      const property = fc.asyncProperty(fc.record(arbitraries), async (given) => {
        for (const label of [await check(world, given)].flat()) seen.add(label);
      });
      await fc.assert(property, {
        seed,
        numRuns: RUNS_PER_ROLE_FILE,
        unbiased: true,
        endOnFailure: !process.env.TEST_SHRINK,
        includeErrorInReport: true,
      });
    } catch (error) {
      throw new Error(`${error.message}\n\nUnder these roles:\n${rules.text}`, { cause: error.cause });
    } finally {
      await guard.close();
      await gateway.stop();
    }
  }
  expect([...seen]).toEqual(expect.arrayContaining(labels));
}
