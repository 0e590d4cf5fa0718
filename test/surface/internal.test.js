import { getIntrospectionQuery } from 'graphql';
import { describe, expect, test } from 'vitest';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, refusal, sharedGateway } from '../support/gateway.js';
import { problemsAtStart } from '../support/problems.js';
import { ownProject } from '../support/project.js';
import { schema, tracker } from './tracker.js';

const INTERNALS = `
  extend type Ticket { pin: String @internal  vault: Vault @internal  vaults: [Vault!]! @internal }
  type Vault @table @internal { id: ID!  ticket: Ticket  grade: Grade  tickets: [Ticket!]! }
  enum Grade { LOW HIGH }
`;

test.each([true, 'role'])('internal additions change nothing that introspection %s shows', async (introspection) => {
  const described = async (more) =>
    (await ownGateway(sqlite, tracker({ introspection }, more))).as(1, ['Member']).data(getIntrospectionQuery());
  const rival = 'type TicketFilter @table(name: "vault", plural: "tickets") @internal { id: ID! }';
  expect(await described(INTERNALS + rival)).toEqual(await described(''));
});

describe.each(engines)('on $name', (engine) => {
  const resolvers = {
    Ticket: { hint: ({ pin, _hidden }) => `${pin} ${_hidden}` },
    Query: { grade: async (_, __, { db }) => (await db.selectFrom('vault').select('grade').execute())[0]?.grade },
    Mutation: { seal: (_, __, { db }) => db.updateTable('vault').set({ grade: 'LOW' }).execute() },
  };
  const beforeWrite = ({ changes }) => {
    for (const { input } of changes) if (input.title === 'Twin') input.pin = 'x';
  };
  const gateway = sharedGateway(engine, {
    ...tracker(
      { resolvers, hooks: { Ticket: { beforeWrite } } },
      `${INTERNALS} extend type Ticket { hint: String } type Query { grade: String } type Mutation { seal: Int }`,
    ),
    roles: `role R {
      Ticket { read, update { WHERE pin <> "z" }  read (pin) { WHERE id = 1 }  insert }
      Vault { read }
    }`,
  });
  const user = () => gateway.as(1, ['R']);

  test('rules and server code have it, and a row does not name it', async () => {
    const _can = { updateFields: ['title', 'cost'] };
    expect(await user().data('{ grade tickets { hint _hidden _can { updateFields } } }')).toEqual({
      grade: 'HIGH',
      tickets: [
        { hint: 'x ', _hidden: [], _can },
        { hint: 'null pin', _hidden: [], _can },
      ],
    });
  });

  test.each([
    ['CONSTRAINT_VIOLATION', 'mutation { createTicket(input: { title: "Twin", cost: 1 }) { id } }'],
    ['ACCESS_DENIED', 'mutation { seal }'],
    ['BAD_USER_INPUT', 'mutation { upsertTicket(input: { title: "A", cost: 1 }, on: [title]) { id } }'],
    ['ACCESS_DENIED', 'query @access(mode: ALL) { ticket(id: 2) { hint } }'],
  ])('%s does not name it: %s', async (code, query) => {
    expect(JSON.stringify(await user().fails(code, query))).not.toMatch(/pin|vault/i);
  });
});

test.each(['update  update (title, cost) { WHERE FALSE }', 'update (pin)'])(
  'an internal field opens a row to server code alone under: %s',
  async (rules) => {
    const repin = (_, __, { db }) => db.updateTable('ticket').set({ pin: 'n' }).where('id', '=', 1).execute();
    const gateway = await ownGateway(sqlite, {
      ...tracker(
        { resolvers: { Mutation: { repin: (...args) => repin(...args).then(() => true) } } },
        `${INTERNALS} type Mutation { repin: Boolean }`,
      ),
      roles: `role R { Ticket { read  ${rules} } }`,
    });
    const user = gateway.as(1, ['R']);
    expect(await user.data('{ ticket(id: 1) { _can { update } } }')).toEqual({ ticket: { _can: { update: false } } });
    await user.fails('ACCESS_DENIED', 'mutation { updateTicket(id: 1, set: {}) { id } }');
    expect(await user.data('mutation { repin }')).toEqual({ repin: true });
  },
);

test('a served part is still written where its list is internal', async () => {
  const gateway = await ownGateway(sqlite, {
    ...tracker(),
    schema: schema
      .replace('[Remark!]!', '[Remark!]! @internal')
      .replace('Remark @table', 'Remark @table(partOf: "ticket")'),
    roles: 'role R { Ticket { read  update (remarks) } }',
  });
  const changed = await gateway.as(1, ['R']).data('mutation { updateRemark(id: 1, set: { body: "New" }) { body } }');
  expect(changed).toEqual({ updateRemark: { body: 'New' } });
});

test('an internal display field gives way to the key', async () => {
  const gateway = await ownGateway(sqlite, {
    ...tracker({ resolvers: { Ticket: { hint: () => 'a' } } }),
    schema: `${schema.replace('@display', '@display @internal')} extend type Ticket { hint: String }`,
  });
  expect((await gateway.as(1, ['Member']).data('{ ticket(id: 1) { hint _display } }')).ticket._display).toBe(
    'Ticket:1',
  );
});

test('a required internal field is warned of, and a create fails without naming it', async () => {
  const source = { ...tracker(), schema: schema.replace('cost: Int!', 'cost: Int! @internal') };
  const project = await ownProject(sqlite, source);
  expect(await problemsAtStart(project, project.database.url)).toContainEqual(
    expect.stringContaining('warning: "Ticket.cost" is required and "@internal"'),
  );
  const user = (await ownGateway(sqlite, source)).as(1, ['Member']);
  const error = await user.fails('CONSTRAINT_VIOLATION', 'mutation { createTicket(input: { title: "A" }) { id } }');
  expect(JSON.stringify(error)).not.toContain('cost');
});

const VAULT = 'type Vault @table @internal { id: ID!  ticket: Ticket }';

test.each([
  ['type Vault @table { id: ID! @internal }', 'The key "Vault.id" can\'t be "@internal"'],
  [`${VAULT} extend type Ticket { vault: Vault }`, '"Ticket.vault" is served, but "Vault" is "@internal"'],
  [`${VAULT} extend type Ticket { vaults: [Vault!]! }`, '"Ticket.vaults" is served, but "Vault" is "@internal"'],
  [`${VAULT} type Report { vault: Vault }`, '"Report.vault" is served, but "Vault" is "@internal"'],
  [`${VAULT} union Thing = Vault | Ticket`, 'The union "Thing" is served, but its member "Vault" is "@internal"'],
  [
    'interface Priced { id: ID!  cost: Int @internal } extend type Ticket implements Priced',
    '"Ticket.cost" is served, but "Priced.cost" is "@internal"',
  ],
  ['type Report @api(operations: []) { total: Int }', '"@api" is for a "@table" type'],
])('%s is refused', async (more, message) => {
  expect(await refusal(sqlite, tracker({}, more))).toContain(message);
});

test("a team's own @internal keeps its meaning", async () => {
  const more = 'directive @internal on FIELD_DEFINITION extend type Ticket { pin: String @internal }';
  const user = (await ownGateway(sqlite, tracker({}, more))).as(1, ['Member']);
  expect(await user.data('{ ticket(id: 1) { pin } }')).toEqual({ ticket: { pin: 'x' } });
});
