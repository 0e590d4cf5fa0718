import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';
import { checkRestrictions } from './cases.js';
import { depots } from './depots.js';
import { modelOf, problemsOf } from './load.js';

const TEMPLATES = `
template Is(A, B) { #A = #B }
template Differs(A, B) { #A <> #B }
template Among(A, B) { #A IN (#B) }
template AmongDepots(A) { #A IN (SELECT d.Ref FROM Depot AS d) }
template Named(Name) { "#Name" = "Catalog.Depots" AND #Name.id = 1 }
`;

const when = (condition) => `#If ${condition} #Then WHERE id = 1 #Else WHERE id = 2 #EndIf`;

// biome-ignore format: a table, one case to a line
checkRestrictions({
  'values of different types': [
    ['Parcel', [1], 'WHERE #Is("van", "&Home") OR #Is("depot", "&Home")', 'WHERE #Is("code", "5") OR id = 1', when('&Yes <> ""'), when('NOT &Yes = ""'), when('&Home <> VALUE(Van.EmptyRef)')],
    ['Parcel', [2], when('&Yes = ""'), when('&Homes = ""'), when('NOT "" <> &Homes'), when('&Home = TRUE')],
    ['Parcel', [], 'WHERE #Among("van", "&Homes")', 'WHERE #AmongDepots("van")', 'WHERE #Among("van", "&Home, TRUE")'],
    ['Parcel', [1, 2, 3, 4], 'WHERE #Differs("van", "&Home")', 'WHERE NOT #Is("van", "&Home")', 'WHERE NOT #Among("van", "&Homes")', 'WHERE NOT #AmongDepots("van")'],
    ['Slot', [], 'WHERE id = 9 AND #Differs("asset", "TRUE")'],
  ],
  'a wrong name denies where it is reached': [
    ['Parcel', [], '#If &Yes #Then WHERE NOT lorry = 1 #EndIf', '#If &Yes #Then WHERE TRUE OR EXISTS (SELECT 1 FROM Lorry) #EndIf'],
    ['Parcel', [1], '#If &Yes #Then WHERE id = 1 #Else WHERE lorry = &Lorry #EndIf'],
  ],
  'the alias as the first source': [
    ['Parcel', [1], 'P FROM P JOIN Listing AS l ON l.asset = P.depot', 'Т ИЗ Т ГДЕ Т.id = 1'],
  ],
  'a blank parameter': [
    ['Parcel', [1], when('&Nowhere = VALUE(Depot.EmptyRef)'), when('&Home <> VALUE(Depot.EmptyRef)'), when('&Nowhere <> UNDEFINED'), when('&Mine <> VALUE(Van.EmptyRef)')],
    ['Parcel', [], 'WHERE depot = &Nowhere'],
  ],
  'a parameter of a union type': [
    ['Slot', [2], 'WHERE asset = &Mine', 'WHERE thing = &Mine', 'WHERE asset = &Stored'],
    ['Slot', [2, 3, 6], 'WHERE asset IN (&Ours)', 'WHERE thing IN (&Ours)', 'WHERE thing IN (&Mine, &NoDepot)'],
    ['Parcel', [], 'WHERE depot = &NoDepot'],
    ['Slot', [1, 2], 'WHERE asset IN (&AllStored)'],
    ['Slot', [1], 'WHERE thing IN (&Depots)'],
    ['Parcel', [1, 3], 'WHERE van = &Mine', 'WHERE van IN (&Ours)', 'WHERE van = CAST(&Mine AS Van) AND &Mine REFS Van'],
    ['Parcel', [2], 'WHERE depot IN (&Ours)'],
    ['Depot', [], 'WHERE Ref = &Mine', 'WHERE label = &Mine.label'],
    ['Depot', [1, 3], 'WHERE Ref NOT IN (&Ours)'],
    ['Parcel', [1], when('&Mine = &Stored'), when('&Mine <> &Home')],
  ],
  'tableNames: "alias"': [
    ['Depot', [1], when('#CurrentTableName = "Catalog.Depots"'), when('",#CurrentTable," = ",Catalog.Depots,"'), 'WHERE #Named("#CurrentTable")', '#CurrentTable FROM #CurrentTable AS #CurrentTable WHERE id = 1'],
    ['Parcel', [1], when('#CurrentTableName = "Parcel" AND "#CurrentTable" = "Parcel"')],
  ],
}, TEMPLATES, engines, { ...depots, config: { tableNames: 'alias' } });

