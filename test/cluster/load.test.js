import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { clientOf } from '../support/client.js';
import { until } from '../support/signals.js';
import { startCluster } from './cluster.js';

const USERS = 40;
const WORKERS = 12;
const MOST_REQUESTS = 30_000;
const ANSWERS_PER_PHASE = 300;
const NOTE = 'id owner body lines { body }';

/** Every value that a user writes starts with their number. */
function startLoad(gateways) {
  const clients = gateways.map(({ url }) => Array.from({ length: USERS }, (_, index) => clientOf(url, index + 1, [])));
  const load = { answers: 0, rowsSeen: 0, faults: [], acknowledged: new Map(), isOver: false };
  let sent = 0;

  function operationFor(id, user) {
    const known = [...load.acknowledged.keys()];
    const anyNote = known[Math.floor(Math.random() * known.length)] ?? 1;
    const body = `${user} ${id}`;
    return [
      `mutation { note: createNote(input: { id: ${id}, owner: ${user}, body: "${body}", lines: [{ body: "${body}" }, { body: "${body}" }] }) { ${NOTE} } }`,
      `{ notes(first: 20, orderBy: [{ id: DESC }]) { ${NOTE} } }`,
      `{ note(id: ${anyNote}) { ${NOTE} } notesGroups(by: [owner]) { key { owner } } }`,
      `mutation { note: updateNote(id: ${anyNote}, set: { body: "${user} edited" }) { ${NOTE} } }`,
    ][id % 4];
  }

  async function step() {
    const [id, user] = [++sent, 1 + Math.floor(Math.random() * USERS)];
    const client = clients[Math.floor(Math.random() * clients.length)][user - 1];
    const { data, errors = [] } = await client
      .send(operationFor(id, user))
      .catch(() => ({ errors: [{ extensions: { code: 'UNAVAILABLE' } }] }));
    const owners = [...JSON.stringify(data ?? {}).matchAll(/"(?:owner|body)":"?(\d+)/g)].map(([, owner]) =>
      Number(owner),
    );
    load.rowsSeen += owners.length;
    if (owners.some((owner) => owner !== user)) load.faults.push({ user, data });
    const codes = errors.map(({ extensions }) => extensions.code);
    if (codes.some((code) => code !== 'UNAVAILABLE' && code !== 'NOT_FOUND')) load.faults.push({ user, errors });
    if (codes.includes('UNAVAILABLE')) return setTimeout(50);
    if (errors.length === 0 && data.note && id % 4 !== 2) load.acknowledged.set(Number(data.note.id), data.note);
    load.answers++;
  }

  const workers = Array.from({ length: WORKERS }, async () => {
    while (!load.isOver && sent < MOST_REQUESTS) await step();
  });
  load.stop = () => Object.assign(load, { isOver: true }) && Promise.all(workers);
  onTestFinished(load.stop);
  return load;
}

test('through the loss of the replica, the primary and a gateway, no row leaks and no acknowledged write is lost', {
  timeout: 300_000,
}, async () => {
  const { dir, primary, replica, sqlOn, startGateway } = await startCluster();
  const [first, second] = [await startGateway(), await startGateway()];
  await first.untilReplicaIs('in use');
  const load = startLoad([first, second]);
  const keepsServing = async () => {
    const [answers, writes] = [load.answers, load.acknowledged.size];
    await until(() => load.answers > answers + ANSWERS_PER_PHASE && load.acknowledged.size > writes);
  };
  const readsFromReplica = async () => {
    const before = await first.replicaStatements();
    await until(async () => (await first.replicaStatements()) > before + 20);
  };

  await keepsServing();
  await readsFromReplica();

  await replica.stop();
  await first.untilReplicaIs('left out');
  await keepsServing();
  await replica.start();
  await readsFromReplica();

  await primary.stop();
  await first.untilReadyGives(503);
  await primary.start();
  await first.untilReadyGives(200);
  await keepsServing();

  second.child.kill('SIGKILL');
  await keepsServing();
  await readsFromReplica();
  await load.stop();

  expect(load.faults).toEqual([]);
  expect(load.rowsSeen).toBeGreaterThan(1000);
  const stored = await sqlOn(
    primary,
    'select id, owner, body, (select count(*)::int from line where note_id = note.id) as lines from note',
  );
  const byId = new Map(stored.map((note) => [note.id, note]));
  expect(
    [...load.acknowledged].filter(
      ([id, { owner, body }]) =>
        byId.get(id)?.owner !== owner || (body.endsWith('edited') && byId.get(id).body !== body),
    ),
  ).toEqual([]);
  expect(stored.filter(({ owner, body, lines }) => lines !== 2 || !body.startsWith(`${owner} `))).toEqual([]);
  const audit = readFileSync(join(dir, 'audit.log'), 'utf8');
  expect(
    [...load.acknowledged.keys()].filter((id) => !audit.includes(`"right":"insert","type":"Note","keys":[["${id}"]]`)),
  ).toEqual([]);
  console.log(`${load.answers} answers and ${load.acknowledged.size} acknowledged notes were checked.`);
});
