import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { storedRows } from '../support/snapshot.js';
import { roles } from './roles.js';

const SALE = 'client: 1, soldOn: "2024-06-01", total: "1"';

/** Each is tried by person 2. */
const REFUSALS = {
  ACCESS_DENIED: [
    ['no right', 'Dropbox', 'deleteClient(id: 1)'],
    ['an insert for someone else', 'Manager', 'createClient(input: { name: "x", manager: 3 }) { id }'],
    ['an insert whose condition is NULL', 'Manager', 'createClient(input: { name: "x" }) { id }'],
    [
      'one bad row among good ones',
      'Manager',
      'createClients(inputs: [{ name: "x", manager: 2 }, { name: "y", manager: 3 }]) { id }',
    ],
    ['giving a row away', 'Manager', 'updateClient(id: 1, set: { manager: 3 }) { id }'],
    ['moving a closed row into the open', 'Manager', 'updateSale(id: 1, set: { soldOn: "2024-06-01" }) { id }'],
    ['an empty update of a closed row', 'Manager', 'updateSale(id: 1, set: {}) { id }'],
    ['deleting a closed row', 'Manager', 'deleteSale(id: 1)'],
    [
      'a bulk update that meets a closed row',
      'Manager',
      'updateSales(where: { total: { gt: "0" } }, set: { total: "1" })',
    ],
    ['a bulk delete that meets a closed row', 'Manager', 'deleteSales(where: { total: { gt: "0" } })'],
    ['an upsert of a closed row', 'Manager', `upsertSale(input: { id: 1, ${SALE} }) { id }`],
    ['updating a part of a closed owner', 'Manager', 'updateSaleLine(id: 1, set: { quantity: 1 }) { id }'],
    [
      'adding a part to a closed owner',
      'Manager',
      'createSaleLine(input: { sale: 1, product: 1, quantity: 1 }) { id }',
    ],
    ['deleting a part of a closed owner', 'Manager', 'deleteSaleLine(id: 1)'],
    [
      'new parts that break the condition',
      'SmallLines',
      `createSale(input: { ${SALE}, lines: [{ product: 1, quantity: 201 }] }) { id }`,
    ],
    [
      'replaced parts that break it',
      'SmallLines',
      'updateSale(id: 1, set: { lines: [{ product: 1, quantity: 201 }] }) { id }',
    ],
    ['a changed part that breaks it', 'SmallLines', 'updateSaleLine(id: 1, set: { quantity: 201 }) { id }'],
    ['overwriting a hidden cell', 'Directory', 'updateClient(id: 3, set: { email: "x" }) { id }'],
    [
      'overwriting a hidden cell in bulk',
      'Directory',
      'updateClients(where: { city: { eq: "Oslo" } }, set: { email: null })',
    ],
    ['replacing parts that have hidden cells', 'Directory', 'updateSale(id: 1, set: { lines: [] }) { id }'],
    ['a row that would vouch for itself', 'Sharer', 'createShare(input: { person: 2, client: 4 }) { until }'],
    [
      'rows that would vouch for each other',
      'Sharer',
      'createShares(inputs: [{ person: 2, client: 4 }, { person: 4, client: 4 }]) { until }',
    ],
    [
      'a new row that its own table would vouch for',
      'Bosses',
      'createPerson(input: { id: 9, name: "x", boss: 2 }) { id }',
    ],
    [
      'a forbidden insert with a taken email',
      'Manager',
      'createClient(input: { name: "x", manager: 3, email: "core@example.com" }) { id }',
    ],
    ['a forbidden insert with a taken key', 'Manager', 'createClient(input: { id: 3, name: "x", manager: 3 }) { id }'],
    [
      'a forbidden update with a taken email',
      'Manager',
      'updateClient(id: 1, set: { manager: 3, email: "core@example.com" }) { id }',
    ],
    ['a good field and then a bad one', 'Manager', 'updateClient(id: 1, set: { name: "x" }) { id } deleteSale(id: 1)'],
  ],
  NOT_FOUND: [
    ['updating a hidden row', 'Manager', 'updateClient(id: 3, set: { manager: 2 }) { id }'],
    ['updating a missing row', 'Manager', 'updateClient(id: 999, set: { manager: 2 }) { id }'],
    ['deleting a hidden row', 'Manager', 'deleteClient(id: 4)'],
    ['deleting a hidden part', 'Manager', 'deleteSaleLine(id: 5)'],
  ],
  REFERENCE_NOT_FOUND: [
    ['a hidden target', 'Manager', 'updateRemark(id: 1, set: { subject: { Client: 3 } }) { id }'],
    ['a missing target', 'Manager', 'updateRemark(id: 1, set: { subject: { Client: 999 } }) { id }'],
    [
      'a missing target in a part',
      'Manager',
      `createSale(input: { ${SALE}, lines: [{ product: 99, quantity: 1 }] }) { id }`,
    ],
    ['a hidden owner', 'Manager', 'createSaleLine(input: { sale: 4, product: 1, quantity: 1 }) { id }'],
  ],
  CONSTRAINT_VIOLATION: [
    ['a taken email', 'Manager', 'updateClient(id: 1, set: { email: "core@example.com" }) { id }'],
    ['a check', 'Manager', 'updateClient(id: 1, set: { credit: "-1" }) { id }'],
    ['a row that others refer to', 'Manager', 'deleteClient(id: 1)'],
    ['an upsert onto a hidden key', 'Manager', 'upsertClient(input: { id: 3, name: "x", manager: 2 }) { id }'],
    [
      'a permitted insert that meets its condition by a default',
      'Dropbox',
      'createClient(input: { id: 3, name: "x" }) { id }',
    ],
    [
      'a part that takes the key of a hidden one',
      'Manager',
      'updateSale(id: 2, set: { lines: [{ id: 5, product: 1, quantity: 1 }] }) { id }',
    ],
  ],
  BAD_USER_INPUT: [
    ['null for a required field', 'Manager', 'updateClient(id: 1, set: { name: null }) { id }'],
    ['an empty bulk filter', 'Manager', 'deleteRemarks(where: {})'],
    ['an empty operator', 'Manager', 'deleteRemarks(where: { id: {} })'],
    ['an empty "and"', 'Manager', 'deleteRemarks(where: { and: [] })'],
    ['a generated key', 'Manager', 'createRemark(input: { id: 9, body: "x" }) { id }'],
    ['two targets', 'Manager', 'createRemark(input: { subject: { Client: 1, Product: 1 }, body: "x" }) { id }'],
    ['moving a part by upsert', 'Manager', 'upsertSaleLine(input: { id: 2, sale: 3, product: 1, quantity: 1 }) { id }'],
    ['a view', 'Everything', 'deleteCityTotal(city: "Oslo")'],
  ],
};

