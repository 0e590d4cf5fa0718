import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { demo } from './demo-project.js';

describe.each(engines)("the demo's writes and server code on $name", (engine) => {
  const start = async () => {
    const gateway = await ownGateway(engine, demo);
    const accountant = gateway.as(4, ['Accountant']);
    const stock = async () =>
      (await accountant.data('{ stockMovements { product { id } quantity } }')).stockMovements.map(
        ({ product, quantity }) => [product.id, quantity],
      );
    return { gateway, accountant, stock, north: gateway.as(2, ['Manager']), south: gateway.as(3, ['Manager']) };
  };

  test('the edit ban blocks an update, unless a personal date allows it', async () => {
    const { north, accountant } = await start();
    const edit = 'mutation { updateInvoice(id: 1, set: { number: "N-100" }) { number } }';
    await north.fails('ACCESS_DENIED', edit);
    await north.fails('ACCESS_DENIED', 'mutation { updateInvoice(id: 2, set: { date: "2025-12-31" }) { id } }');
    expect((await accountant.data(edit)).updateInvoice.number).toBe('N-100');
  });

  test('a new invoice takes its author from the session', async () => {
    const { north } = await start();
    const result = await north.data(
      'mutation { createInvoice(input: { number: "N-4", date: "2026-05-01", organization: 1, counterparty: 1 }) { author { id } posted } }',
    );
    expect(result.createInvoice).toEqual({ author: { id: '2' }, posted: false });
  });

  test("posting writes a register that the manager can't touch, and follows later edits", async () => {
    const { south, stock } = await start();
    expect(await south.data('mutation { postInvoice(id: 5) { posted } }')).toEqual({ postInvoice: { posted: true } });
    expect(await stock()).toEqual([
      ['5', -1],
      ['7', -4],
    ]);
    await south.fails('ACCESS_DENIED', 'mutation { deleteStockMovement(invoice: 5, product: 5) }');
    await south.data('mutation { deleteInvoiceLine(id: 6) }');
    expect(await stock()).toEqual([['7', -4]]);
    await south.data('mutation { unpostInvoice(id: 5) { id } postInvoice(id: 6) { id } }');
    expect(await stock()).toEqual([['7', -1]]);
    await south.data('mutation { deleteInvoice(id: 6) }');
    expect(await stock()).toEqual([]);
  });

  test('posting needs the right, and an invoice that the caller may edit', async () => {
    const { gateway, north, stock } = await start();
    await north.fails('NOT_FOUND', 'mutation { postInvoice(id: 5) { id } }');
    await north.fails('ACCESS_DENIED', 'mutation { postInvoice(id: 1) { id } }');
    await gateway.as(5, ['Cashier']).fails('ACCESS_DENIED', 'mutation { postInvoice(id: 6) { id } }');
    expect(await stock()).toEqual([]);
  });

  test('the report shows each user their own figures', async () => {
    const { north, south } = await start();
    const report = async (user) =>
      (await user.data('{ salesReport(from: "2026-01-01") { product { name } quantity amount } }')).salesReport;
    expect(await report(north)).toEqual([
      { product: { name: 'Band saw' }, quantity: 1, amount: '640' },
      { product: { name: 'Drill' }, quantity: 3, amount: '267' },
    ]);
    expect(await report(south)).toEqual([
      { product: { name: 'Drill' }, quantity: 1, amount: '89' },
      { product: { name: 'Mallet' }, quantity: 5, amount: '92.5' },
    ]);
  });
});
