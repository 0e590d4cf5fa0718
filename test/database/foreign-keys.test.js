import { describe, expect, test } from 'vitest';
import { engines, postgres } from '../support/engines.js';
import { problemsAtStart } from '../support/problems.js';
import { ownProject } from '../support/project.js';

const TYPES = `type Depot @table { id: ID!  code: Int }
  type Coded @table(name: "depot") { code: ID! @key }
  type Yard @table { id: ID! }
  type Annex @table { id: ID! }
  type Shed @table { depot: Depot! @key }
  type Listed @table { id: ID!  code: Int }`;

const TABLES = [
  'create table depot (id int primary key, code int not null unique, zone int, unique (zone, id), unique (zone, code))',
  'create table yard (id int primary key)',
  'create table annex (id int primary key, foreign key (id) references depot (id))',
  'create table shed (depot_id int primary key)',
  'create view listed as select id, code from depot',
];

async function problemsOf(engine, target, tables) {
  const project = await ownProject(engine, {
    schema: `${TYPES} type Crate @table { id: ID!  home: ${target} }`,
    tables: [...TABLES, ...tables],
    roles: 'role R {}',
  });
  return problemsAtStart(project, project.database.url);
}

const naming = (column, severity = 'error') => [
  expect.stringMatching(`^${severity}: "Crate.home" refers to .* the foreign key on "home_id" names "${column}"`),
];

describe.each(engines)('a reference and its foreign key on $name', (engine) => {
  test.each([
    ['the key', 'Depot', '(home_id) references depot (id)', []],
    ['another column', 'Depot', '(home_id) references depot (code)', naming('depot.code')],
    ['another table', 'Depot', '(home_id) references yard (id)', naming('yard.id')],
    ["the key of the table's other type", 'Coded', '(home_id) references depot (code)', []],
    ["the key that the table's other type lacks", 'Coded', '(home_id) references depot (id)', naming('depot.id')],
    ['a table that shares the key', 'Depot', '(home_id) references annex (id)', []],
    ['the table whose key the target shares', 'Annex', '(home_id) references depot (id)', []],
    ["what the target's key refers to", 'Shed', '(home_id) references depot (id)', []],
    ['the key, among several columns', 'Depot', '(zone, home_id) references depot (zone, id)', []],
    ['another column, among several', 'Depot', '(zone, home_id) references depot (zone, code)', naming('depot.code')],
    ["a view's table", 'Listed', '(home_id) references depot (id)', []],
    ["a view's other column", 'Listed', '(home_id) references depot (code)', naming('depot.code', 'warning')],
  ])('that names %s', async (_, target, key, expected) => {
    const crate = `create table crate (id int primary key, zone int, home_id int, foreign key ${key})`;
    expect(await problemsOf(engine, target, [crate])).toEqual(expected);
  });
});

test.runIf(engines.includes(postgres)).each([
  ['id', []],
  ['code', naming('depot.code')],
])("a PostgreSQL partition's foreign key to depot.%s counts for its parent", async (column, expected) => {
  const tables = [
    'create table crate (id int primary key, home_id int) partition by range (id)',
    `create table some_crates partition of crate (foreign key (home_id) references depot (${column})) default`,
  ];
  expect(await problemsOf(postgres, 'Depot', tables)).toEqual(expected);
});
