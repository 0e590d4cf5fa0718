import { describe, expect, test } from 'vitest';
import { ids } from '../support/client.js';
import { engines } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';
import { roles } from './roles.js';

describe.each(engines)('paging on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles });

  async function page(user, field, args, cursor) {
    const { page } = await user.data(
      `query ($cursor: String) { page: ${field}Connection(${args}) {
        totalCount nodes { id } edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`,
      { cursor },
    );
    expect(page.edges.map((edge) => edge.node)).toEqual(page.nodes);
    expect(page.pageInfo.endCursor).toBe(page.edges.at(-1)?.cursor ?? null);
    return { ...page.pageInfo, ids: ids(page.nodes), totalCount: page.totalCount };
  }

  test('rows are restricted before the offset', async () => {
    expect(
      await gateway.as(3, ['OwnSales']).data('{ sales(first: 1, offset: 1) { id } none: sales(first: 0) { id } }'),
    ).toEqual({ sales: [{ id: '5' }], none: [] });
  });

  test('a nested list is paged for each parent', async () => {
    const { clients } = await gateway.as(2, ['Everything']).data(`{ clients {
      top: sales(first: 1, orderBy: { total: DESC }) { id } rest: sales(offset: 1, where: { total: { lt: 40 } }) { id } later: sales(offset: 1) { id } } }`);
    expect(clients.map(({ top, rest, later }) => [top, rest, later].map(ids))).toEqual([
      [[2], [], [2]],
      [[3], [], []],
      [[4], [], [5]],
      [[], [], []],
      [[6], [], []],
    ]);
  });

  test.each([
    ['Everything', 'sales', '{ total: DESC }'],
    ['Everything', 'clients', '[{ city: ASC }, { credit: DESC }]'],
    ['Everything', 'clients', '{ city: DESC }'],
    ['Directory', 'clients', '{ email: ASC }'],
    ['Manager', 'sales', '{ client: { name: DESC } }'],
    ['OwnSales', 'sales', '{ soldOn: ASC }'],
  ])('as %s, cursors walk %s by %s both ways', async (role, field, order) => {
    const user = gateway.as(2, [role]);
    const expected = await user.list(field, `orderBy: ${order}`);
    let [after, before] = [null, null];
    for (const [index, id] of expected.entries()) {
      const [hasPassed, hasAhead] = [index > 0, index < expected.length - 1];
      const forward = await page(user, field, `orderBy: ${order}, first: 1, after: $cursor`, after);
      expect(forward).toMatchObject({
        ids: [id],
        hasPreviousPage: hasPassed,
        hasNextPage: hasAhead,
        totalCount: expected.length,
      });
      const backward = await page(user, field, `orderBy: ${order}, last: 1, before: $cursor`, before);
      expect(backward).toMatchObject({
        ids: [expected.at(-1 - index)],
        hasPreviousPage: hasAhead,
        hasNextPage: hasPassed,
      });
      [after, before] = [forward.endCursor, backward.startCursor];
    }
  });

  test('the last rows come in the order asked for', async () => {
    expect((await page(gateway.as(2, ['Everything']), 'sales', 'last: 3, before: $cursor')).ids).toEqual([4, 5, 6]);
  });

  test('a cursor holds no hidden value', async () => {
    const { endCursor, ids } = await page(
      gateway.as(2, ['Directory']),
      'clients',
      'first: 3, orderBy: { email: ASC }, after: $cursor',
    );
    expect(ids).toEqual([1, 2, 3]);
    expect(JSON.parse(Buffer.from(endCursor, 'base64url')).slice(1)).toEqual([null, '3']);
  });

  test('a cursor from another order or list is refused', async () => {
    const user = gateway.as(2, ['Everything']);
    const { endCursor } = await page(user, 'sales', 'first: 1, after: $cursor');
    for (const field of [
      `salesConnection(after: "${endCursor}", orderBy: { id: DESC })`,
      `clientsConnection(after: "${endCursor}")`,
      'salesConnection(before: "e30")',
      'salesConnection(first: 1, last: 1)',
    ]) {
      await user.fails('BAD_USER_INPUT', `{ ${field} { totalCount } }`);
    }
  });
});
