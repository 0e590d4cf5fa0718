import { describe, expect, test } from 'vitest';
import { engines, postgres } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { insertSql } from '../support/project.js';
import { roles } from './roles.js';

describe.each(engines)('statements on $name', (engine) => {
  async function statementsOf(gateway, role, query) {
    gateway.statements.length = 0;
    return { data: await gateway.as(2, [role]).data(query), statements: [...gateway.statements] };
  }

  test('their number does not grow with the rows', async () => {
    const gateway = await ownGateway(engine, { roles, recordSql: true });
    const query =
      '{ sales(first: 1000) { client { name manager { name } } linesAggregate { count } lines { product { name } } } }';
    const few = await statementsOf(gateway, 'Manager', query);
    const numbers = Array.from({ length: 300 }, (_, index) => 100 + index);
    await gateway.sql(
      insertSql(
        'client',
        numbers.map((id) => ({ id, name: `Client ${id}`, manager_id: 2 })),
      ),
    );
    await gateway.sql(
      insertSql(
        'sale',
        numbers.map((id) => ({ id, client_id: id, sold_on: '2024-01-01', total: 1 })),
      ),
    );
    await gateway.sql(
      insertSql(
        'sale_line',
        numbers.map((id) => ({ id, sale_id: id, product_id: 1, quantity: 1 })),
      ),
    );
    const many = await statementsOf(gateway, 'Manager', query);
    expect([few.data.sales.length, many.data.sales.length]).toEqual([6, 306]);
    // PostgreSQL reads the three references along with the rows that hold them.
    const count = engine === postgres ? 3 : 6;
    expect([few.statements.length, many.statements.length]).toEqual([count, count]);
  });

  // The files put any change in the generated SQL before a reviewer.
  test('restrictions and masks are in the SQL, and only selected columns are read', async () => {
    const gateway = await ownGateway(engine, { roles, recordSql: true });
    const cases = [
      ['OwnSales', '{ sale(id: 1) { total } }'],
      ['Directory', '{ clients(where: { email: { startsWith: "a" } }, orderBy: { credit: DESC }) { email } }'],
      ['Manager', '{ sales(first: 1) { client { name } lines { product { id } } } }'],
      ['Manager', 'query @access(mode: ALL) { clientsAggregate(where: { id: { eq: 1 } }) { count } }'],
    ];
    let text = '';
    for (const [role, query] of cases) {
      const { data, statements } = await statementsOf(gateway, role, query);
      text += `-- ${role}: ${query}\n-- ${JSON.stringify(data)}\n${statements.sort().join(';\n')};\n\n`;
    }
    await expect(text).toMatchFileSnapshot(`statements.${engine.name.toLowerCase()}.sql`);
  });
});
