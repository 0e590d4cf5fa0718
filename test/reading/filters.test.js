import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';
import { roles } from './roles.js';

describe.each(engines)('filters and ordering on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles });
  const list = (role, field, args) => gateway.as(2, [role]).list(field, args);

  test.each([
    ['clients', '{}', [1, 2, 3, 4, 5]],
    ['clients', '{ city: { eq: "Oslo" } }', [1, 3]],
    ['clients', '{ city: { ne: "Oslo" } }', [2, 5]],
    ['clients', '{ not: { city: { eq: "Oslo" } } }', [2, 5]],
    ['clients', '{ city: { in: ["Rome", "Lima"] } }', [2, 5]],
    ['clients', '{ city: { notIn: ["Rome"] } }', [1, 3, 5]],
    ['clients', '{ city: { in: [] } }', []],
    ['clients', '{ city: { notIn: [] } }', [1, 2, 3, 4, 5]],
    ['clients', '{ city: { isNull: true } }', [4]],
    ['clients', '{ credit: { gt: "0.1", lte: 100 } }', [1, 3]],
    ['clients', '{ credit: { gte: 0.1, lt: "100" } }', [5]],
    ['clients', '{ tier: { eq: GOLD } }', [1, 3]],
    ['clients', '{ name: { startsWith: "Co" } }', [3]],
    ['clients', '{ name: { contains: "c" } }', [1, 5]],
    ['clients', '{ name: { icontains: "c" } }', [1, 3, 5]],
    ['clients', '{ name: { endsWith: "e" } }', [1, 3, 4]],
    ['clients', '{ or: [{ id: { eq: 5 } }, { and: [{ tier: { eq: GOLD } }, { id: { gt: 1 } }] }] }', [3, 5]],
    ['clients', '{ or: [] }', []],
    ['clients', '{ not: { or: [{ id: { eq: 1 } }, { tier: { eq: BASIC } }] } }', [3]],
    ['clients', '{ manager: { isNull: true } }', [5]],
    ['clients', '{ manager: { boss: { name: { eq: "Ada" } }, salary: { gt: 500 } } }', [3, 4]],
    ['clients', '{ not: { manager: { name: { eq: "Ben" } } } }', [3, 4]],
    ['clients', '{ sales: { some: { total: { gt: 20 } } } }', [1, 3]],
    ['clients', '{ sales: { every: { total: { eq: 10 } } } }', [2, 4, 5]],
    ['clients', '{ sales: { none: {} } }', [4]],
    ['clients', '{ not: { sales: { every: { total: { eq: 10 } } } } }', [1, 3]],
    ['people', '{ clients: { every: { city: { eq: "Oslo" } } } }', [1, 4]],
    [
      'sales',
      '{ soldOn: { gte: "2024-03-01", lt: "2025-01-01" }, lines: { some: { product: { name: { eq: "Nail" } } } } }',
      [3, 5],
    ],
    ['remarks', '{ subject: { Client: { id: { eq: 1 } } } }', [1]],
    ['remarks', '{ subject: { Product: {} } }', [2]],
    ['remarks', '{ subject: { isNull: true } }', [4]],
  ])('%s where %s', async (field, where, expected) => {
    expect(await list('Everything', field, `where: ${where}`)).toEqual(expected);
  });

  test.each([
    ['Directory', 'clients', '{ email: { contains: "@" } }', [1, 2]],
    ['Directory', 'clients', '{ not: { email: { startsWith: "acme" } } }', [2]],
    ['Directory', 'clients', '{ email: { isNull: true } }', [3, 4, 5]],
    ['Directory', 'clients', '{ manager: { name: { eq: "Cleo" } } }', []],
    ['Directory', 'clients', '{ manager: { id: { eq: 3 } } }', []],
    ['Directory', 'people', '{ clients: { some: {} } }', [2]],
    ['Manager', 'sales', '{ client: { city: { eq: "Oslo" } } }', [1, 2]],
    ['Manager', 'sales', '{ client: { name: { isNull: true } } }', [4, 5, 6]],
    ['Manager', 'sales', '{ client: { id: { eq: 3 } } }', [4, 5]],
    ['Manager', 'sales', '{ client: { sales: { some: {} } } }', [1, 2, 3]],
    ['Manager', 'people', '{ clients: { none: { city: { eq: "Oslo" } } } }', [1, 3, 4]],
    ['Manager', 'remarks', '{ subject: { Client: { city: { eq: "Oslo" } } } }', [1]],
    ['Costs', 'sales', '{ lines: { some: { cost: { gt: 10 } } } }', [2]],
  ])('as %s, %s where %s sees only permitted data', async (role, field, where, expected) => {
    expect(await list(role, field, `where: ${where}`)).toEqual(expected);
  });

  test.each([
    ['Everything', 'clients', '{ city: ASC }', [5, 1, 3, 2, 4]],
    ['Everything', 'clients', '{ city: DESC }', [4, 2, 1, 3, 5]],
    ['Everything', 'clients', '[{ tier: DESC }, { name: DESC }]', [3, 1, 5, 4, 2]],
    ['Everything', 'sales', '[{ client: { manager: { salary: DESC } } }, { total: ASC }]', [6, 5, 4, 1, 3, 2]],
    ['Directory', 'clients', '{ credit: ASC }', [1, 2, 3, 4, 5]],
    ['Directory', 'clients', '{ email: DESC }', [3, 4, 5, 2, 1]],
    ['Manager', 'sales', '{ client: { name: DESC } }', [4, 5, 6, 3, 1, 2]],
    ['Manager', 'sales', '{ client: { id: DESC } }', [6, 4, 5, 3, 1, 2]],
  ])('as %s, %s ordered by %s', async (role, field, orderBy, expected) => {
    expect(await list(role, field, `orderBy: ${orderBy}`)).toEqual(expected);
  });

  test.each([
    ['where: { city: { eq: null } }', '"where.city.eq" is null'],
    ['where: { city: null }', '"where.city" is null'],
    ['where: { city: {} }', '"where.city" is empty'],
    ['where: { not: {} }', '"where.not" is empty'],
    ['where: { id: { gt: 0, eq: $id } }', '"$id" is used inside "where", but was not sent'],
    ['where: { id: { eq: "abc" } }', '"Client.id" must be a whole number'],
    ['where: { name: { eq: "a\\u0000" } }', 'U+0000'],
    ['where: { credit: { eq: "1,5" } }', 'a decimal number'],
    ['where: { town: { eq: "Oslo" } }', '"town"'],
    ['orderBy: { city: ASC, name: ASC }', 'names one field'],
    ['first: -1', '"first" can\'t be negative'],
    ['offset: -1', '"offset" can\'t be negative'],
  ])('%s is bad input', async (args, cause) => {
    const query = `query ${args.includes('$id') ? '($id: ID)' : ''} { clients(${args}) { id } }`;
    expect((await gateway.as(2, ['Everything']).fails('BAD_USER_INPUT', query)).message).toContain(cause);
  });
});
