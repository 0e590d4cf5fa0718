import { deepStrictEqual } from 'node:assert';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { createGateway } from '../src/index.js';
import { database } from './data.js';
import { median, printHead, printRow } from './load.js';
import { tokenOf } from './requests.js';
import { SECRET, scratch } from './servers.js';

const TABLES = [
  // Each folder has two or three children, which makes twelve levels.
  'create table folder as select n as id, case when n > 1 then greatest(1, floor(n / 2.72))::int end as parent_id from generate_series(1, 100000) as n',
  "create table document as select n as id, 'Document ' || n as title, 1 + (hashint4(n) & 2147483647) % 100000 as folder_id from generate_series(1, 1000000) as n",
  'create table permit (user_id int, folder_id int, primary key (user_id, folder_id))',
  'insert into permit values (2, 20000), (3, 300), (4, 20), (5, 1)',
  'alter table folder add primary key (id)',
  'alter table document add primary key (id)',
  'create index on folder (parent_id)',
  'create index on document (folder_id)',
];

const USERS = ['Nothing', '4 folders', '253 folders', '5,182 folders', 'All 100,000'];

const SCHEMA = `type Folder @table { id: ID!  parent: Folder @hierarchy }
  type Document @table { id: ID!  title: String  folder: Folder }
  type Permit @table { userId: Int! @key  folder: Folder! @key }`;

const ROLES = `parameter Me: Int = claim "sub"
  role Reader { Document { read { WHERE folder IN HIERARCHY (SELECT p.folder FROM Permit AS p WHERE p.userId = &Me) } } }`;

const GIVEN = 'select folder_id from permit where user_id = $1';
const DOWN = `with recursive t(id) as (${GIVEN} union select f.id from t join folder f on f.parent_id = t.id)`;
const UP = 'with recursive u(id) as (select d.folder_id union select f.parent_id from u join folder f using (id))';

/** No one of them suits every user, so the best is taken for each. */
const BY_HAND = Object.entries({
  join: `${DOWN} select id, title from document where folder_id in (select id from t)`,
  hash: `${DOWN} select id, title from document where (folder_id in (select id from t)) is true`,
  climb: `select id, title from document d where exists (${UP} select from u where (id in (${GIVEN})) is true)`,
}).map(([name, text]) => ({ name, text: `${text} order by id desc limit 50` }));

const RUNS = 41;
const TOO_SLOW_MS = 300;

interface Call {
  readonly name: string;
  readonly text: string;
  readonly values: unknown[];
}

/** Times the statements themselves, prepared, on one connection. */
export async function hierarchy(): Promise<void> {
  const connectionString = await database('rowgate_bench_tree', TABLES);
  const dir = join(scratch, 'tree');
  for (const folder of ['schema', 'roles']) mkdirSync(join(dir, folder), { recursive: true });
  writeFileSync(join(dir, 'schema/main.graphql'), SCHEMA);
  writeFileSync(join(dir, 'roles/main.role'), ROLES);

  let sent: Call[] = [];
  const kysely = new Kysely({
    dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString }) }),
    log({ query: { sql: text, parameters } }) {
      if (text.includes('"document"')) sent.push({ name: `own${sent.length}`, text, values: [...parameters] });
    },
  });
  const gateway = await createGateway({ dir, database: kysely, auth: { secret: SECRET }, logLevel: 'silent' });
  const ask = async (me: number) => {
    sent = [];
    const response = await gateway.fetch('http://localhost/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization: `Bearer ${tokenOf({ me, org: 1 }, ['Reader'])}` },
      body: JSON.stringify({ query: '{ documents(first: 50, orderBy: [{ id: DESC }]) { id title } }' }),
    });
    const { data } = (await response.json()) as { data: { documents: { id: string }[] } };
    return { calls: sent, ids: data.documents.map(({ id }) => Number(id)) };
  };

  async function timed(calls: readonly Call[], ids?: readonly number[]): Promise<number> {
    // As on Rowgate's own connections.
    const client = new pg.Client({
      connectionString,
      options: '-c jit=off -c enable_memoize=off',
      statement_timeout: 5000,
    });
    await client.connect();
    const times: number[] = [];
    try {
      while (times.length < RUNS && (times[0] ?? 0) < TOO_SLOW_MS) {
        const begun = performance.now();
        const results = [];
        for (const call of calls) results.push(await client.query(call));
        times.push(performance.now() - begun);
        if (ids)
          deepStrictEqual(
            results[0]?.rows.map(({ id }) => id),
            ids,
          );
      }
      return median(times);
    } catch (error) {
      if (error instanceof pg.DatabaseError && error.code === '57014') return Number.POSITIVE_INFINITY;
      throw error;
    } finally {
      await client.end();
    }
  }

  printHead('The user sees', 'Rowgate, ms', 'Best by hand, ms', 'Ratio', 'First page in a minute, ms');
  for (const [index, sees] of USERS.entries()) {
    const me = index + 1;
    const [first, later] = [await ask(me), await ask(me)];
    const byHand = [];
    for (const call of BY_HAND)
      byHand.push({ name: call.name, ms: await timed([{ ...call, values: [me] }], later.ids) });
    const [best] = byHand.toSorted((a, b) => a.ms - b.ms) as [(typeof byHand)[number]];
    const own = await timed(later.calls);
    printRow(
      sees,
      own.toFixed(2),
      `${best.ms.toFixed(2)} (${best.name})`,
      (own / best.ms).toFixed(2),
      (await timed(first.calls)).toFixed(1),
    );
  }
  await gateway.dispose();
  await kysely.destroy();
}