describe.each(engines)('a union whose keys differ in type, on $name', (engine) => {
  const gateway = sharedGateway(engine, {
    schema: 'union Owner = Firm | Guild type Firm @table { id: ID! } type Guild @table { id: ID! }',
    tables: [
      'create table firm (id int primary key)',
      'create table guild (id varchar(9) primary key)',
      'insert into firm values (1), (2)',
    ],
    roles: 'parameter Me: Owner = claim "me" role R { Firm { read { WHERE Ref <> &Me } } }',
  });

  test('compares each key with its own type', async () => {
    expect(await gateway.as(1, ['R'], { me: { Firm: '01' } }).list('firms')).toEqual([2]);
    expect(await gateway.as(1, ['R'], { me: { Guild: 'abc' } }).list('firms')).toEqual([1, 2]);
  });

  test.each([['1'], [{}], [{ Club: 1 }], [{ Firm: 1, Guild: 'a' }], [{ Firm: 'abc' }], [{ Firm: null }]])(
    'refuses %j',
    (me) => gateway.as(1, ['R'], { me }).fails('SESSION_PARAMETER_NOT_SET', '{ firms { id } }'),
  );
});

const kinds = Array.from({ length: 20 }, (_, index) => `Kind${index}`);

// biome-ignore format: a table, one case to a line
checkRestrictions({
  'a union of many members': [
    ['Slot', [2, 3, 6], 'WHERE asset IN (&Ours)', 'WHERE thing IN (&Ours)'],
    ['Slot', [1, 4], 'WHERE asset NOT IN (&Ours) AND id <> 8', 'WHERE thing NOT IN (&Ours) AND id <> 8'],
    ['Slot', [2, 4, 5, 7, 8], 'WHERE NOT asset REFS Depot', 'WHERE NOT thing REFS Depot'],
  ],
}, '', engines, {
  ...depots,
  schema: `${depots.schema.replace('Depot | Van', ['Depot', 'Van', ...kinds].join(' | '))} ${kinds.map((kind) => `type ${kind} @table(name: "van") { id: ID! }`).join(' ')}`,
});

const model = modelOf(depots.schema);
const reportsOf = (text) =>
  problemsOf(`${depots.parameters}${TEMPLATES} role R { Parcel { read { ${text} } } }`, model).all.map(
    ({ severity, message }) => `${severity}: ${message}`,
  );

test.each([
  'WHERE van = &Home',
  'WHERE #Is("(van = &Home)", "TRUE")',
  'WHERE #Differs("code", "5")',
  'WHERE NOT EXISTS (SELECT 1 FROM Slot AS s WHERE #Is("s.asset", "5"))',
  'WHERE CASE WHEN #Is("code", "&Yes") THEN FALSE ELSE TRUE END',
  '#If &Yes = "true" #Then WHERE FALSE #EndIf',
  '#If &Yes = 1 #Then WHERE FALSE #EndIf',
])('a mismatch that may be a slip is an error: %s', (text) => {
  expect(reportsOf(text)).toEqual([expect.stringContaining("error: The types don't match")]);
});

test('a mismatch warns only where it can open rows', () => {
  expect(reportsOf('WHERE #Differs("van", "&Home")')).toEqual([
    expect.stringContaining('warning: These are never equal'),
  ]);
  expect(reportsOf('WHERE #Is("van", "&Home")')).toEqual([]);
  expect(reportsOf(when('&Yes = ""'))).toEqual([]);
});

test('a first source that names another type is not taken for the alias', () => {
  expect(reportsOf('Van FROM Van WHERE TRUE')).toEqual([expect.stringContaining('starts with its own type')]);
});
