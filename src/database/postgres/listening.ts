import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Listener } from '../pool.js';
import type { Client, Clients } from './clients.js';

const RETRY_MS = 1000;

/** A pooler makes up the process id that it reports, and would hand the listening session to someone else. */
async function isPooled(client: Client): Promise<boolean> {
  const { processID } = client as Client & { processID: number };
  return (await client.query('select where pg_backend_pid() = $1', [processID])).rowCount === 0;
}

/** Connects again whenever the connection is lost. Ends, with its connection, once `signal` is aborted. */
export async function keepListening(
  clients: Clients,
  channel: string,
  listener: Listener,
  signal: AbortSignal,
): Promise<void> {
  let hasFailed = false;
  while (!signal.aborted) {
    let client: Client | undefined;
    try {
      client = await clients.connect();
      if (await isPooled(client)) {
        listener.onState(new Error('The database is behind a pooler.'));
        break;
      }
      client.on('notification', ({ payload = '' }) => listener.onPayload(payload));
      await client.query(`listen ${client.escapeIdentifier(channel)}`);
      hasFailed = false;
      listener.onState();
      await once(client, 'end', { signal });
    } catch (error) {
      if (!hasFailed && !signal.aborted) listener.onState(error);
      hasFailed = true;
    } finally {
      client?.release(true);
    }
    await setTimeout(RETRY_MS, undefined, { signal }).catch(() => {});
  }
  await clients.end();
}
