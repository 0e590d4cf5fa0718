// Faults that other systems of this kind have shipped, one test for each kind.
import { describe, expect, test } from 'vitest';
import { roles as readRoles } from '../reading/roles.js';
import { engines } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { storedValue } from '../support/snapshot.js';
import { roles as writeRoles } from '../writing/roles.js';

describe.each(engines)('pitfalls on $name', (engine) => {
  const reading = sharedGateway(engine, {
    roles: `${readRoles} role Listed { Client { read { WHERE city IN (&Cities) } } }`,
    recordSql: true,
  });
  const writing = sharedGateway(engine, { roles: writeRoles });
  const writer = () => writing.as(2, ['Manager']);

  test('a hidden field is NULL in a filter, an order and a count', async () => {
    const ben = reading.as(2, ['Directory']);
    expect(await ben.list('clients', 'where: { email: { startsWith: "c" } }')).toEqual([]);
    expect(await ben.list('clients', 'orderBy: [{ credit: ASC }]')).toEqual([1, 2, 3, 4, 5]);
    expect(
      (await ben.data('{ clientsAggregate(where: { email: { isNull: false } }) { count } }')).clientsAggregate.count,
    ).toBe(2);
  });

  test('no read path skips the guard', async () => {
    expect(
      await reading.as(2, ['Manager']).data(`{
        clientsAggregate { count } clientsConnection { totalCount } clientsGroups(by: [tier]) { count }
        people(where: { clients: { some: {} } }) { id } sale(id: 4) { client { name } } person(id: 3) { clientsAggregate { count } } }`),
    ).toEqual({
      clientsAggregate: { count: 2 },
      clientsConnection: { totalCount: 2 },
      clientsGroups: [{ count: 1 }, { count: 1 }],
      people: [{ id: '2' }],
      sale: { client: { name: null } },
      person: { clientsAggregate: { count: 0 } },
    });
  });

  test("the rows of one role don't get the columns of another", async () => {
    const { clients } = await reading.as(2, ['NamesOnly', 'Manager']).data('{ clients { email } }');
    expect(clients.map(({ email }) => email)).toEqual(['acme@example.com', 'bolt@example.com', null, null, null]);
  });

  test('a null operand or an omitted variable drops no filter', async () => {
    const remove = 'mutation ($id: ID) { deleteRemarks(where: { body: { ne: "" }, id: { eq: $id } }) }';
    for (const variables of [{}, { id: null }]) await writer().fails('BAD_USER_INPUT', remove, variables);
    await writer().fails('BAD_USER_INPUT', 'mutation { deleteRemarks }');
    expect(await storedValue(writing, 'select count(*) from remark')).toBe('4');
  });

  test('an empty list or a missing claim grants nothing', async () => {
    expect(await reading.as(2, ['Listed'], { cities: [] }).list('clients')).toEqual([]);
    await reading.as(2, ['InCity'], { home: { city: null } }).fails('SESSION_PARAMETER_NOT_SET', '{ clients { id } }');
  });

  test('no cache crosses users, or outlives a write', async () => {
    const users = Array.from({ length: 20 }, (_, index) => 2 + (index % 2));
    const seen = await Promise.all(users.map((sub) => writing.as(sub, ['Manager']).list('clients')));
    expect(seen).toEqual(users.map((sub) => (sub === 2 ? [1, 2] : [3, 4])));
    const result = await writer().data(
      `mutation { ${['Kyiv', 'Oslo'].map((city) => `${city}: updateClient(id: 1, set: { city: "${city}" }) { ...City }`)} } fragment City on Client { city }`,
    );
    expect(result).toEqual({ Kyiv: { city: 'Kyiv' }, Oslo: { city: 'Oslo' } });
  });

  test('upsert and bulk writes have no weaker check', async () => {
    await writer().fails(
      'CONSTRAINT_VIOLATION',
      'mutation { upsertClient(input: { id: 3, name: "Mine", manager: 2 }) { id } }',
    );
    await writer().fails('ACCESS_DENIED', 'mutation { updateClients(where: { id: { gt: 0 } }, set: { manager: 3 }) }');
    expect(await storedValue(writing, 'select count(*) from client where manager_id = 2')).toBe('2');
  });

  test('a constraint error reveals no hidden row to a forbidden write', async () => {
    const insert = (email) =>
      writer().fails(
        'ACCESS_DENIED',
        `mutation { createClient(input: { name: "x", manager: 3, email: "${email}" }) { id } }`,
      );
    expect(await insert('core@example.com')).toEqual(await insert('free@example.com'));
  });

  test('a blocked update does not look like success', async () => {
    await writer().fails('ACCESS_DENIED', 'mutation { updateSales(where: { id: { eq: 1 } }, set: { total: "1" }) }');
  });

  test('a relation filter is an EXISTS', async () => {
    reading.statements.length = 0;
    expect(
      await reading.as(2, ['Everything']).list('sales', 'where: { lines: { some: { quantity: { gt: 100 } } } }'),
    ).toEqual([2]);
    expect(reading.statements.join()).toContain('exists (');
    expect(reading.statements.join()).not.toContain('count(');
  });

  test("a value's spelling does not depend on where it is", async () => {
    const { sale } = await reading
      .as(2, ['Everything'])
      .data(`{ sale(id: 5) { soldOn total lines(first: 1) { sale { client {
      sales(where: { id: { eq: 5 } }) { soldOn total } salesAggregate(where: { id: { eq: 5 } }) { max { soldOn total } } } } } } }`);
    const { sales, salesAggregate } = sale.lines[0].sale.client;
    for (const value of [sale, sales[0], salesAggregate.max])
      expect(value).toMatchObject({ soldOn: '2024-05-10', total: '20.2' });
  });

  test('generated SQL passes no limit of the database', async () => {
    const columns = Array.from({ length: 150 }, (_, index) => `${'c'.repeat(59)}${index}`);
    const gateway = await ownGateway(engine, {
      schema: `type Wide @table { id: ID! parent: Wide children: [Wide!]! ${columns.map((name) => `${name}: Int @column(name: "${name}")`)} }`,
      tables: [`create table wide (id int primary key, parent_id int, ${columns.map((name) => `${name} int`)})`],
      roles: `role R { Wide { read, insert   read (${columns}) { WHERE id > 0 } } }`,
    });
    const user = gateway.as(1, ['R']);
    // More values than SQLite binds to one statement.
    const inputs = Array.from({ length: 500 }, (_, id) => ({
      id,
      ...Object.fromEntries(columns.slice(0, 100).map((name) => [name, id])),
    }));
    await user.data('mutation ($inputs: [WideCreateInput!]!) { createWides(inputs: $inputs) { id } }', { inputs });
    await user.data('mutation { createWide(input: { id: 500, parent: 7 }) { id } }');
    const { wide } = await user.data(
      `{ wide(id: 7) { children { parent { ${'a'.repeat(200)}: ${columns[0]} ${columns} } } } }`,
    );
    expect(Object.values(wide.children[0].parent).filter((value) => value === 7)).toHaveLength(101);
  });
});
