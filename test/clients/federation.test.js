import { getStitchedSchemaFromSupergraphSdl } from '@graphql-tools/federation';
import { composeServices } from '@theguild/federation-composition';
import { parse } from 'graphql';
import { createSchema, createYoga } from 'graphql-yoga';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/server/listen.ts';
import { clientOf, post } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { tracker } from '../surface/tracker.js';

const ALERTS = `
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@shareable"])
  type Query { alerts: [Alert!]! }
  type Alert @key(fields: "code") { code: String!  ticketId: ID!  ticket: Ticket }
  type Ticket @key(fields: "id") { id: ID!  watchers: Int }
  type PageInfo @shareable { hasNextPage: Boolean!  hasPreviousPage: Boolean!  startCursor: String  endCursor: String }
`;

/** Rowgate adds a field to the other subgraph's entity. */
const OWN = `
  type Alert @key(fields: "code") {
    code: String!
    ticketId: ID! @external
    cause: Ticket @requires(fields: "ticketId") @tag(name: "public")
  }
`;
const resolvers = { Alert: { cause: ({ ticketId }) => ticketId } };

async function serve(schema) {
  const { server, origin } = await listen(createYoga({ schema, logging: false }), '127.0.0.1', 0);
  onTestFinished(() => server.close().closeAllConnections());
  return `${origin}/graphql`;
}

const alertsSchema = () =>
  createSchema({
    typeDefs: `
      scalar _Any
      union _Entity = Ticket | Alert
      type Query { alerts: [Alert!]!  _entities(representations: [_Any!]!): [_Entity]! }
      type Alert { code: String!  ticketId: ID!  ticket: Ticket }
      type Ticket { id: ID!  watchers: Int }`,
    resolvers: {
      Query: {
        alerts: () => ['2', '3'].map((id) => ({ code: `A${id}`, ticketId: id, ticket: { id } })),
        _entities: (_, { representations }) => representations,
      },
      Ticket: { watchers: ({ id }) => Number(id) * 10 },
    },
  });

/** The address of a gateway over Rowgate and the alerts, which passes each caller's token on. */
async function supergraph(config) {
  const rowgate = await ownGateway(sqlite, tracker({ federation: true, resolvers, ...config }, OWN));
  const { sdl } = (await rowgate.as(1, []).data('{ _service { sdl } }'))._service;
  const { supergraphSdl, errors } = composeServices([
    { name: 'tracker', url: rowgate.url, typeDefs: parse(sdl) },
    { name: 'alerts', url: await serve(alertsSchema()), typeDefs: parse(ALERTS) },
  ]);
  expect(errors).toBeUndefined();
  const headers = ({ context }) => {
    const authorization = context.request.headers.get('authorization');
    return authorization ? { authorization } : {};
  };
  return serve(getStitchedSchemaFromSupergraphSdl({ supergraphSdl, httpExecutorOpts: { headers } }));
}

describe('a supergraph', () => {
  test("joins both ways, under each caller's rules", async () => {
    const url = await supergraph({});
    const query = '{ alerts { ticket { title cost _notFound } cause { title } } }';
    const hidden = { ticket: { title: null, cost: null, _notFound: true }, cause: { title: null } };
    expect((await clientOf(url, 1, ['Member']).data(query)).alerts).toEqual([
      { ticket: { title: 'Two', cost: null, _notFound: false }, cause: { title: 'Two' } },
      hidden,
    ]);
    expect((await clientOf(url, 2, ['Voter']).data(query)).alerts).toEqual([hidden, hidden]);
    expect((await clientOf(url, 1, ['Member']).data('{ tickets { title watchers } }')).tickets).toEqual([
      { title: 'One', watchers: 10 },
      { title: 'Two', watchers: 20 },
    ]);

    const stranger = await (await post(url, query)).text();
    expect(stranger).toContain('UNAUTHENTICATED');
    expect(stranger).not.toContain('Two');
  });

  test('composes with strict nullability and Relay too', async () => {
    const user = clientOf(await supergraph({ nullability: 'strict', relay: true }), 1, ['Member']);
    const { data } = await user.send('{ alerts { ticket { title } } }');
    expect(data.alerts).toEqual([{ ticket: { title: 'Two' } }, { ticket: null }]);
    expect((await user.data('{ remarks { ticket { id ... on Ticket { watchers } } } }')).remarks).toEqual([
      { ticket: { id: '1', watchers: 10 } },
      { ticket: { id: '3' } },
    ]);
  });
});
