import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { demo } from './demo-project.js';

describe.each(engines)("the demo's recipes on $name", (engine) => {
  const gateway = sharedGateway(engine, demo);

  test('a condition on price keeps the folders', async () => {
    expect(await gateway.as(6, ['Showroom']).list('products')).toEqual([1, 2, 3, 4]);
  });

  test('the current price is the latest that has begun', async () => {
    expect(await gateway.as(7, ['Outlet']).list('products')).toEqual([1, 2, 5, 7]);
  });

  test('one template ties two types to a constant', async () => {
    const cashier = gateway.as(5, ['Cashier']);
    expect([await cashier.list('counterparties'), await cashier.list('invoices')]).toEqual([[5], [6]]);
  });

  test('managers see the counterparties that the register gives them', async () => {
    expect(await gateway.as(2, ['Manager']).list('counterparties')).toEqual([1, 2]);
    expect(await gateway.as(3, ['Manager']).list('counterparties')).toEqual([3, 4]);
  });

  test('user groups give organizations, for reading or for writing too', async () => {
    expect(await gateway.as(3, ['Manager']).list('invoices')).toEqual([4, 5, 6]);
    const { invoices } = await gateway.as(4, ['Accountant']).data('{ invoices { _can { update } } }');
    expect(invoices.map((invoice) => invoice._can.update)).toEqual([true, true, true, false, false, false]);
  });

  test('a personal edit ban wins over the general one', async () => {
    const mayEdit = async (user, role) =>
      (await gateway.as(user, [role]).data('{ invoice(id: 1) { _can { update } } }')).invoice._can.update;
    expect([await mayEdit(2, 'Manager'), await mayEdit(1, 'Administrator'), await mayEdit(4, 'Accountant')]).toEqual([
      false,
      false,
      true,
    ]);
  });

  test('the switch turns restrictions off for the next request', async () => {
    const own = await ownGateway(engine, demo);
    const manager = own.as(2, ['Manager']);
    expect(await manager.list('invoices')).toEqual([1, 2, 3]);
    await own.sql('update settings set use_restrictions = false');
    expect([await manager.list('invoices'), await manager.list('counterparties')]).toEqual([
      [1, 2, 3, 4, 5, 6],
      [1, 2, 3, 4, 5],
    ]);
  });
});
