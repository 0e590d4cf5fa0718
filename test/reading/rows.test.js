import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';
import { roles } from './roles.js';

describe.each(engines)('rows and cells on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles });
  const manager = () => gateway.as(2, ['Manager']);
  const directory = () => gateway.as(2, ['Directory']);

  test('users served at once each get their own rows', async () => {
    const users = Array.from({ length: 40 }, (_, index) => 2 + (index % 2));
    const seen = await Promise.all(users.map((user) => gateway.as(user, ['Manager']).list('clients')));
    expect(seen).toEqual(users.map((user) => (user === 2 ? [1, 2] : [3, 4])));
  });

  test('a forbidden row reads like a missing one', async () => {
    expect(
      await manager().data('{ own: client(id: 1) { id } other: client(id: 3) { id } gone: client(id: 99) { id } }'),
    ).toEqual({ own: { id: '1' }, other: null, gone: null });
  });

  test('a composite key finds its row, even where it holds the empty reference', async () => {
    expect(
      await manager().data(
        '{ a: share(person: 2, client: 3) { until person { name } } b: share(person: 0, client: 5) { person { id } _display } }',
      ),
    ).toEqual({
      a: { until: '2030-01-01', person: { name: 'Ben' } },
      b: { person: null, _display: 'Share:0,5' },
    });
  });

  test('hidden and deleted targets give the same placeholder', async () => {
    const { shares } = await manager().data(`{ shares(where: { person: { id: { eq: 2 } } }) {
      client { id name manager { id } sales { id } salesAggregate { count } _notFound _display _hidden _can { update delete } } } }`);
    const placeholder = (id) => ({
      id,
      name: null,
      manager: null,
      sales: [],
      salesAggregate: { count: 0 },
      _notFound: true,
      _display: `<Object not found> (Client:${id})`,
      _hidden: [],
      _can: { update: false, delete: false },
    });
    expect(shares.map((share) => share.client)).toEqual([placeholder('3'), placeholder('99')]);
  });

  test('a composite reference is a union with placeholders', async () => {
    const { remarks } = await manager().data(
      '{ remarks { subject { __typename ... on Client { name _notFound } ... on Product { price } } } }',
    );
    expect(remarks.map((remark) => remark.subject)).toEqual([
      { __typename: 'Client', name: 'Acme', _notFound: false },
      { __typename: 'Product', price: '0.1' },
      { __typename: 'Client', name: null, _notFound: true },
      null,
    ]);
    expect(await manager().data('{ client(id: 1) { remarks { body } } }')).toEqual({
      client: { remarks: [{ body: 'pays late' }] },
    });
  });

  test('a hidden cell is null and named, unlike an empty one', async () => {
    expect(await directory().data('{ client(id: 3) { name email credit manager { id } _hidden } }')).toEqual({
      client: { name: 'Core', email: null, credit: null, manager: null, _hidden: ['email', 'credit', 'manager'] },
    });
    expect(await gateway.as(3, ['Directory']).data('{ client(id: 4) { email _hidden } }')).toEqual({
      client: { email: null, _hidden: [] },
    });
  });

  test('a row with a hidden reference is absent from the reverse list', async () => {
    expect(await directory().data('{ person(id: 3) { clients { id } clientsAggregate { count } } }')).toEqual({
      person: { clients: [], clientsAggregate: { count: 0 } },
    });
  });

  test('_display falls back on the key where its field is hidden', async () => {
    expect(await manager().data('{ client(id: 1) { _display } }')).toEqual({ client: { _display: 'Acme' } });
    expect(await gateway.as(2, ['Nameless']).data('{ client(id: 1) { _display } }')).toEqual({
      client: { _display: 'Client:1' },
    });
  });

  test.each([
    ['roles add up', ['Manager', 'InCity'], [1, 2, 5]],
    ['in any order', ['InCity', 'Manager'], [1, 2, 5]],
    ['rules of one role must all hold', ['TwoRules'], [1]],
    ['an unknown role adds nothing', ['Manager', 'Nobody', 'everything'], [1, 2]],
    ['a join does not repeat rows', ['Shared'], [3, 5]],
    ['NULL denies', ['Elsewhere'], [2, 5]],
    ['a named type is left out of *', ['AllButClients'], []],
  ])('%s', async (_, held, expected) => {
    expect(await gateway.as(2, held, { home: { city: 'Lima' }, cities: ['Oslo'] }).list('clients')).toEqual(expected);
  });

  test("one role's rows never combine with another's columns", async () => {
    const { clients } = await gateway.as(2, ['NamesOnly', 'Manager']).data('{ clients { name city } }');
    expect(clients.map(Object.values)).toEqual([
      ['Acme', 'Oslo'],
      ['Bolt', 'Rome'],
      ['Core', null],
      ['Dune', null],
      ['Echo', null],
    ]);
  });

  test('a claim stays a value, and a list may be empty', async () => {
    expect(await gateway.as(2, ['InCity'], { home: { city: "x' or '1'='1" } }).list('clients')).toEqual([]);
    expect(await gateway.as(2, ['Elsewhere'], { cities: [] }).list('clients')).toEqual([1, 2, 3, 4, 5]);
  });

  test.each([{}, { home: { city: null } }, { home: { city: 5 } }, { home: { city: ['Oslo'] } }])(
    'the claims %j fail the whole request',
    async (claims) => {
      const result = await gateway
        .as(2, ['InCity', 'Manager'], claims)
        .send('{ product(id: 1) { id } client(id: 1) { id } }');
      expect(result).toMatchObject({
        data: null,
        errors: [{ extensions: { code: 'SESSION_PARAMETER_NOT_SET', parameter: 'City' } }],
      });
    },
  );

  test('an unconditional grant needs no parameter', async () => {
    expect(await gateway.as(2, ['InCity', 'Everything']).list('clients')).toEqual([1, 2, 3, 4, 5]);
  });

  test("parts follow their owner's row, list and field rules", async () => {
    expect(await gateway.as(2, ['OwnSales']).list('saleLines')).toEqual([1, 2, 3, 4]);
    const costs = gateway.as(2, ['Costs']);
    expect(await costs.list('saleLines')).toEqual([1, 2, 3, 4, 6, 7]);
    expect(
      (await costs.data('{ sales(where: { id: { in: [3, 4, 5] } }) { _hidden lines(first: 1) { cost _hidden } } }'))
        .sales,
    ).toEqual([
      { _hidden: [], lines: [{ cost: '4', _hidden: [] }] },
      { _hidden: ['lines'], lines: [] },
      { _hidden: [], lines: [{ cost: null, _hidden: ['cost'] }] },
    ]);
  });

  test('without the read right a root field is refused, a list is empty and a reference is a placeholder', async () => {
    for (const field of [
      'sale(id: 1) { id }',
      'sales { id }',
      'salesConnection { totalCount }',
      'salesAggregate { count }',
      'salesGroups(by: [total]) { count }',
      'saleLines { id }',
    ]) {
      await directory().fails('ACCESS_DENIED', `{ ${field} }`);
    }
    expect(await directory().data('{ client(id: 1) { sales { id } } }')).toEqual({ client: { sales: [] } });
    expect(await gateway.as(2, ['OwnSales']).data('{ sale(id: 1) { client { _notFound } } }')).toEqual({
      sale: { client: { _notFound: true } },
    });
  });

  test('a view reads like a table', async () => {
    expect(await gateway.as(2, ['Everything']).data('{ cityTotal(city: "Oslo") { clients } }')).toEqual({
      cityTotal: { clients: 2 },
    });
  });

  test('aliases, fragments and directives select as GraphQL says', async () => {
    const query = `query ($no: Boolean!) { client(id: 1) { ...Sales old: sales(first: 1) { soldOn } name @include(if: $no) boss: manager { name } manager { id } } }
      fragment Sales on Client { sales(first: 1) { id } last: sales(first: 1, orderBy: { id: DESC }) { id } }`;
    expect(await manager().data(query, { no: false })).toEqual({
      client: {
        sales: [{ id: '1' }],
        last: [{ id: '2' }],
        old: [{ soldOn: '2023-06-01' }],
        boss: { name: 'Ben' },
        manager: { id: '2' },
      },
    });
  });
});
