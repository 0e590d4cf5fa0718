// Times the statements that a page takes against hand-written ones: prepared, on one connection, without HTTP.
import { deepStrictEqual } from 'node:assert';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { type Dialect, Kysely, MysqlDialect, PostgresDialect, SqliteDialect } from 'kysely';
import { createPool } from 'mysql2';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { createGateway } from '../src/index.js';
import { median } from './load.js';
import { tokenOf } from './requests.js';
import { SECRET, scratch } from './servers.js';

export interface Call {
  readonly text: string;
  readonly values: unknown[];
}

type Rows = Record<string, unknown>[];

/** A database, with one connection that is set up as Rowgate's own are. */
export interface Subject {
  readonly dialect: Dialect;
  run(call: Call): Promise<Rows>;
  close(): Promise<unknown>;
}

function once<T>(make: (text: string, index: number) => T): (text: string) => T {
  const made = new Map<string, T>();
  return (text) => made.get(text) ?? (made.set(text, make(text, made.size)).get(text) as T);
}

export async function onPostgres(connectionString: string): Promise<Subject> {
  const client = new pg.Client({ connectionString, options: '-c jit=off -c enable_memoize=off' });
  await client.connect();
  const nameOf = once((_, index) => `call${index}`);
  return {
    dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString }) }),
    run: async (call) => (await client.query({ ...call, name: nameOf(call.text) })).rows,
    close: () => client.end(),
  };
}

export function onSqlite(file: string): Subject {
  const database = new Sqlite(file);
  const prepared = once((text) => database.prepare(text));
  return {
    dialect: new SqliteDialect({ database: new Sqlite(file) }),
    run: async ({ text, values }) => prepared(text).all(values) as Rows,
    close: async () => database.close(),
  };
}

export async function onMariaDb(uri: string): Promise<Subject> {
  const connection = await mysql.createConnection({ uri, charset: 'utf8mb4_bin' });
  await connection.query("set optimizer_switch = 'subquery_cache=off'");
  return {
    dialect: new MysqlDialect({ pool: createPool({ uri, charset: 'utf8mb4_bin' }) }),
    run: async ({ text, values }) => (await connection.execute(text, values as mysql.ExecuteValues))[0] as Rows,
    close: () => connection.end(),
  };
}

interface Project {
  readonly schema: string;
  readonly roles: string;
  /** It names its list `page`. */
  readonly query: string;
}

/** A gateway that tells which statements a user's page takes. */
export async function recorder({ dialect }: Subject, { schema, roles, query }: Project) {
  const dir = mkdtempSync(join(scratch, 'project'));
  for (const folder of ['schema', 'roles']) mkdirSync(join(dir, folder));
  writeFileSync(join(dir, 'schema/main.graphql'), schema);
  writeFileSync(join(dir, 'roles/main.role'), roles);

  let sent: Call[] = [];
  const kysely = new Kysely({
    dialect,
    log({ query: { sql: text, parameters } }) {
      // The others set up the borrowed connection.
      if (/\b_t0\b/.test(text)) sent.push({ text, values: [...parameters] });
    },
  });
  const gateway = await createGateway({ dir, database: kysely, auth: { secret: SECRET }, logLevel: 'silent' });

  async function ask(me: number, role: string) {
    sent = [];
    const response = await gateway.fetch('http://localhost/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization: `Bearer ${tokenOf({ me, org: 1 }, [role])}` },
      body: JSON.stringify({ query }),
    });
    const { data, errors } = (await response.json()) as { data: { page: { id: string }[] }; errors?: unknown };
    if (errors) throw new Error(`${query} failed for ${role}: ${JSON.stringify(errors)}`);
    return { calls: sent, ids: data.page.map(({ id }) => Number(id)) };
  }
  return {
    /** The statements of a user's first page and of a later one, and the keys on it. */
    async pagesOf(me: number, role: string) {
      const [first, later] = [await ask(me, role), await ask(me, role)];
      deepStrictEqual(first.ids, later.ids);
      return { first: first.calls, later: later.calls, ids: later.ids };
    },
    async close() {
      await gateway.dispose();
      await kysely.destroy();
    },
  };
}

export interface Timing {
  readonly subject: Subject;
  readonly calls: readonly Call[];
}

const ROUNDS = 41;
/** Within a round, so that a quick statement is not timed just after another has emptied the processor's caches. */
const REPEATS = 5;
/** A timing sits out the rounds that are left once it has taken this long. */
const BUDGET_MS = 1000;

/** Gives each timing's median in milliseconds. They run in turns, so that a drift of the machine hits all alike. */
export async function timeInTurns(timings: readonly Timing[]): Promise<(timing: Timing) => number> {
  const times = new Map(timings.map((timing) => [timing, [] as number[]]));
  for (let round = 1; round <= ROUNDS; round++)
    for (const [{ subject, calls }, taken] of times)
      for (let repeat = 0; repeat < REPEATS; repeat++) {
        if (taken.reduce((sum, ms) => sum + ms, 0) > (BUDGET_MS * round) / ROUNDS) break;
        const begun = performance.now();
        for (const call of calls) await subject.run(call);
        taken.push(performance.now() - begun);
      }
  return (timing) => median(times.get(timing) ?? []);
}

export interface ByHand extends Timing {
  readonly name: string;
}

/** Each must give the rows that Rowgate gave. `texts` are by name, and take the user as their one value. */
export async function byHand(subject: Subject, texts: Record<string, string>, me: number, ids: readonly number[]) {
  const timings: ByHand[] = [];
  for (const [name, text] of Object.entries(texts)) {
    // The comment gives each user a prepared statement, and so a plan, of their own.
    const call = { text: `${text} /* ${me} */`, values: [me] };
    const found = (await subject.run(call)).map(({ id }) => Number(id));
    deepStrictEqual(found, ids, `Rowgate's page is not that of: ${text}`);
    timings.push({ name, subject, calls: [call] });
  }
  return timings;
}

export const bestOf = (timings: readonly ByHand[], msOf: (timing: Timing) => number) =>
  timings.reduce((best, timing) => (msOf(timing) < msOf(best) ? timing : best));