describe.each(engines)('refused mutations on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles });

  describe.each(Object.keys(REFUSALS))('%s', (code) => {
    test.each(REFUSALS[code])('%s', async (_, role, fields) => {
      const before = await storedRows(gateway);
      const error = await gateway.as(2, [role]).fails(code, `mutation { ${fields} }`);
      expect(JSON.stringify(error)).not.toMatch(/example\.com|select |constraint failed|violates|duplicate/i);
      expect(await storedRows(gateway)).toEqual(before);
    });
  });

  test('in ALL mode a hidden row is a denial, by key and by filter', async () => {
    for (const field of ['deleteClient(id: 4)', 'updateClients(where: { city: { eq: "Oslo" } }, set: { name: "x" })'])
      await gateway.as(2, ['Manager']).fails('ACCESS_DENIED', `mutation @access(mode: ALL) { ${field} }`);
  });

  test("an update's check reads its own table as it was", async () => {
    const own = await ownGateway(engine, { roles });
    await own.as(2, ['Bosses']).fails('ACCESS_DENIED', 'mutation { updatePerson(id: 4, set: { boss: 2 }) { id } }');
    const result = await own.as(3, ['Bosses']).data('mutation { updatePerson(id: 4, set: { name: "Don" }) { name } }');
    expect(result.updatePerson.name).toBe('Don');
  });
});
