// The two ways to the data. A read gives its answer or `{ refused }`, and a write `{ answers }` or `{ refused }`.
import { expect } from 'vitest';
import { queryIn } from '../generate/queries.js';
import { runSelect, selectIn } from '../generate/selects.js';
import { shown } from '../oracle/outcomes.js';
import { answerFrom, filterText, kyselyOf, mutationOf, selectionOf } from './mutations.js';

/** Stands for a user with no restrictions at all. */
export const ROOT = { me: 1, roles: ['Root'], cities: [], strict: false };

const claimsOf = ({ cities, strict, visit }) => ({ cities, strict, visit });

function refusalOf({ extensions, message, stack }) {
  expect(extensions?.code ?? 'INTERNAL', stack ?? message).not.toMatch(/INTERNAL|BAD_USER_INPUT|LIMIT/);
  // Nothing in these may tell a hidden row from a missing one.
  return { refused: extensions.code, ...(extensions.code.endsWith('NOT_FOUND') && { message, extensions }) };
}

function refusalIn({ errors, data }) {
  expect(Object.values(data ?? {}).filter((value) => value !== null)).toEqual([]);
  return refusalOf(errors[0]);
}

const clientFor = ({ gateway }, user) =>
  gateway.as(user.me, user.roles, claimsOf(user), { 'rowgate-privileged': String(user === ROOT) });

async function withContext({ guard }, user, use) {
  const context = await guard.as({ claims: { sub: String(user.me), ...claimsOf(user) }, roles: user.roles });
  return (user === ROOT ? context.privileged(use) : use(context)).catch(refusalOf);
}

export const API = {
  name: 'the API',
  audience: 'api',
  readIn: queryIn,
  /** A connection is followed to its second page. */
  async ask(world, user, { text }, mode = 'ALLOWED') {
    const query = `query ${text.replace('{', `@access(mode: ${mode}) {`)}`;
    const client = clientFor(world, user);
    // A text that the gateway already knows takes its direct path.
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
  /** Some cells of the rows that have the values in `where`. */
  async lookUp(world, user, { table, where, cells }, mode) {
    const filter = where ? `(where: ${filterText(table, where)})` : '';
    const answer = await API.ask(
      world,
      user,
      { text: `{ rows: ${table.many}${filter} { ${selectionOf(cells)} } }` },
      mode,
    );
    return answer.refused ? answer : answer[0].data.rows;
  },
  async change(world, user, writes) {
    const fields = writes.map((write, index) => `w${index}: ${mutationOf(world.schema, write)}`);
    const result = await clientFor(world, user).send(`mutation { ${fields} }`);
    return result.errors ? refusalIn(result) : { answers: Object.values(result.data).map(answerFrom) };
  },
};

async function countOf(query) {
  const [result] = await query.execute();
  return Number(result.numInsertedOrUpdatedRows ?? result.numUpdatedRows ?? result.numDeletedRows);
}

async function rowsOf(query) {
  return (await query.returningAll().execute()).map((row) => Object.values(row).map(shown).join()).sort();
}

const SERVER_CODE = {
  name: 'context.db',
  audience: 'server',
  readIn: selectIn,
  ask: (world, user, query, mode = 'ALLOWED') => withContext(world, user, ({ dbIn }) => runSelect(dbIn(mode), query)),
  lookUp: (world, user, { table, where = {}, cells }, mode = 'ALLOWED') =>
    withContext(world, user, ({ dbIn }) =>
      table.keyNames
        .reduce((query, name) => query.orderBy(name), dbIn(mode).selectFrom(table.name))
        .select(cells.map(({ name }) => name))
        .where((eb) => eb.and(where))
        .execute(),
    ),
  /** Each write answers with its number of rows or, with `returning`, with the rows. */
  change: (world, user, writes, { returning } = {}) =>
    withContext(world, user, ({ db }) =>
      db.transaction().execute(async (transaction) => {
        const answers = [];
        for (const write of writes)
          answers.push(await (returning ? rowsOf : countOf)(kyselyOf(transaction, world.schema, write)));
        return { answers };
      }),
    ),
};

export const DOORS = [API, SERVER_CODE];

export const askAll = (world, user, queries, mode) =>
  Promise.all(queries.map((query) => world.door.ask(world, user, query, mode)));
