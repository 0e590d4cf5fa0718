import { buildClientSchema, getIntrospectionQuery, printSchema } from 'graphql';
import { describe, expect, test } from 'vitest';
import { clientOf } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownGateway, refusal, sharedGateway } from '../support/gateway.js';

const project = {
  setup: [
    'create table ticket (id int primary key, title text, cost int)',
    'create table salary (id int primary key, amount int)',
    'create table grant_row (id int primary key, holder text, role text)',
    "insert into grant_row values (1, '7', 'Payroll')",
  ],
  schema: `interface Costly { id: ID! }
    type Ticket implements Costly @table { id: ID! title: String cost: Int }
    type Salary implements Costly @table { id: ID! amount: Int }
    type GrantRow @table { id: ID! holder: String role: String }`,
  roles: `role Agent { Ticket { read (id, title) } }
    role Payroll { Salary { read, delete } }
    assignments { SELECT g.holder, g.role FROM GrantRow AS g }`,
};

describe('introspection by role', () => {
  const gateway = sharedGateway(sqlite, { ...project, config: { introspection: 'role' } });
  const seenBy = async (...user) => JSON.stringify(await gateway.as(...user).data(getIntrospectionQuery()));

  test('each caller gets their own, from one and the same text', async () => {
    for (const _ of ['through Yoga', 'directly']) {
      const [agent, payroll] = [await seenBy(1, ['Agent']), await seenBy(2, ['Payroll'])];
      expect(printSchema(buildClientSchema(JSON.parse(agent)))).toContain('tickets(');
      expect(agent).not.toMatch(/salar|"cost"|grantRow|deleteTicket/i);
      expect(payroll).toContain('deleteSalary');
      expect(payroll).not.toMatch(/ticket/i);
    }
  });

  test('an assigned role counts', async () => expect(await seenBy(7, [])).toContain('salaries'));

  test('a caller with no role sees no type of the team', async () =>
    expect(await seenBy(1, [])).not.toMatch(/salar|ticket|grantRow/i));

  test('a type is not found by name, nor through its interface', async () => {
    const text =
      '{ salary: __type(name: "Salary") { name } costly: __type(name: "Costly") { possibleTypes { name } } }';
    expect(await gateway.as(1, ['Agent']).data(text)).toEqual({
      salary: null,
      costly: { possibleTypes: [{ name: 'Ticket' }] },
    });
  });

  test.each([
    ['{ salariez { id } }'],
    ['{ tickets { cosd } }'],
    ['{ tickets { ... on Salari { id } } }'],
    ['query ($where: TicketFilter) { tickets(where: $where) { id } }', { where: { cosd: {} } }],
  ])('an error suggests no name: %s', async (...request) => {
    const { errors } = await gateway.as(1, ['Agent']).send(...request);
    expect(errors[0].message).not.toMatch(/salaries|Salary|cost/);
  });
});

describe('the path', () => {
  test.each(['/api/v1.0/graph', '/'])('may be %s', async (path) => {
    const gateway = await ownGateway(sqlite, { ...project, config: { path } });
    const moved = clientOf(new URL(path, gateway.url).href, 1, ['Agent']);
    for (const _ of ['through Yoga', 'directly'])
      expect(await moved.data('{ tickets { id } }')).toEqual({ tickets: [] });
    expect((await gateway.post('{ tickets { id } }')).status).toBe(404);
    expect((await fetch(new URL('/ready', gateway.url))).status).toBe(200);
  });

  test.each(['graphql', '/a b', '/a/', '/:any', '/..', '/ready', '/api/health'])("can't be %s", async (path) =>
    expect(await refusal(sqlite, { ...project, config: { path } })).toContain('"path"'),
  );
});
