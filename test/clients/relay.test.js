import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { buildClientSchema, getIntrospectionQuery, printSchema } from 'graphql';
import compiler from 'relay-compiler';
import relay from 'relay-runtime';
import { expect, test } from 'vitest';
import { sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { scratchFolder, writeFiles } from '../support/project.js';
import { tracker } from '../surface/tracker.js';

const CONFIG = {
  src: './src',
  schema: './schema.graphql',
  language: 'javascript',
  eagerEsModules: false,
  schemaConfig: { nodeInterfaceIdField: 'nodeId', nodeInterfaceIdVariableName: 'nodeId' },
};

const BOARD = `
  graphql\`query BoardQuery {
    ticket(id: 1) { ...Board_ticket }
    remarks { id body ticket { id title } }
    ticketsConnection(first: 1) @connection(key: "Board_ticketsConnection") { edges { node { title } } }
  }\`;
  graphql\`fragment Board_ticket on Ticket @refetchable(queryName: "BoardTicketQuery") { id title cost }\`;
  graphql\`mutation BoardMutation { updateTicket(id: 1, set: { title: "Saved" }) { title } }\`;
`;

/** Gives a function that loads what the compiler made. */
async function compile(user) {
  const dir = scratchFolder();
  writeFiles(dir, {
    'relay.config.json': JSON.stringify(CONFIG),
    'schema.graphql': printSchema(buildClientSchema(await user.data(getIntrospectionQuery()))),
    'src/Board.js': BOARD,
  });
  await promisify(execFile)(compiler, ['--noWatchman'], { cwd: dir });
  return (name) => createRequire(join(dir, 'src/Board.js'))(`./__generated__/${name}.graphql.js`);
}

test.each(['loose', 'strict'])(
  'Relay keeps types apart, and refetches a row, with %s nullability',
  async (nullability) => {
    const gateway = await ownGateway(sqlite, tracker({ relay: true, nullability }));
    const user = gateway.as(1, ['Member']);
    const compiled = await compile(user);
    const environment = new relay.Environment({
      network: relay.Network.create(({ text }, variables) => user.send(text, variables)),
      store: new relay.Store(new relay.RecordSource()),
      getDataID: (row) => row.nodeId,
    });

    // Ticket 1 and remark 1 have the same `id`.
    const board = await relay.fetchQuery(environment, compiled('BoardQuery'), {}).toPromise();
    expect(board.remarks).toEqual([
      { id: '1', body: 'First', ticket: { id: '1', title: 'One' } },
      { id: '3', body: 'Stray', ticket: { id: '3', title: null } },
    ]);
    expect(board.ticketsConnection.pageInfo.hasNextPage).toBe(true);
    const fragment = compiled('Board_ticket');
    const shown = () => environment.lookup(relay.getSelector(fragment, board.ticket)).data;
    expect(shown()).toMatchObject({ id: '1', title: 'One', cost: 5 });

    await gateway.sql("update ticket set title = 'Renamed' where id = 1");
    const { operation, identifierInfo } = fragment.metadata.refetch;
    const variables = { [identifierInfo.identifierQueryVariableName]: shown()[identifierInfo.identifierField] };
    await relay.fetchQuery(environment, operation, variables).toPromise();
    expect(shown().title).toBe('Renamed');

    await new Promise((onCompleted, onError) =>
      relay.commitMutation(environment, { mutation: compiled('BoardMutation'), variables: {}, onCompleted, onError }),
    );
    expect(shown().title).toBe('Saved');
  },
);
