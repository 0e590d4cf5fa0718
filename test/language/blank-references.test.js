import { describe, expect, test } from 'vitest';
import { buildModel } from '../../src/model/build-model.ts';
import { readDefinitions } from '../../src/model/definitions.ts';
import { Problems } from '../../src/source/problems.ts';
import { engines, postgres, sqlite } from '../support/engines.js';
import { ownGateway, refusal, sharedGateway } from '../support/gateway.js';
import { checkRestrictions } from './cases.js';
import { depots } from './depots.js';
import { modelOf, problemsOf } from './load.js';

const isListed = (list) => `EXISTS (SELECT 1 FROM Listing AS l WHERE l.list = "${list}" AND l.asset = P.depot)`;
const isClosed = (list) =>
  `EXISTS (SELECT 1 FROM Closure AS c WHERE c.list = "${list}" AND VALUETYPE(c.sample) = VALUETYPE(P.depot))`;
const byList = (list) =>
  `P WHERE ISNULL(depot, UNDEFINED) <> UNDEFINED AND CASE WHEN ${isListed(list)} THEN 1 ELSE 0 END = CASE WHEN ${isClosed(list)} THEN 1 ELSE 0 END`;

/** The same cases for a type column that holds names, and for one whose tags are mapped. */
// biome-ignore format: a table, one case to a line
const composite = (x) => [
  ['Slot', [1, 3, 6], `WHERE ${x} REFS Depot`, `WHERE VALUETYPE(${x}) = TYPE(Depot)`, `WHERE VALUETYPE(${x}) = VALUETYPE(VALUE(Depot.EmptyRef))`],
  ['Slot', [2, 4, 5, 7, 8], `WHERE NOT ${x} REFS Depot`, `WHERE CASE WHEN ${x} REFS Depot THEN FALSE ELSE TRUE END`],
  ['Slot', [2, 4], `WHERE VALUETYPE(${x}) <> TYPE(Depot)`],
  ['Slot', [1, 2, 3, 4, 6], `WHERE ${x} <> UNDEFINED`],
  ['Slot', [5, 7, 8], `WHERE ${x} = UNDEFINED`],
  ['Slot', [3, 5, 6, 7, 8], `WHERE ${x} = VALUE(Depot.EmptyRef)`, `WHERE CAST(${x} AS Depot) = VALUE(Depot.EmptyRef)`],
  ['Slot', [1], `WHERE ${x} = &Home`, `WHERE ${x} IN (&Homes)`, `WHERE ${x}.label = "North"`, `WHERE ${x} IN (SELECT d.Ref FROM Depot AS d)`],
  ['Slot', [2, 3, 4, 7, 8], `WHERE ${x} <> &Home`],
  ['Slot', [], `WHERE id = 9 AND NOT EXISTS (SELECT 1 FROM Depot AS d WHERE d.Ref = ${x})`, `WHERE id = 9 AND ${x}.label IS NULL`, `WHERE id = 9 AND ${x} NOT IN (&Homes)`],
  ['Depot', [1], `WHERE Ref IN (SELECT s.${x} FROM Slot AS s)`, `WHERE Ref IN (SELECT s.${x} FROM Slot AS s WHERE s.id < 9 GROUP BY s.${x})`],
  ['Depot', [2, 3], `D WHERE NOT EXISTS (SELECT 1 FROM Slot AS s WHERE s.${x} = D.Ref)`],
  ['Depot', [2, 3], `D WHERE NOT EXISTS (SELECT 1 FROM Slot AS s WHERE s.id = 9 AND s.${x} = D.Ref)`],
];

