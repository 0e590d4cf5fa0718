// The relations beyond a plain reference and its list, under each way to shape the API.
import { buildClientSchema, getIntrospectionQuery, validateSchema } from 'graphql';
import { describe, expect, test } from 'vitest';
import { sqlite } from '../support/engines.js';
import { ownGateway, refusal, sharedGateway } from '../support/gateway.js';

const tables = [
  'create table ticket (id int primary key, title varchar(9), org int, shelf_code varchar(9), labels_connection int)',
  "insert into ticket values (1, 'One', 1, 'a', 7), (2, 'Two', 2, 'a', 8)",
  'create table summary (id int primary key, ticket_id int unique, body varchar(9))',
  "insert into summary values (1, 1, 'Short')",
  'create table label (id int primary key, name varchar(9))',
  "insert into label values (1, 'Bug')",
  'create table tagging (id int primary key, ticket_id int, label_id int)',
  'insert into tagging values (1, 1, 1)',
  'create table shelf (org int, code varchar(9), place varchar(9), primary key (org, code))',
  "insert into shelf values (1, 'a', 'Hall'), (2, 'a', 'Attic')",
];

const BARE = 'type Ticket @table { id: ID!  title: String! }';

/** `mark` goes on everything but the ticket's own columns. */
const schemaWith = (mark = '') => `${BARE}
  extend type Ticket {
    summary: Summary @inverse(of: "ticket") ${mark}
    taggings: [Tagging!]! ${mark}
    labels: [Label!]! @through(list: "taggings", ref: "label") ${mark}
    shelf: Shelf @ref(columns: ["org", "shelf_code"]) ${mark}
  }
  type Summary @table ${mark} { id: ID!  ticket: Ticket  body: String! }
  type Label @table ${mark} { id: ID!  name: String! }
  type Tagging @table ${mark} { id: ID!  ticket: Ticket  label: Label }
  type Shelf @table ${mark} { org: Int! @key  code: String! @key  place: String! }`;

const roles = `
  role All { Ticket { read } Summary { read } Label { read } Tagging { read } Shelf { read { WHERE org = 1 } } }
  role NoLinks { Ticket { read } Label { read } }
  role NoLabels { Ticket { read } Tagging { read } }
  role HalfLinks { Ticket { read } Label { read } Tagging { read (id, ticket) } Summary { read (id, body) } }`;

const everything = { nullability: 'strict', relay: true, federation: true };

describe.each([[{}], [everything]])('with %j', (config) => {
  const gateway = sharedGateway(sqlite, {
    tables,
    roles,
    schema: schemaWith(),
    config: { ...config, introspection: 'role' },
  });

  test.each([
    ['All', ['summary', 'taggings', 'labels']],
    ['NoLinks', []],
    ['NoLabels', ['taggings']],
    ['HalfLinks', ['taggings']],
  ])('the role %s is told of %j', async (role, relations) => {
    const schema = buildClientSchema(await gateway.as(1, [role]).data(getIntrospectionQuery()));
    expect(validateSchema(schema)).toEqual([]);
    const namesIn = (type) =>
      Object.keys(schema.getType(type).getFields())
        .filter((name) => /^(summary|taggings|labels)/.test(name))
        .sort();
    const lists = relations.filter((name) => name !== 'summary');
    const counts = lists.map((name) => `${name}Aggregate`);
    expect(namesIn('Ticket')).toEqual([...relations, ...counts, ...lists.map((name) => `${name}Connection`)].sort());
    expect(namesIn('TicketFilter')).toEqual(relations.toSorted());
    expect(namesIn('TicketOrderBy')).toEqual([...counts, ...relations.filter((name) => name === 'summary')].sort());
  });

  test('internal ones change nothing that is served', async () => {
    const described = async (schema) => {
      const own = await ownGateway(sqlite, { tables, schema, roles: 'role R { Ticket { read } }', config });
      return own.as(1, ['R']).data(getIntrospectionQuery());
    };
    expect(await described(schemaWith('@internal'))).toEqual(await described(BARE));
  });
});

test('under strict nullability only a reference has a placeholder', async () => {
  const user = (await ownGateway(sqlite, { tables, roles, schema: schemaWith(), config: everything })).as(1, ['All']);
  const { tickets } = await user.data(`{ tickets {
    summary { __typename } shelf { __typename org } labelsConnection { nodes { __typename } }
  } }`);
  expect(tickets).toEqual([
    {
      summary: { __typename: 'Summary' },
      shelf: { __typename: 'Shelf', org: 1 },
      labelsConnection: { nodes: [{ __typename: 'Label' }] },
    },
    { summary: null, shelf: { __typename: 'ShelfPlaceholder', org: 2 }, labelsConnection: { nodes: [] } },
  ]);
});

test('many to many is served over an internal link, which no error names', async () => {
  const schema = schemaWith()
    .replace('[Tagging!]!', '[Tagging!]! @internal')
    .replace('Tagging @table', 'Tagging @table @internal');
  const gateway = await ownGateway(sqlite, { tables, roles, schema });
  const query = '{ ticket(id: 1) { labels { name } } }';
  expect((await gateway.as(1, ['All']).data(query)).ticket.labels).toEqual([{ name: 'Bug' }]);
  const error = await gateway.as(1, ['NoLinks']).fails('ACCESS_DENIED', `query @access(mode: ALL) ${query}`);
  expect(JSON.stringify(error)).not.toMatch(/tagging/i);
});

test("an internal list takes no served field's name", async () => {
  const schema = `${schemaWith('@internal')} extend type Ticket { labelsConnection: Int }`;
  const user = (await ownGateway(sqlite, { tables, roles, schema })).as(1, ['All']);
  expect(await user.data('{ ticket(id: 1) { labelsConnection } }')).toEqual({ ticket: { labelsConnection: 7 } });
});

test.each(['Summary', 'Label', 'Shelf'])('a served relation to an internal %s is refused', async (type) => {
  const schema = schemaWith().replace(`${type} @table`, `${type} @table @internal`);
  expect(await refusal(sqlite, { tables, roles, schema })).toMatch(
    new RegExp(`"Ticket.\\w+" is served, but "${type}" is "@internal"`),
  );
});
