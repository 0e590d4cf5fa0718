import { expect, test } from 'vitest';
import { sqlite } from '../support/engines.js';
import { ownGateway, refusal } from '../support/gateway.js';
import { fieldsOf, tracker } from './tracker.js';

const member = async (...source) => (await ownGateway(sqlite, tracker(...source))).as(1, ['Member']);

test('@api chooses the root fields, and the setting is its default', async () => {
  const user = await member({ operations: ['LIST', 'LIVE'] }, 'extend type Ticket @api(operations: [ONE, CREATE])');
  expect(await fieldsOf(user, 'Query')).toEqual(['ticket', 'remarks', 'votes']);
  expect(await fieldsOf(user, 'Mutation')).toEqual(['createTicket']);
  // Remarks can't be created, so not with their ticket either.
  const { __type } = await user.data('{ __type(name: "TicketCreateInput") { inputFields { name } } }');
  expect(__type.inputFields).toEqual([{ name: 'title' }, { name: 'cost' }]);
});

test('a type that nothing reaches leaves the schema', async () => {
  const user = await member({ operations: [] }, 'extend type Ticket @api(operations: [ONE])');
  const names = (await user.data('{ __schema { types { name } } }')).__schema.types.map(({ name }) => name);
  expect(
    names.filter((name) => /Vote|Mutation|Input|Grouping|TicketConnection/.test(name) && !name.startsWith('__')),
  ).toEqual([]);
  expect((await user.data('{ ticket(id: 1) { remarks { body } } }')).ticket.remarks).toEqual([{ body: 'First' }]);
});

test('introspection by role hides a field where the type has no root field', async () => {
  const gateway = await ownGateway(sqlite, {
    ...tracker({ operations: [], introspection: 'role' }, 'extend type Ticket @api(operations: [ONE])'),
    roles: 'role R { Ticket { read } Remark { read (id, ticket, body) } }',
  });
  const { __type } = await gateway.as(1, ['R']).data('{ __type(name: "RemarkFilter") { inputFields { name } } }');
  expect(__type.inputFields.map(({ name }) => name)).toEqual(['id', 'ticket', 'body', 'and', 'or', 'not', 'isNull']);
});

test('an API with no query, and an unknown operation, are refused', async () => {
  expect(await refusal(sqlite, tracker({ operations: ['CREATE'] }))).toContain('The API has no query');
  expect(await refusal(sqlite, tracker({ operations: ['READ'] }))).toContain('operations');
});

test("a team's root field replaces a generated one, and its rows are read again", async () => {
  const resolvers = {
    Query: { tickets: () => [2, 3].map((id) => ({ id, title: 'Leaked', cost: 9 })) },
    Mutation: { deleteTicket: () => 'archived' },
  };
  const user = await member(
    { resolvers, introspection: 'role' },
    'type Query { tickets(where: TicketFilter): [Ticket!]! } type Mutation { deleteTicket(id: ID!): String }',
  );
  expect((await user.data('{ tickets { title cost } }')).tickets).toEqual([
    { title: 'Two', cost: null },
    { title: null, cost: null },
  ]);
  expect(await user.data('mutation { deleteTicket(id: 1) }')).toEqual({ deleteTicket: 'archived' });
  expect(await fieldsOf(user, 'Mutation')).toContain('deleteTicket');
});