// biome-ignore format: a table, one case to a line
checkRestrictions({
  'a blank reference stands for its type': [
    ['Parcel', [1], byList('allow'), byList('allow-null')],
    ['Parcel', [2, 3, 4], byList('deny')],
  ],
  'a reference of one type': [
    ['Parcel', [1, 2, 3, 4], 'WHERE depot REFS Depot', 'WHERE depot <> UNDEFINED', 'WHERE VALUETYPE(depot) = TYPE(Depot)', 'WHERE ISNULL(depot, UNDEFINED) <> UNDEFINED'],
    ['Parcel', [5], 'WHERE depot = UNDEFINED', 'WHERE NOT depot REFS Depot', 'WHERE NOT CASE WHEN id > 0 THEN depot ELSE van END REFS Depot'],
    ['Parcel', [4, 5], 'WHERE depot = VALUE(Depot.EmptyRef)'],
    ['Parcel', [5], 'WHERE ISNULL(depot, VALUE(Van.EmptyRef)) REFS Van'],
  ],
  'tags that are names': composite('asset'),
  'mapped tags': composite('thing'),
  'both kinds of tags': [['Slot', [1, 2, 3, 4, 6, 8], 'WHERE asset = thing']],
}, '', engines, depots);

describe.each(engines)('mapped tags in the API, on $name', (engine) => {
  const gateway = sharedGateway(engine, { ...depots, roles: 'role All { * { read, insert } }' });

  test('are read, filtered by and written', async () => {
    const user = gateway.as(1, ['All']);
    await user.data('mutation { createSlot(input: { id: 10, thing: { Van: 1 } }) { id } }');
    expect(await gateway.database.query('select thing_type from slot where id = 10')).toEqual([
      { thing_type: 'fleet.van' },
    ]);
    const { slots, vans } = await user.data(
      '{ slots(where: { id: { in: [1, 9] } }) { thing { __typename } } vans: slots(where: { thing: { Van: { id: { eq: 1 } } } }) { id } }',
    );
    expect(slots).toEqual([{ thing: { __typename: 'Depot' } }, { thing: null }]);
    expect(vans).toEqual([{ id: '2' }, { id: '10' }]);
  });
});

test.each(['depot <> UNDEFINED', 'depot REFS Depot'])('%s warns that it lets blank references through', (text) => {
  const { all } = problemsOf(`role R { Parcel { read { WHERE ${text} } } }`, modelOf(depots.schema));
  expect(all).toMatchObject([{ severity: 'warning', message: expect.stringContaining('VALUE(Depot.EmptyRef)') }]);
});

test.each([
  ['Asset', '{ type: "Vann", stored: "v" }', 'Did you mean "Van"?'],
  ['Asset', '{ type: "Van", stored: "v" }, { type: "Van", stored: "w" }', 'two tags'],
  ['Asset', '{ type: "Van", stored: "depot" }', 'the same tag'],
  ['Asset', '{ type: "Van", stored: "" }', 'is blank'],
  ['Van', '{ type: "Van", stored: "v" }', 'Only a field of a union type'],
])('a field of %s refuses the tags %s', (type, tags, message) => {
  const text = `${depots.schema} type Bad @table { id: ID! it: ${type} @ref(tags: [${tags}]) }`;
  const problems = new Problems();
  buildModel(readDefinitions([{ name: 'main.graphql', text }], problems), () => false, problems);
  expect(problems.errors.map((problem) => problem.message)).toEqual([expect.stringContaining(message)]);
});

describe.each(engines.filter((engine) => engine !== postgres))('tags under a loose collation on $name', (engine) => {
  const project = (tags) => ({
    schema: `type Depot @table { id: ID! }  type Van @table { id: ID! }  union Asset = Depot | Van
      type Slot @table { id: ID!  asset: Asset @ref(tags: [${tags}]) }`,
    tables: [
      'create table depot (id int primary key)',
      'create table van (id int primary key)',
      `create table slot (id int primary key, asset_id int, asset_type varchar(9) ${engine === sqlite ? 'collate nocase' : ''})`,
      "insert into slot values (1, 1, 'site'), (2, 1, 'SITE'), (3, 1, 'site ')",
    ],
    roles: 'role R { Slot { read { WHERE asset REFS Depot } } }',
  });

  test('another spelling of a tag grants nothing', async () => {
    const gateway = await ownGateway(engine, project('{ type: "Depot", stored: "site" }'));
    expect(await gateway.as(1, ['R']).list('slots')).toEqual([1]);
  });

  test('two tags that a collation could confuse are refused', async () => {
    const tags = '{ type: "Depot", stored: "c" }, { type: "Van", stored: "ç" }';
    expect(await refusal(engine, project(tags))).toContain('have the same tag');
  });
});
