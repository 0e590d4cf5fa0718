import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { expect, test } from 'vitest';
import { roles } from '../reading/roles.js';
import { sign } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';

test("Apollo Client's cache keeps a placeholder under its row's key, and swaps the two as access changes", async () => {
  const gateway = await ownGateway(sqlite, { roles });
  const headers = { authorization: `Bearer ${await sign({ sub: '2', roles: ['Manager'] })}` };
  const client = new ApolloClient({ link: new HttpLink({ uri: gateway.url, headers }), cache: new InMemoryCache() });
  const fields = 'id name _notFound _display';
  const sales = gql(`{ sales { id client { ${fields} } } }`);
  const clientOfSale = (id) => client.readQuery({ query: sales }).sales.find((sale) => sale.id === id).client;
  const fetch = (query) => client.query({ query, fetchPolicy: 'network-only' });

  await fetch(sales);
  expect(clientOfSale('4')).toMatchObject({ id: '3', name: null, _notFound: true });
  expect(clientOfSale('6')._display).toBe('<Object not found> (Client:5)');

  await gateway.sql('update client set manager_id = 5 - manager_id');
  await fetch(gql(`{ client(id: 3) { ${fields} } sale(id: 1) { id client { ${fields} } } }`));
  expect(clientOfSale('5')).toMatchObject({ id: '3', name: 'Core', _notFound: false });
  expect(clientOfSale('2')).toMatchObject({ id: '1', name: null, _notFound: true });
});
