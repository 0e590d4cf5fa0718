import { buildClientSchema, getIntrospectionQuery, validateSchema } from 'graphql';
import { describe, expect, test } from 'vitest';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { tracker } from './tracker.js';

const strict = { nullability: 'strict' };

const schemaOf = async (user) => buildClientSchema(await user.data(getIntrospectionQuery()));
const typesIn = (schema, type) =>
  Object.fromEntries(Object.values(schema.getType(type).getFields()).map((field) => [field.name, String(field.type)]));

test('a row keeps the marks that no role can hide, and what may be a placeholder says so', async () => {
  const schema = await schemaOf((await ownGateway(sqlite, tracker(strict))).as(1, ['Member']));
  expect(typesIn(schema, 'Ticket')).toMatchObject({ id: 'ID!', title: 'String!', cost: 'Int', remarks: '[Remark!]!' });
  expect(typesIn(schema, 'TicketPlaceholder')).toMatchObject({ id: 'ID!', title: 'String' });
  expect(typesIn(schema, 'Remark')).toMatchObject({ ticket: 'TicketOrPlaceholder!', secret: 'Int' });
  expect(typesIn(schema, 'RemarkGroupingKey').ticket).toBe('TicketOrPlaceholder');
  expect(typesIn(schema, 'Query')).toMatchObject({ ticket: 'Ticket', tickets: '[Ticket!]!' });
  expect(typesIn(schema, 'TicketEdge').node).toBe('Ticket!');
  expect(typesIn(schema, 'Mutation').createTicket).toBe('TicketOrPlaceholder');
});

test.each([
  ['role A { Ticket { read } } role B { Remark { read } }', 'String!'],
  ['role A { Ticket { read { WHERE id = 1 } } } role B { Ticket { read (id, title) { WHERE id = 2 } } }', 'String!'],
  ['role A { Ticket { read } } role B { Ticket { read (id, cost) } }', 'String'],
  ['role A { Ticket { read  read (title) { WHERE id = 1 } } }', 'String'],
  ['role A { Ticket { read  internal read (title) } }', 'String'],
  ['role A { Ticket { read } } mandatory role M { Ticket { read (title) { WHERE id = 1 } } }', 'String'],
  ['role A { Ticket { read } } mandatory role M { Ticket { read { WHERE id = 1 } } }', 'String!'],
])('under %s the title is a %s', async (roles, type) => {
  const gateway = await ownGateway(sqlite, { ...tracker(strict), roles });
  expect(typesIn(await schemaOf(gateway.as(1, ['A'])), 'Ticket').title).toBe(type);
});

test('introspection by role leaves a field out of all three types', async () => {
  const gateway = await ownGateway(sqlite, tracker({ ...strict, introspection: 'role' }));
  const schema = await schemaOf(gateway.as(1, ['Voter']));
  expect(validateSchema(schema)).toEqual([]);
  for (const type of ['Ticket', 'TicketPlaceholder', 'TicketOrPlaceholder'])
    expect(Object.keys(typesIn(schema, type))).toEqual(['id', '_notFound', '_display', '_hidden', '_can']);
});

describe.each(engines)('on $name', (engine) => {
  const resolvers = {
    Ticket: { shout: ({ title }) => title.toUpperCase() },
    Query: {
      picked: () => [1, 3],
      found: () => [1, 3].map((id) => ({ __typename: 'Ticket', id })),
      titled: () => [1, 3].map((id) => ({ __typename: 'Ticket', id })),
      forged: () => ({ __typename: 'TicketPlaceholder', id: 3, title: 'Leaked' }),
      vote: () => ({ ticket: 3, voter: 'bob' }),
    },
  };
  const more = `
    interface Titled { title: String! }
    union Thing = Ticket | Remark
    extend type Ticket implements Titled { shout: String! }
    type Query { picked: [Ticket!]!  found: [Thing!]!  titled: [Titled!]!  forged: Thing  vote: Vote }`;
  const gateway = sharedGateway(engine, tracker({ ...strict, resolvers }, more));
  const data = (query) => gateway.as(1, ['Member']).data(query);
  const types = [{ __typename: 'Ticket' }, { __typename: 'TicketPlaceholder' }];

  test('a reference has its type even where nothing else is selected', async () => {
    expect((await data('{ remarks { ticket { __typename } } }')).remarks.map(({ ticket }) => ticket)).toEqual(types);
    const { remarksGroups } = await data('{ remarksGroups(by: [ticket]) { key { ticket { __typename } } } }');
    expect(remarksGroups.map(({ key }) => key.ticket)).toEqual(types);
  });

  test("so has a custom field's row, also in a union or an interface", async () => {
    expect(await data('{ picked { __typename } found { __typename } titled { __typename } }')).toEqual({
      picked: types,
      found: types,
      titled: types,
    });
    expect((await data('{ picked { shout } }')).picked).toEqual([{ shout: 'ONE' }, { shout: null }]);
    expect(await data('{ forged { ... on TicketPlaceholder { title } } }')).toEqual({ forged: { title: null } });
  });

  test('what is selected on a placeholder alone is answered', async () => {
    const query = `{ picked { ... on TicketPlaceholder { id remarks { id } remarksAggregate { count } } }
      vote { ... on VotePlaceholder { voter ticket { __typename id } } } }`;
    expect(await data(query)).toEqual({
      picked: [{}, { id: '3', remarks: [], remarksAggregate: { count: 0 } }],
      vote: { voter: 'bob', ticket: { __typename: 'TicketPlaceholder', id: '3' } },
    });
  });

  test('a write whose row the writer may not read gives a placeholder', async () => {
    const write = (secret) => `createRemark(input: { ticket: 1, body: "B", secret: ${secret} }) { __typename body }`;
    expect(await data(`mutation { a: ${write(0)} b: ${write(1)} }`)).toEqual({
      a: { __typename: 'Remark', body: 'B' },
      b: { __typename: 'RemarkPlaceholder', body: null },
    });
  });
});
