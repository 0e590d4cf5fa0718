import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';
import { roles } from './roles.js';

describe.each(engines)('aggregates and groups on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles });
  const read = async (role, field) => (await gateway.as(2, [role]).data(`{ result: ${field} }`)).result;

  test('an aggregate covers visible rows', async () => {
    expect(
      await read(
        'OwnSales',
        'salesAggregate { count sum { total } avg { total } min { soldOn total } max { soldOn } }',
      ),
    ).toEqual({
      count: 3,
      sum: { total: '60' },
      avg: { total: '20' },
      min: { soldOn: '2023-06-01', total: '10' },
      max: { soldOn: '2024-03-01' },
    });
  });

  test('decimals add up exactly, and whole numbers average to a fraction', async () => {
    expect(
      await read(
        'Everything',
        'saleLinesAggregate(where: { sale: { id: { eq: 5 } } }) { sum { cost quantity } avg { cost quantity } }',
      ),
    ).toEqual({
      sum: { cost: '12.08', quantity: 3 },
      avg: { cost: '6.04', quantity: 1.5 },
    });
  });

  test('a hidden cell counts as NULL', async () => {
    expect(await read('Directory', 'clientsAggregate { count avg { credit } min { credit } max { email } }')).toEqual({
      count: 5,
      avg: { credit: '175.25' },
      min: { credit: '100' },
      max: { email: 'bolt@example.com' },
    });
  });

  test('no rows give a count of zero and no totals', async () => {
    expect(await read('AllButClients', 'clientsAggregate { count sum { credit } max { name } }')).toEqual({
      count: 0,
      sum: { credit: null },
      max: { name: null },
    });
  });

  test('a nested aggregate is taken for each parent', async () => {
    const people = await read(
      'Manager',
      'people { clientsAggregate(where: { credit: { gt: 1 } }) { count sum { credit } } }',
    );
    expect(people.map(({ clientsAggregate: { count, sum } }) => [count, sum.credit])).toEqual([
      [0, null],
      [2, '350.5'],
      [0, null],
      [0, null],
    ]);
  });

  test('groups come in the order of their keys, a page at a time', async () => {
    expect(
      await read('Everything', 'clientsGroups(by: [tier, city], first: 3, offset: 1) { key { tier city } count }'),
    ).toEqual([
      { key: { tier: 'BASIC', city: 'Rome' }, count: 1 },
      { key: { tier: 'BASIC', city: null }, count: 1 },
      { key: { tier: 'GOLD', city: 'Oslo' }, count: 2 },
    ]);
  });

  test('hidden cells fall into the NULL group', async () => {
    expect(await read('Directory', 'clientsGroups(by: [manager]) { key { manager { name } } count }')).toEqual([
      { key: { manager: { name: 'Ben' } }, count: 2 },
      { key: { manager: null }, count: 3 },
    ]);
  });

  test("a group's reference may be a placeholder", async () => {
    expect(
      await read(
        'Manager',
        'salesGroups(by: [client], where: { id: { in: [3, 4, 5] } }) { key { client { _display } } sum { total } }',
      ),
    ).toEqual([
      { key: { client: { _display: 'Bolt' } }, sum: { total: '10' } },
      { key: { client: { _display: '<Object not found> (Client:3)' } }, sum: { total: '920.2' } },
    ]);
  });
});
