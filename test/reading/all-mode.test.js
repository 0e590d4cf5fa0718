import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { roles } from './roles.js';

const all = (selection) => `query @access(mode: ALL) { ${selection} }`;

describe.each(engines)('ALL mode on $name', (engine) => {
  const gateway = sharedGateway(engine, { roles });

  test.each([
    ['Manager', 'clients { id }', 'Client'],
    ['Manager', 'client(id: 3) { id }', 'Client'],
    ['Manager', 'clientsAggregate { count }', 'Client'],
    ['Manager', 'clientsGroups(by: [city]) { count }', 'Client'],
    ['Manager', 'clientsConnection(first: 1) { totalCount }', 'Client'],
    ['Manager', 'sale(id: 4) { client { name } }', 'Client'],
    ['Manager', 'person(id: 3) { clients { id } }', 'Client'],
    ['Manager', 'person(id: 3) { clientsAggregate { count } }', 'Client'],
    ['Manager', 'sales(where: { client: { city: { eq: "Oslo" } } }) { id }', 'Client'],
    ['Manager', 'sales(orderBy: { client: { name: ASC } }) { id }', 'Client'],
    ['Manager', 'people(where: { clients: { none: { city: { eq: "Rome" } } } }) { id }', 'Client'],
    ['Directory', 'client(id: 1) { sales { id } }', 'Sale'],
    ['Directory', 'clients { email }', 'Client', 'email'],
    ['Directory', 'clients(where: { email: { contains: "core" } }) { id }', 'Client', 'email'],
    ['Directory', 'clients(orderBy: { credit: ASC }, first: 1) { id }', 'Client', 'credit'],
    ['Directory', 'clientsAggregate { sum { credit } }', 'Client', 'credit'],
    ['Directory', 'person(id: 3) { clients { id } }', 'Client', 'manager'],
    ['Costs', 'sale(id: 4) { lines { id } }', 'Sale', 'lines'],
    ['Costs', 'sale(id: 5) { lines { cost } }', 'SaleLine', 'cost'],
  ])('as %s, %s fails', async (role, selection, type, field) => {
    const { data, errors } = await gateway.as(2, [role]).send(all(`__typename ${selection}`));
    expect(data).toBeNull();
    expect(errors[0].extensions).toEqual({ code: 'ACCESS_DENIED', right: 'read', type, field });
  });

  test.each([
    ['Manager', 'clients(where: { manager: { id: { eq: 2 } } }) { name sales { total } }'],
    ['Manager', 'clients(first: 2) { name }'],
    ['Manager', 'clientsConnection(first: 2) { nodes { name } pageInfo { hasNextPage } }'],
    ['Manager', 'client(id: 99) { name }'],
    ['Manager', 'share(person: 2, client: 99) { client { name _notFound } }'],
    ['Manager', 'sales(where: { client: { city: { eq: "Rome" } } }) { id }'],
    ['Directory', 'clients { name city }'],
    ['Directory', 'clientsAggregate(where: { id: { lt: 3 } }) { sum { credit } }'],
  ])('as %s, %s gives what an unrestricted reader gets', async (role, selection) => {
    expect(await gateway.as(2, [role]).data(all(selection))).toEqual(
      await gateway.as(2, ['Everything']).data(`{ ${selection} }`),
    );
  });

  test('a bare reference is a placeholder', async () => {
    expect(await gateway.as(2, ['Manager']).data(all('sale(id: 4) { client { __typename id _notFound } }'))).toEqual({
      sale: { client: { __typename: 'Client', id: '3', _notFound: true } },
    });
  });

  test('the mode may come from a variable', async () => {
    const query = 'query ($mode: AccessMode!) @access(mode: $mode) { clients { id } }';
    await gateway.as(2, ['Manager']).fails('ACCESS_DENIED', query, { mode: 'ALL' });
    await gateway.as(2, ['Manager']).fails('BAD_USER_INPUT', query, { mode: 'SOME' });
  });

  test('a gateway offers the modes that it lists, the first by default', async () => {
    const plain = await ownGateway(engine, { roles, config: { modes: undefined } });
    await plain.as(2, ['Manager']).fails('MODE_NOT_OFFERED', all('clients { id }'));
    const strict = await ownGateway(engine, { roles, config: { modes: ['ALL', 'ALLOWED'] } });
    await strict.as(2, ['Manager']).fails('ACCESS_DENIED', '{ clients { id } }');
    expect(
      (await strict.as(2, ['Manager']).data('query @access(mode: ALLOWED) { clients { id } }')).clients,
    ).toHaveLength(2);
  });
});
