import { describe, expect, test } from 'vitest';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, refusal } from '../support/gateway.js';

const roles = 'role Reader { * { read } }';

describe.each(engines)('a project checked against $name', (engine) => {
  test('every problem is shown at once, each with its place', async () => {
    const message = await refusal(engine, {
      schema: 'type Client @table {\n  id: ID!\n  emial: String\n}\ntype Products @table { id: ID! }',
      roles: 'role A { Clint { read } }',
      files: { 'rowgate.config.json': '{\n  "limit": {}\n}' },
    });
    expect(message).toMatch(
      /main\.graphql:3:3: error: The table "client" has no column "emial"\. Did you mean "email"\?/,
    );
    expect(message).toMatch(
      /main\.graphql:5:6: error: The database has no table or view "products"\. Did you mean "product"\?/,
    );
    expect(message).toMatch(/main\.role:1:10: error: Unknown type "Clint"\. Did you mean "Client"\?/);
    expect(message).toMatch(/rowgate\.config\.json:2:3: error: Unknown setting "limit"\. Did you mean "limits"\?/);
    expect(message).toContain('4 errors');
  });

  test("a failing statement shows neither SQL nor the driver's words", async () => {
    const gateway = await ownGateway(engine, { roles });
    await gateway.sql('drop table remark');
    expect((await gateway.as(1, ['Reader']).fails('MISCONFIGURED', '{ remarks { id } }')).message).toBe(
      "The database lacks a table, a column or a grant that the request needs. The gateway's log says which.",
    );
  });
});

test.each([
  ['type Client @table { id: ID!', /1:29: error: Syntax Error/],
  ['type Client @table { name: String }', /1:6: .*has no key/],
  ['type Client @table { id: ID! city: Strng }', /1:36: .*Unknown type "Strng"\. Did you mean "String"/],
  ['type Client @table { id: ID! city: String @colum(name: "x") }', /1:43: .*Unknown directive "@colum"/],
  ['type Client @table { id: ID! tags: [[String]] }', /1:36: .*must be a list of a "@table" type/],
  ['type Client @table { id: ID! _hidden: String }', /1:30: .*reserves the name/],
  ['type Client @table(partOf: "boss") { id: ID! }', /1:13: .*"partOf" must name a reference/],
  [
    'type Client @table { id: ID! } type Person @table(plural: "clients") { id: ID! }',
    /1:6: .*needs the name "Query.clients"/,
  ],
  ['type Client @table { id: ID! } type Report { by: Clint }', /1:50: .*Unknown type "Clint"/],
  ['type Client { id: ID! }', /1:1: .*no type marked "@table"/],
  [
    'type Person @table { id: ID! a: Person @ref(column: "boss_id") b: Person @ref(column: "id") all: [Person] }',
    /1:93: .*Choose one with "@inverse/,
  ],
])('the schema %s is refused', async (schema, message) => {
  expect(await refusal(sqlite, { schema, roles })).toMatch(message);
});

test("the team's type names win over generated ones", async () => {
  const schema = `interface Named { name: String! }
    type Client implements Named @table { id: ID! name: String! }
    type ClientFilter @table(name: "product") { id: ID! name: String! }
    type PageInfo { own: Int }`;
  const user = (await ownGateway(sqlite, { schema, roles })).as(1, ['Reader']);
  expect(
    await user.data(
      '{ clientsConnection(where: { id: { eq: 1 } }) { nodes { ... on Named { name } } pageInfo { __typename } } clientFilter(id: 1) { name } }',
    ),
  ).toEqual({
    clientsConnection: { nodes: [{ name: 'Acme' }], pageInfo: { __typename: 'PageInfo_' } },
    clientFilter: { name: 'Nail' },
  });
});

test('only keys and lists are served as non-null', async () => {
  const user = (await ownGateway(sqlite, { roles })).as(1, []);
  const { __type } = await user.data('{ __type(name: "Sale") { fields { name type { kind } } } }');
  const sure = __type.fields.filter((field) => field.type.kind === 'NON_NULL').map((field) => field.name);
  expect(sure).toEqual([
    'id',
    'lines',
    'linesAggregate',
    'linesConnection',
    '_notFound',
    '_display',
    '_hidden',
    '_can',
  ]);
});
