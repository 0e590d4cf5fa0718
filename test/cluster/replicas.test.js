import { expect, test } from 'vitest';
import { clientOf } from '../support/client.js';
import { privatePostgres } from '../support/private-servers.js';
import { owned, startCluster } from './cluster.js';

const ADD = 'mutation { createNote(input: { id: 1, owner: 1, body: "new" }) { body } }';

test('while a replica lags within the bound, only plain queries are stale', async () => {
  const { primary, replica, sqlOn, startGateway } = await startCluster();
  await sqlOn(primary, "insert into note values (7, 2, 'old')");
  const gateway = await startGateway({ maxReplicaLagMs: 600_000 });
  await gateway.untilReplicaIs('in use');
  await sqlOn(replica, 'select pg_wal_replay_pause()');
  await expect
    .poll(() => sqlOn(replica, 'select pg_get_wal_replay_pause_state() as state'))
    .toEqual([{ state: 'paused' }]);
  const [user, careful] = [
    clientOf(gateway.url, 1, []),
    clientOf(gateway.url, 1, [], {}, { 'rowgate-primary': 'true' }),
  ];

  expect(await user.data(ADD)).toEqual({ createNote: { body: 'new' } });
  for (const _path of ['first', 'repeated'])
    expect([await user.list('notes'), await careful.list('notes')]).toEqual([[], [1]]);

  await sqlOn(primary, 'update member set team = 2 where id = 1');
  expect(await user.list('notes')).toEqual([7]);
  await sqlOn(primary, "update member set role = 'None' where id = 1");
  await user.fails('ACCESS_DENIED', '{ notes { id } }');
});

test('a replica that lags past the bound is left out until it catches up, and one that dies costs no request', async () => {
  const { replica, sqlOn, startGateway } = await startCluster();
  const gateway = await startGateway();
  const user = clientOf(gateway.url, 1, []);
  await gateway.untilReplicaIs('in use');
  await sqlOn(replica, 'select pg_wal_replay_pause()');
  await expect
    .poll(() => sqlOn(replica, 'select pg_get_wal_replay_pause_state() as state'))
    .toEqual([{ state: 'paused' }]);
  await user.data(ADD);
  await gateway.untilReplicaIs('left out');
  expect([await user.list('notes'), await gateway.replicaStatements()]).toEqual([[1], 0]);

  await sqlOn(replica, 'select pg_wal_replay_resume()');
  await gateway.untilReplicaIs('in use');
  expect([await user.list('notes'), await gateway.replicaStatements()]).toEqual([[1], 1]);

  await replica.stop();
  expect(await user.list('notes')).toEqual([1]);
});

test('a server that replicates another database is never used', async () => {
  const { startGateway } = await startCluster();
  const gateway = await startGateway({ replicas: [(await owned(privatePostgres())).url] });
  await gateway.printed(/It is not a replica of the database/);
  expect([await clientOf(gateway.url, 1, []).list('notes'), await gateway.replicaStatements()]).toEqual([[], 0]);
});
