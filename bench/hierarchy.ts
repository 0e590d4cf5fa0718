import { database } from './data.js';
import { printHead, printRow } from './load.js';
import { bestOf, byHand, onPostgres, recorder, timeInTurns } from './statements.js';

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

const QUERY = '{ page: documents(first: 50, orderBy: [{ id: DESC }]) { id title } }';
const NEWEST = 'order by id desc limit 50';

/** No one of them suits every user, so the best is taken for each. Climbing takes many seconds where few rows are seen. */
const byHandFor = (me: number) => ({
  join: `${DOWN} select id, title from document where folder_id in (select id from t) ${NEWEST}`,
  hash: `${DOWN} select id, title from document where (folder_id in (select id from t)) is true ${NEWEST}`,
  ...(me > 2 && {
    climb: `select id, title from document d where exists (${UP} select from u where (id in (${GIVEN})) is true) ${NEWEST}`,
  }),
});

export async function hierarchy(): Promise<void> {
  const subject = await onPostgres(await database('rowgate_bench_tree', TABLES));
  const gateway = await recorder(subject, { schema: SCHEMA, roles: ROLES, query: QUERY });

  printHead('The user sees', 'Rowgate, ms', 'Best by hand, ms', 'Ratio', 'First page, ms');
  for (const [index, sees] of USERS.entries()) {
    const me = index + 1;
    const pages = await gateway.pagesOf(me, 'Reader');
    const written = await byHand(subject, byHandFor(me), me, pages.ids);
    const [first, later] = [
      { subject, calls: pages.first },
      { subject, calls: pages.later },
    ];
    const msOf = await timeInTurns([first, later, ...written]);
    const best = bestOf(written, msOf);
    printRow(
      sees,
      msOf(later).toFixed(2),
      `${msOf(best).toFixed(2)} (${best.name})`,
      (msOf(later) / msOf(best)).toFixed(2),
      msOf(first).toFixed(1),
    );
  }
  await gateway.close();
  await subject.close();
}
