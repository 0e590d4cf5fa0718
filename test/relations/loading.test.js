import { describe, expect, test } from 'vitest';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, refusal } from '../support/gateway.js';
import { pantry } from './pantry.js';

const roles = 'role R { * { read } }';
const SHELF = '@ref(columns: ["org", "shelf_code"])';

test.each([
  [SHELF, '@ref(column: "shelf_code")', 'Name a column for each with "@ref(columns:)"'],
  [SHELF, '@ref(columns: ["shelf_code"])', 'has 1 column(s), and the key of "Shelf" has 2'],
  [SHELF, '@ref(columns: [])', 'equally many columns, each once'],
  [SHELF, '@ref(columns: ["org", "org"])', 'equally many columns, each once'],
  [SHELF, '@ref(columns: ["org", "shelf_code"], to: ["org"])', 'equally many columns, each once'],
  [SHELF, '@ref(columns: ["org", "shelf_cod"])', 'has no column "shelf_cod". Did you mean "shelf_code"?'],
  [SHELF, '@ref(columns: ["shelf_code", "org"])', 'which has another type'],
  [SHELF, '@ref(columns: ["ORG", "shelf_code"])', 'spells it in another way'],
  [SHELF, '@ref(columns: ["org", "shelf_code"], to: ["org", "cod"])', '"Shelf" has no field on it'],
  [SHELF, '@ref(columns: ["org", "shelf_code"], to: ["org", "label"])', 'neither its key nor a unique key'],
  [SHELF, '@ref(columns: ["org", "shelf_code"], empty: "0")', '"empty" does not go with "columns"'],
  [SHELF, `${SHELF} @key`, 'Give each of its columns a field'],
  [SHELF, `${SHELF} @default`, '"@default" does not apply to "shelf"'],
  ['grams: Int', 'grams: Int @ref(to: ["id"])', 'for a reference to one "@table" type'],
  ['id: ID!  org: Int!', '$& @stamp(parameter: "Org", on: [UPDATE])', 'would move the reference unchecked'],
  ['type Jar @table', '$&(partOf: "shelf")', '"partOf" needs a reference to its owner\'s key'],
  ['["cook_email"]', '$&, to: ["id"]', 'leads to "email", and its "to" does not'],
  ['jarTags: [JarTag!]!', '$& jarTag: JarTag @inverse(of: "jar")', 'gives one row, but "JarTag.jar" is neither'],
  ['@inverse(of: "jar")', '@inverse(of: "jars")', '"Seal" has no reference "jars" to "Jar"'],
  ['type Seal @table', '$&(partOf: "jar")', 'must be a list here'],
  ['list: "jarTags"', 'list: "jarTag"', 'no list "jarTag" that reverses a reference. Did you mean "jarTags"?'],
  ['ref: "tag"', 'ref: "jar"', '"JarTag" has no reference "jar" to "Tag"'],
])('%s as %s is refused', async (text, replacement, message) => {
  expect(await refusal(sqlite, { ...pantry, roles, schema: pantry.schema.replace(text, replacement) })).toContain(
    message,
  );
});

describe.each(engines)('on $name', (engine) => {
  test("a foreign key says which column leads where, whatever the key's order", async () => {
    const gateway = await ownGateway(engine, {
      roles,
      tables: [
        'create table seat (line int, place int, name varchar(9), primary key (line, place))',
        'create table guest (id int primary key, a int, b int, foreign key (a, b) references seat (line, place))',
        "insert into seat values (1, 2, 'Right'), (2, 1, 'Wrong')",
        'insert into guest values (1, 1, 2)',
      ],
      schema: `type Seat @table { line: Int! @key  place: Int! @key  name: String }
        type Guest @table { id: ID!  seat: Seat @ref(columns: ["b", "a"]) }`,
    });
    expect(await gateway.as(1, ['R']).data('{ guests { seat { line place name } } }')).toEqual({
      guests: [{ seat: { line: 1, place: 2, name: 'Right' } }],
    });
  });
});
