// A text that comes with the caller matches only the same bytes, whatever the column's collation.
import { describe, expect, test } from 'vitest';
import { engines, mysql, postgres, sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';

const LOOSE = "create collation loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)";

const COLUMNS = [
  [sqlite, 'text collate nocase'],
  [sqlite, 'text collate rtrim'],
  [postgres, 'text collate loose'],
  [postgres, 'char(9)'],
  [mysql, 'varchar(9) collate utf8mb4_general_ci'],
  [mysql, 'varchar(9) collate utf8mb4_bin'],
  [mysql, 'varchar(9) collate latin1_swedish_ci'],
].filter(([engine]) => engines.includes(engine));

const OWN = [
  'who = &Me',
  '&Me = who',
  'who = &Mail',
  'who IN (&Me, "nobody")',
  'who IN (&Names)',
  'person = &User',
  'person.login = &Me',
  'id = &User.note',
  'id = &Found',
  'CASE WHEN who = &Me THEN TRUE ELSE FALSE END',
  'ISNULL(who, "") = &Me',
  'who + "" = &Me + ""',
  'EXISTS (SELECT 1 FROM Person AS p WHERE p.note = n.id AND p.login = &Me)',
  '&Me IN (SELECT p.login FROM Person AS p WHERE p.note = n.id)',
  'NOT who <> &Me',
  'who = (SELECT &Me)',
  '(SELECT COUNT(*) FROM Person AS p WHERE p.note = n.id AND p.login = &Mail) <> 0',
  'CASE WHEN who <> &Mail THEN FALSE ELSE TRUE END',
];

const BARRED = [
  'who <> &Mail',
  'who NOT IN (&Names)',
  'NOT EXISTS (SELECT 1 FROM Person AS p WHERE p.note = n.id AND p.login = &Mail)',
  '(SELECT COUNT(*) FROM Person AS p WHERE p.note = n.id AND p.login = &Mail) = 0',
  'CASE WHEN &Mail IN (SELECT p.login FROM Person AS p WHERE p.note = n.id) THEN FALSE ELSE TRUE END',
  'EXISTS (SELECT 1 FROM Note AS o LEFT JOIN Person AS p ON p.note = o.id AND p.login = &Mail WHERE o.id = n.id AND p.note IS NULL)',
];

const schema = `type Person @table { login: ID! @key  note: Int }
  type Note @table { id: ID!  who: String  person: Person @ref(column: "who") }`;

const roles = `parameter Me: String = claim "sub"  parameter User: Person = claim "sub"
  parameter Mail: String = claim "mail"  parameter Names: [String] = claim "names"
  parameter Found: [Int] = { SELECT p.note FROM Person AS p WHERE p.login = &Me }
  ${OWN.map((text, index) => `role R${index} { Note { read { n WHERE ${text.replace('= &Found', 'IN (&Found)')} } } }`).join('\n')}
  role Others { Note { read { WHERE who <> &Me } } }
  ${BARRED.map((text, index) => `role B${index} { Note { read { n WHERE ${text} } } }`).join('\n')}
  role Writer { Note { read  update { WHERE who = &Me } } Person { read } }`;

const tablesOf = (column) => [
  `create table person (login ${column} primary key, note int)`,
  `create table note (id int primary key, who ${column})`,
  "insert into person values ('rené', 1), ('ana', 2)",
  "insert into note values (1, 'rené'), (2, 'ana')",
];

describe.each(COLUMNS.map(([engine, column]) => [engine.name, column, engine]))('%s, %s', (_, column, engine) => {
  const gateway = sharedGateway(engine, {
    schema,
    roles,
    tables: [...(engine === postgres ? [LOOSE] : []), ...tablesOf(column)],
  });
  const as = (name, role) => gateway.as(name, [role], { mail: name, names: [name] });

  test.each([
    ['rené', [1]],
    ['RENé', []],
    ['rene', []],
    ['rené ', []],
  ])('"%s" reads %j', async (name, expected) => {
    for (const [index, text] of OWN.entries())
      expect([text, await as(name, `R${index}`).list('notes')]).toEqual([text, expected]);
  });

  test('a write is judged so too', async () => {
    const save = (who) => `mutation { updateNote(id: 2, set: { who: "${who}" }) { id } }`;
    await as('ANA', 'Writer').fails('ACCESS_DENIED', save('ana'));
    expect((await as('ana', 'Writer').send(save('ANA'))).errors).toHaveLength(1);
    await as('ana', 'Writer').data(save('ana'));
  });

  test('under NOT the subject is exact, and another claim bars what the database would', async () => {
    const twin = /rtrim|char\(9\)$|_bin/.test(column) ? 'ana ' : 'ANA';
    expect(await as(twin, 'Others').list('notes')).toEqual([1, 2]);
    for (const [index, text] of BARRED.entries())
      for (const name of ['ana', twin]) expect([text, await as(name, `B${index}`).list('notes')]).toEqual([text, [1]]);
  });
});

test.runIf(engines.includes(postgres))("PostgreSQL's citext keeps its meaning", async () => {
  const gateway = await ownGateway(postgres, {
    schema,
    roles,
    tables: ['create extension citext', ...tablesOf('citext')],
  });
  expect(await gateway.as('ANA', ['R0']).list('notes')).toEqual([2]);
  expect(await gateway.as('ana ', ['R0']).list('notes')).toEqual([]);
});

test.runIf(engines.includes(postgres))(
  'on PostgreSQL, an array of padded text has no element with a trailing space',
  async () => {
    const gateway = await ownGateway(postgres, {
      schema: 'type Note @table { id: ID!  readers: [String!] }',
      tables: ['create table note (id int primary key, readers char(4)[])', "insert into note values (1, '{ab}')"],
      roles: 'parameter Me: String = claim "sub"  role R { Note { read { WHERE &Me IN (readers) } } }',
    });
    expect(await gateway.as('ab', ['R']).list('notes')).toEqual([1]);
    expect(await gateway.as('ab ', ['R']).list('notes')).toEqual([]);
  },
);
