import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { serveCli } from '../support/cli.js';
import { postgres } from '../support/engines.js';
import { metricsOf } from '../support/metrics.js';
import { freePort, privatePostgres, startServer, workspace } from '../support/private-servers.js';
import { createProject, scratchFolder } from '../support/project.js';
import { until } from '../support/signals.js';

const schema = `type Note @table { id: ID!  owner: Int!  body: String!  lines: [Line!]! }
type Line @table(partOf: "note") { id: ID! @generated  note: Note!  body: String! }
type Member @table { id: ID!  role: String!  team: Int! }`;

const tables = [
  'create table note (id int primary key, owner int not null, body text not null)',
  'create table line (id $serial, note_id int not null references note, body text not null)',
  'create table member (id int primary key, role text not null, team int not null)',
  'create index on note (owner)',
  'create index on line (note_id)',
  "insert into member select n, 'Writer', n from generate_series(1, 40) as n",
];

/** Both the role and the parameter come from a table, so each request needs the primary too. */
const roles = `parameter Me: Member = claim "sub"
parameter Team: Int = { SELECT m.team FROM Member AS m WHERE m.Ref = &Me }
assignments { SELECT m.Ref, m.role FROM Member AS m }
role Writer { Note { read, insert, update { WHERE owner = &Team } } }`;

export async function owned(starting) {
  const server = await starting;
  onTestFinished(server.remove);
  return server;
}

/** In transaction mode, with fewer server connections than the gateways have, so that sessions really are shared. */
export async function pgBouncer(targets, database) {
  const [space, port] = [workspace(), await freePort()];
  const databases = Object.entries(targets).map(
    ([name, { url }]) => `${name} = host=127.0.0.1 port=${new URL(url).port} dbname=${database}`,
  );
  const settings = [
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = trust',
    'auth_file = users',
    'pool_mode = transaction',
    'default_pool_size = 3',
    'server_login_retry = 0.2',
    'query_wait_timeout = 2',
  ];
  writeFileSync(join(space.dir, 'users'), '"postgres" ""\n');
  writeFileSync(
    join(space.dir, 'pgbouncer.ini'),
    ['[databases]', ...databases, '[pgbouncer]', ...settings, ''].join('\n'),
  );
  const urlOf = (name) => `postgres://postgres@127.0.0.1:${port}/${name}`;
  await owned(
    startServer(space, {
      program: 'pgbouncer',
      args: ['pgbouncer.ini'],
      engine: postgres,
      url: urlOf('primary'),
      stopSignal: 'SIGKILL',
    }),
  );
  return urlOf;
}

/** A primary, a streaming replica and PgBouncer, all on loopback, and a way to start gateways behind it. */
export async function startCluster() {
  const primary = await owned(privatePostgres());
  const { dir, database } = await createProject(primary.engine, { schema, tables, roles }, scratchFolder());
  const replica = await owned(privatePostgres(primary));
  const { pathname } = new URL(database.url);
  const urlOf = await pgBouncer({ primary, replica }, pathname.slice(1));

  /** On a new connection, since the servers get restarted. */
  async function sqlOn(server, text) {
    const client = await postgres.connect(new URL(pathname, server.url).href);
    return client.query(text).finally(client.end);
  }

  /** Behind PgBouncer, unless it is given another `url`. */
  async function startGateway(more, url = urlOf('primary')) {
    const config = {
      replicas: [urlOf('replica')],
      maxReplicaLagMs: 1000,
      pool: { waitMs: 2000 },
      audit: 'audit.log',
      ...more,
    };
    writeFileSync(join(dir, 'rowgate.config.json'), JSON.stringify(config));
    const gateway = await serveCli({ dir, database: { url } }, ['--metrics-port', '0']);
    const metric = async (name) => (await metricsOf(gateway))[`${name}{database="replica 1"}`] ?? 0;
    return {
      ...gateway,
      replicaStatements: () => metric('statement_duration_seconds_count'),
      untilReplicaIs: (state) => until(async () => (await metric('replica_in_use')) === Number(state === 'in use')),
      untilReadyGives: (status) => until(async () => (await fetch(new URL('/ready', gateway.url))).status === status),
    };
  }
  return { dir, primary, replica, directUrl: database.url, sqlOn, startGateway };
}
