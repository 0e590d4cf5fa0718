import { buildClientSchema, getIntrospectionQuery, validateSchema } from 'graphql';
import { describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { engines, sqlite } from '../support/engines.js';
import { ownGateway, refusal, sharedGateway } from '../support/gateway.js';
import { ownProject } from '../support/project.js';
import { tracker } from './tracker.js';

const both = { relay: true, federation: true };
const CLOSED = 'type Vault @table @internal { id: ID! } extend type Remark @api(operations: [LIST])';
const SELECTION = '{ __typename ... on Ticket { title cost _notFound } ... on Vote { weight } }';
const NODE = `query ($id: ID!) { node(nodeId: $id) ${SELECTION} }`;
const ENTITIES = `query ($all: [_Any!]!) { _entities(representations: $all) ${SELECTION} }`;

const idOf = (...values) => Buffer.from(JSON.stringify(values)).toString('base64url');
const ticket = (id) => ({ __typename: 'Ticket', id });
const TWO = { __typename: 'Ticket', title: 'Two', cost: null, _notFound: false };

describe.each(engines)('on $name', (engine) => {
  const gateway = sharedGateway(engine, { ...tracker({ ...both, limits: { rows: 20 } }, CLOSED), recordSql: true });
  const user = () => gateway.as(1, ['Member']);

  test('node finds what its id was given for, under the same rules', async () => {
    const {
      ticket: two,
      votes,
      remarks,
    } = await user().data('{ ticket(id: 2) { nodeId } votes { nodeId } remarks { ticket { nodeId } } }');
    const node = async ({ nodeId }) => (await user().data(NODE, { id: nodeId })).node;
    expect(await node(two)).toEqual(TWO);
    expect(await node(votes[0])).toEqual({ __typename: 'Vote', weight: 2 });
    expect(await node(remarks[1].ticket)).toBeNull();
    await gateway.as(1, ['Voter']).fails('ACCESS_DENIED', NODE, { id: two.nodeId });
  });

  test('node refuses an internal type, and one without ONE, as it does nonsense', async () => {
    const ids = [
      '',
      '%',
      idOf('Nothing', '1'),
      idOf('Vault', '1'),
      idOf('Remark', '1'),
      idOf('Ticket'),
      idOf('Ticket', '1', '1'),
    ];
    for (const id of ids)
      expect((await user().fails('BAD_USER_INPUT', NODE, { id })).message).toBe('"nodeId" is not the id of a node.');
    for (const key of [null, {}, '1 or 1']) await user().fails('BAD_USER_INPUT', NODE, { id: idOf('Ticket', key) });
  });

  test('_entities reads as references do, with one statement for each type', async () => {
    const vote = (id, voter) => ({ __typename: 'Vote', ticket: { id }, voter });
    const all = [ticket('2'), vote('1', 'ann'), { ...ticket(3), title: 'Sent' }, ticket('99'), vote('3', 'bob')];
    gateway.statements.length = 0;
    const placeholder = { __typename: 'Ticket', title: null, cost: null, _notFound: true };
    expect((await user().data(ENTITIES, { all }))._entities).toEqual([
      TWO,
      { __typename: 'Vote', weight: 2 },
      placeholder,
      placeholder,
      { __typename: 'Vote', weight: null },
    ]);
    expect(gateway.statements).toHaveLength(2);
  });

  test('a bad representation fails alone, and a closed type as an unknown one does', async () => {
    const named = ['Vault', 'Remark', 'Nothing', 'Query'].map((__typename) => ({ __typename, id: '1' }));
    const { data, errors } = await user().send(ENTITIES, { all: [...named, 5, ticket(null), ticket({}), ticket('2')] });
    expect(data._entities).toEqual([...Array(7).fill(null), TWO]);
    expect(errors.map(({ extensions }) => extensions.code)).toEqual(Array(7).fill('BAD_USER_INPUT'));
    expect(new Set(errors.slice(0, 4).map(({ message }) => message)).size).toBe(1);
  });

  test('entities count towards the limit on rows', async () => {
    const { data, errors } = await user().send(ENTITIES, { all: Array(21).fill(ticket('1')) });
    expect([errors[0].extensions.code, data._entities]).toEqual(['LIMIT_EXCEEDED', Array(21).fill(null)]);
  });

  test('the subgraph says which types it can find, and has nothing internal', async () => {
    const { sdl } = (await user().data('{ _service { sdl } }'))._service;
    expect(sdl).toContain('type Ticket implements Node @key(fields: "id") {');
    expect(sdl).toContain('type Remark @key(fields: "id", resolvable: false) {');
    expect(sdl).toContain('type Vote implements Node @key(fields: "ticket { id } voter") {');
    expect(sdl).not.toMatch(/vault|federation__|_entities/i);
  });
});

test('under strict nullability a hidden entity is null', async () => {
  const user = (await ownGateway(sqlite, tracker({ ...both, nullability: 'strict' }))).as(1, ['Member']);
  expect(
    (await user.data(ENTITIES.replace('... on Vote { weight }', ''), { all: ['2', '3'].map(ticket) }))._entities,
  ).toEqual([TWO, null]);
});

test.each(['loose', 'strict'])('with %s nullability they show a role no more types', async (nullability) => {
  const gateway = await ownGateway(sqlite, tracker({ ...both, nullability, introspection: 'role' }));
  const described = await gateway.as(1, ['Voter']).data(getIntrospectionQuery());
  const schema = buildClientSchema(described);
  expect(validateSchema(schema)).toEqual([]);
  expect(JSON.stringify(described)).not.toMatch(/remark|_service/i);
  expect(schema.getPossibleTypes(schema.getType('Node')).join()).toMatch(/^Vote(,VotePlaceholder)?$/);
});

test('a role that reads no type is shown neither', async () => {
  const gateway = await ownGateway(sqlite, tracker({ ...both, introspection: 'role' }));
  expect(JSON.stringify(await gateway.as(1, ['Admin']).data(getIntrospectionQuery()))).not.toMatch(/"node"|_entities/i);
});

test.each([false, 'role'])('with introspection %s only an administrator gets _service', async (introspection) => {
  const gateway = await ownGateway(sqlite, tracker({ federation: true, introspection }));
  await gateway.as(1, ['Member']).fails('ACCESS_DENIED', '{ _service { sdl } }');
  expect((await gateway.as(1, ['Admin']).data('{ _service { sdl } }'))._service.sdl).toContain('type Ticket');
});

test('rowgate schema prints the subgraph', async () => {
  const files = { 'rowgate.config.ts': 'export default { federation: true };' };
  const { stdout } = await runCli(await ownProject(sqlite, { ...tracker(), files }), ['schema']);
  expect(stdout).toMatch(/^extend schema @link.*type Ticket @key\(fields: "id"\)/s);
});

test('an internal field may be named nodeId', async () => {
  const more = 'extend type Ticket { nodeId: String @column(name: "pin") @internal }';
  const user = (await ownGateway(sqlite, tracker({ relay: true }, more))).as(1, ['Member']);
  expect((await user.data('{ ticket(id: 1) { nodeId } }')).ticket.nodeId).toBe(idOf('Ticket', '1'));
});

test.each([
  [both, 'extend type Ticket { nodeId: String @column(name: "pin") }', '"relay" needs the name "Ticket.nodeId"'],
  [both, 'type Node @table(name: "vault") { id: ID! }', '"relay" needs the name "Node"'],
  [both, 'scalar _Any', '"federation" needs the name "_Any"'],
  [both, 'extend type Ticket @key(fields: "title")', 'it is an entity by its own key'],
  [both, 'type Alert @key(fields: "code") { code: ID! @internal  rank: Int }', '"@key" names "Alert.code"'],
  [
    both,
    'type Alert @key(fields: "id") { id: ID!  code: ID @internal  rank: Int @requires(fields: "code") }',
    '"@requires" names "Alert.code"',
  ],
  [
    both,
    'extend type Ticket { pin: String @internal } type Alert { on: Remark @provides(fields: "ticket { ... on Ticket { pin } }") }',
    '"@provides" names "Ticket.pin"',
  ],
  [{}, 'extend type Ticket @shareable', 'Unknown directive "@shareable"'],
])('with %j, %s is refused', async (config, more, message) => {
  expect(await refusal(sqlite, tracker(config, more))).toContain(message);
});
