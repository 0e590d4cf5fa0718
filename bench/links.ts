import { deepStrictEqual } from 'node:assert';
import { INVOICES } from './data.js';
import { mariaDbLinks, postgresLinks, sqliteLinks, USERS } from './link-data.js';
import { printHead, printRow } from './load.js';
import { bestOf, byHand, onMariaDb, onPostgres, onSqlite, recorder, type Subject, timeInTurns } from './statements.js';

const SCALES = [1, 10];

const LINKED = 'SELECT m.counterparty FROM ManagerCounterparty AS m WHERE m.managerId = &Me';

const SPELLINGS = {
  Join: 'i FROM Invoice AS i JOIN ManagerCounterparty AS m ON m.counterparty = i.counterparty WHERE m.managerId = &Me',
  IN: `WHERE counterparty IN (${LINKED})`,
  EXISTS: `i WHERE EXISTS (${LINKED} AND m.counterparty = i.counterparty)`,
  READABLE: 'WHERE READABLE(counterparty)',
};

const PROJECT = {
  schema: `type Counterparty @table { id: ID!  name: String! }
    type ManagerCounterparty @table { managerId: Int! @key  counterparty: Counterparty! @key }
    type Invoice @table { id: ID!  number: String!  counterparty: Counterparty!  total: Int! }`,
  roles: `parameter Me: Int = claim "sub"
    ${Object.entries(SPELLINGS)
      .map(
        ([name, rule]) =>
          `role By${name} { Invoice { read { ${rule} } }  Counterparty { read { WHERE Ref IN (${LINKED}) } } }`,
      )
      .join('\n')}`,
  query: '{ page: invoices(first: 50, orderBy: [{ id: DESC }]) { id number total } }',
};

const page = (rows: string) => `select i.id, i.number, i.total from ${rows} order by i.id desc limit 50`;
const mine = (me: string) => `select counterparty_id from manager_counterparty where manager_id = ${me}`;
const isMine = (me: string) => `m.manager_id = ${me} and m.counterparty_id = i.counterparty_id`;

interface Engine {
  open(scale: number): Promise<Subject>;
  /** These go down the order, and so read the whole table for a user who sees nothing. */
  readonly walks: Record<string, string>;
  /** These start from the links, and so read the whole table for a user who sees everything. */
  readonly gathers: Record<string, string>;
}

const MARIADB = process.env.BENCH_MYSQL_URL;

const ENGINES: Record<string, Engine | undefined> = {
  PostgreSQL: {
    open: async (scale) => onPostgres(await postgresLinks(scale)),
    walks: {
      probe: page(`invoice i where exists (select from manager_counterparty m where ${isMine('$1')} offset 0)`),
      hash: page(`invoice i where (counterparty_id in (${mine('$1')})) is true`),
    },
    gathers: {
      gather: `with i as materialized (select * from invoice where counterparty_id = any(array(${mine('$1')}))) ${page('i')}`,
    },
  },
  SQLite: {
    open: async (scale) => onSqlite(await sqliteLinks(scale)),
    walks: {
      probe: page(`invoice i cross join manager_counterparty m on ${isMine('?')}`),
      hash: page(`invoice i where +counterparty_id in (${mine('?')})`),
    },
    gathers: { gather: page(`invoice i indexed by invoice_counterparty where counterparty_id in (${mine('?')})`) },
  },
  MariaDB: MARIADB
    ? {
        open: async (scale) => onMariaDb(await mariaDbLinks(scale, MARIADB)),
        walks: {
          probe: page(`invoice i force index (primary) straight_join manager_counterparty m on ${isMine('?')}`),
          hash: page(`invoice i force index (primary) where (counterparty_id in (${mine('?')})) is true`),
        },
        gathers: {
          gather: page(`manager_counterparty m straight_join invoice i on ${isMine('?')}`),
          keys: page(
            `(select i.id from manager_counterparty m straight_join invoice i on ${isMine('?')} order by i.id desc limit 50) k straight_join invoice i on i.id = k.id`,
          ),
        },
      }
    : undefined,
};

/** What there is to time for one user on one database. */
async function timingsOf(engine: Engine, subject: Subject, gateway: Awaited<ReturnType<typeof recorder>>, me: number) {
  const spelt = [];
  for (const name of Object.keys(SPELLINGS)) spelt.push(await gateway.pagesOf(me, `By${name}`));
  const ids = spelt[0]?.ids ?? [];
  for (const each of spelt) deepStrictEqual(each.ids, ids);
  const texts = { ...(me !== USERS.Nothing && engine.walks), ...(me !== USERS.Everything && engine.gathers) };
  return {
    written: await byHand(subject, texts, me, ids),
    first: spelt.map(({ first }) => ({ subject, calls: first })),
    later: spelt.map(({ later }) => ({ subject, calls: later })),
  };
}

async function measure(name: string, engine: Engine): Promise<void> {
  const opened = [];
  for (const scale of SCALES) {
    const subject = await engine.open(scale);
    opened.push({ scale, subject, gateway: await recorder(subject, PROJECT) });
  }
  printHead(
    `${name}, ms`,
    'Invoices',
    'By hand',
    ...Object.keys(SPELLINGS),
    'Worst ÷ by hand',
    'Worst growth',
    'First page',
  );
  for (const [sees, me] of Object.entries(USERS)) {
    const sizes = [];
    for (const { scale, subject, gateway } of opened)
      sizes.push({ scale, ...(await timingsOf(engine, subject, gateway, me)) });
    const msOf = await timeInTurns(sizes.flatMap(({ written, first, later }) => [...written, ...later, ...first]));
    const smallest = sizes[0]?.later.map(msOf) ?? [];
    for (const { scale, written, first, later } of sizes) {
      const best = bestOf(written, msOf);
      const times = later.map(msOf);
      printRow(
        sees,
        (INVOICES * scale).toLocaleString('en'),
        `${msOf(best).toPrecision(2)} (${best.name})`,
        ...times.map((ms) => Number(ms.toPrecision(2))),
        (Math.max(...times) / msOf(best)).toFixed(1),
        scale === 1 ? '' : Math.max(...times.map((ms, index) => ms / Number(smallest[index]))).toFixed(1),
        Number(Math.max(...first.map(msOf)).toPrecision(2)),
      );
    }
  }
  for (const { subject, gateway } of opened) {
    await gateway.close();
    await subject.close();
  }
}

export async function links(): Promise<void> {
  for (const [name, engine] of Object.entries(ENGINES))
    if (engine) await measure(name, engine);
    else console.log(`\n${name} is left out, since BENCH_MYSQL_URL is not set.`);
}
