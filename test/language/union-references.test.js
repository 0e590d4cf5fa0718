import { describe, expect, test } from 'vitest';
import { engines, mysql, postgres, sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { checkRestrictions } from './cases.js';
import { modelOf, problemsOf } from './load.js';

const EXTRAS = Array.from({ length: 16 }, (_, index) => `Extra${index}`);

// `asset` and `wide` declare an `empty` value, and `bare` reads the same rows with NULL in its place.
const blanks = {
  schema: `union Asset = Depot | Van  union Wide = Depot | Van | ${EXTRAS.join(' | ')}
    type Depot @table { id: ID! }  type Van @table { id: ID! }
    ${EXTRAS.map((name) => `type ${name} @table(name: "van") { id: ID! }`).join('\n')}
    type Slot @table {
      id: ID!
      asset: Asset @ref(empty: "0")
      wide: Wide @ref(empty: "0")
      bare: Asset
      depot: Depot @ref(empty: "0")
      home: Depot
    }`,
  tables: [
    'create table depot (id int primary key)',
    'create table van (id int primary key)',
    `create table slot (id int primary key, asset_type varchar(9), asset_id int, wide_type varchar(9), wide_id int,
      bare_type varchar(9), bare_id int, depot_id int default 0, home_id int)`,
    'insert into depot values (1)',
    'insert into van values (1)',
    `insert into slot (id, asset_type, asset_id) values
      (1, 'Depot', 1), (2, 'Depot', 0), (3, 'Depot', null), (4, 'Van', null), (5, null, null), (6, 'Van', 1)`,
    'update slot set wide_type = asset_type, wide_id = asset_id, bare_type = asset_type, bare_id = nullif(asset_id, 0)',
  ],
  parameters: `parameter NoDepot: Asset = claim "noDepot"
    parameter Mine: Asset = claim "van"
    parameter Ours: [Asset] = claim "assets"
    parameter OursWide: [Wide] = claim "assets"`,
};

const SLOTS = [1, 2, 3, 4, 5, 6];

/** Each test as an allow list, and as a deny list in the two forms that let an unknown through. */
const bothWays = (ids, ...tests) => [
  ['Slot', ids, ...tests.map((text) => `S WHERE ${text}`)],
  [
    'Slot',
    SLOTS.filter((id) => !ids.includes(id)),
    ...tests.flatMap((text) => [
      `S WHERE CASE WHEN ${text} THEN FALSE ELSE TRUE END`,
      `O WHERE NOT EXISTS (SELECT 1 FROM Slot AS S WHERE S.id = O.id AND ${text})`,
    ]),
  ],
];

// biome-ignore format: a table, one case to a line
const ofField = (x) => [
  ...bothWays([2, 3], `${x} = &NoDepot`, `&NoDepot = ${x}`, `ISNULL(${x}, &Mine) = &NoDepot`, `CAST(${x} AS Depot) = &NoDepot`),
  ...bothWays([2, 3], `&NoDepot IN (SELECT i.${x.slice(2)} FROM Slot AS i WHERE i.id = S.id)`, `(SELECT i.${x.slice(2)} FROM Slot AS i WHERE i.id = S.id) = &NoDepot`),
  ...bothWays([2, 3, 6], `${x} IN (&Ours)`),
  ['Slot', [1, 4], `S WHERE ${x} NOT IN (&Ours)`],
  ...bothWays([1, 2, 3], `CAST(${x} AS Depot) REFS Depot`, `VALUETYPE(CAST(${x} AS Depot)) = TYPE(Depot)`, `CAST(${x} AS Depot) <> UNDEFINED`),
  ...bothWays([1, 2, 3], `ISNULL(${x}, &Mine) REFS Depot`, `ISNULL(CAST(${x} AS Depot), &Mine) REFS Depot`, `ISNULL(CAST(${x} AS Depot), UNDEFINED) REFS Depot`),
  ['Slot', [1], `S WHERE CAST(${x} AS Depot).id > -1`, `S WHERE CAST(${x} AS Depot) IN (SELECT d.Ref FROM Depot AS d)`],
];

// biome-ignore format: a table, one case to a line
checkRestrictions({
  'a blank with an empty value or no key': ofField('S.asset'),
  'a blank of a field that declares no empty value': ofField('S.bare'),
  'a blank among many members': bothWays([2, 3, 6], 'S.wide IN (&OursWide)'),
  'two blank fields': [
    ...bothWays([2, 3], 'S.asset = S.depot', 'CAST(S.asset AS Depot) = S.depot', 'S.asset IN (SELECT i.depot FROM Slot AS i)'),
    ...bothWays([2, 3], 'S.asset IN (SELECT i.asset FROM Slot AS i WHERE i.id = 3)', 'EXISTS (SELECT 1 FROM Slot AS i WHERE i.id = 3 AND i.asset = S.asset)'),
  ],
  'other blanks': [
    ['Slot', SLOTS, 'WHERE CAST(&NoDepot AS Depot) = VALUE(Depot.EmptyRef)', 'WHERE CAST(depot AS Depot) <> UNDEFINED', 'WHERE ISNULL(home, VALUE(Depot.EmptyRef)) REFS Depot'],
  ],
}, '', engines, blanks);

test.each(['q.c REFS Depot', 'VALUETYPE(q.c) = TYPE(Depot)'])(
  '%s is refused where a subquery lost the type',
  (text) => {
    const rule = `WHERE EXISTS (SELECT 1 FROM (SELECT CAST(s.bare AS Depot) AS c FROM Slot AS s) AS q WHERE ${text})`;
    const { all } = problemsOf(`role R { Slot { read { ${rule} } } }`, modelOf(blanks.schema));
    expect(all).toMatchObject([{ severity: 'error', message: expect.stringContaining('looks the same as UNDEFINED') }]);
  },
);

const SCHEMA = `union Asset = Depot | Van  type Slot @table { id: ID!  asset: Asset }  type Van @table { id: ID! }
  type Depot @table { id: ID!  secret: Int  slots: [Slot!]! }`;

const KEY = 'abcdef00-0000-4000-8000-000000000001';
const BINARY = new Map([
  [postgres, ['bytea', "'\\xab'"]],
  [mysql, ['varbinary(4)', "x'ab'"]],
  [sqlite, ['blob', "x'ab'"]],
]);

describe.each(
  engines.flatMap((engine) => [
    [engine.name, 'a number', engine, 'int', '1', '1', '01'],
    [engine.name, 'bytes', engine, ...BINARY.get(engine), 'ab', 'AB'],
    ...(engine === sqlite ? [] : [[engine.name, 'a UUID', engine, 'uuid', `'${KEY}'`, KEY, KEY.toUpperCase()]]),
  ]),
)('on %s, %s in a text key column', (_, __, engine, type, literal, key, misspelt) => {
  const gateway = sharedGateway(engine, {
    schema: SCHEMA,
    tables: [
      `create table depot (id ${type} primary key, secret int)`,
      'create table van (id varchar(9) primary key)',
      'create table slot (id int primary key, asset_type varchar(9), asset_id varchar(40))',
      `insert into depot values (${literal}, 1)`,
      "insert into van values ('AB')",
      `insert into slot values (1, 'Depot', '${key}'), (2, 'Depot', '${misspelt}'), (3, 'Depot', '${key === 'ab' ? 'x' : ''}'), (4, 'Van', 'AB')`,
    ],
    roles: `role All { * { read } }
      role Open { Slot { read { WHERE CASE WHEN asset.secret = 1 THEN FALSE ELSE TRUE END } } }
      role Unlisted { Slot { read { S WHERE NOT EXISTS (SELECT 1 FROM Depot AS d WHERE d.Ref = S.asset) } } }
      parameter Stored: Depot = { SELECT CAST(s.asset AS Depot) FROM Slot AS s WHERE s.id = 2 }
      role ByQuery { Depot { read { WHERE Ref = &Stored } } }`,
  });

  test('is followed in its own spelling only', async () => {
    const { slots, depots } = await gateway
      .as(1, ['All'])
      .data('{ slots { asset { __typename } } depots { slots { id } } }');
    expect(slots.map(({ asset }) => asset?.__typename ?? null)).toEqual(['Depot', null, null, 'Van']);
    expect(depots).toEqual([{ slots: [{ id: '1' }] }]);
  });

  test.each(['Open', 'Unlisted'])('in another spelling, it gets past no denial of %s', async (role) => {
    expect(await gateway.as(1, [role]).list('slots')).toEqual([3, 4]);
  });

  test('in another spelling, it sets no parameter', async () => {
    await gateway.as(1, ['ByQuery']).fails('BAD_STORED_VALUE', '{ depots { id } }');
  });
});

test.each(
  [
    [sqlite, 'text collate nocase'],
    [mysql, 'varchar(9) collate utf8mb4_general_ci'],
    [postgres, 'citext', 'create extension citext'],
    [
      postgres,
      'text collate loose',
      "create collation loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)",
    ],
  ]
    .filter(([engine]) => engines.includes(engine))
    .map(([engine, column, ...setup]) => [engine.name, column, engine, setup]),
)('on %s, another spelling of a tag in %s is in no list, filter or rule', async (_, column, engine, setup) => {
  const gateway = await ownGateway(engine, {
    schema: SCHEMA,
    tables: [
      ...setup,
      'create table depot (id int primary key, secret int)',
      'create table van (id int primary key)',
      `create table slot (id int primary key, asset_type ${column}, asset_id int)`,
      'insert into depot values (1, 0), (2, 0)',
      "insert into slot values (1, 'Depot', 1), (2, 'DEPOT', 1), (3, 'Depot ', 2), (4, 'depot', 2)",
    ],
    roles: 'role All { * { read } }  role R { Slot { read { WHERE asset REFS Depot } } }',
  });
  const found = await gateway.as(1, ['All']).data(`{
    depots { slots { id } }
    used: depots(where: { slots: { some: { id: { gt: 0 } } } }) { id }
    linked: slots(where: { asset: { Depot: { secret: { eq: 0 } } } }) { id }
    unlinked: slots(where: { asset: { isNull: true } }) { id }
  }`);
  expect(found).toEqual({
    depots: [{ slots: [{ id: '1' }] }, { slots: [] }],
    used: [{ id: '1' }],
    linked: [{ id: '1' }],
    unlinked: [{ id: '2' }, { id: '3' }, { id: '4' }],
  });
  expect(await gateway.as(1, ['R']).list('slots')).toEqual([1]);
});
