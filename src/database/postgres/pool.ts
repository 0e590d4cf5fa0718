import { isObject } from '../../objects.js';
import { codeOf, StaleStatement } from '../failures.js';
import type { Link, Pool, PoolSettings, SqlCall } from '../pool.js';
import type { Client } from './clients.js';
import { keepListening } from './listening.js';
import { claimSession, preambleFor, usesRowSecurity } from './session.js';
import type { Destination } from './url.js';

/** The server keeps a prepared statement until its connection closes, so a connection with this many is replaced. */
const PREPARED_PER_CONNECTION = 300;

/** What the connections of one pool have in common. */
interface Shared {
  readonly settings: PoolSettings;
  /** Part of each statement's name, so that one stale statement makes every connection prepare all afresh. */
  generation: number;
  /** As the first connection found it. */
  usesRowSecurity?: boolean;
}

/** A prepared statement keeps the types of its result and its parameters, which a migration may have changed. */
function isStale(error: unknown, hasWorked: boolean): boolean {
  const { routine, where } = isObject(error) ? error : ({} as Record<string, unknown>);
  const code = codeOf(error);
  if (routine === 'RevalidateCachedQuery' || code === '26000') return true;
  return hasWorked && (/^42(804|846|883|704)/.test(code) || (code === '22003' && /\$\d/.test(String(where))));
}

function inOnePacket<T>({ socket }: Client, send: () => T): T {
  socket.cork();
  try {
    return send();
  } finally {
    socket.uncork();
  }
}

async function linkTo(client: Client, shared: Shared): Promise<Link> {
  const query: Link['query'] = async ({ name, text, values }) => {
    const { rows, rowCount, command } = await client.query(name ? { name, text } : text, values as unknown[]);
    return { rows: rows ?? [], numAffectedRows: command === 'SELECT' ? undefined : BigInt(rowCount ?? 0) };
  };
  const { statementMs, preparedStatements } = shared.settings;
  shared.usesRowSecurity ??= await usesRowSecurity({ query });
  const isOwn = await claimSession({ query }, (client as Client & { processID: number }).processID, {
    statement_timeout: String(statementMs),
    // A policy that comes after the checks at start then fails a statement, where it would hide rows from a condition.
    ...(!shared.usesRowSecurity && { row_security: 'off' }),
  });
  /** By name, whether it has ever succeeded. */
  const prepared = new Map<string, boolean>();

  async function runPrepared(call: SqlCall) {
    const { generation } = shared;
    const name = `${call.name}_${generation}`;
    const hasWorked = prepared.get(name) ?? false;
    prepared.set(name, hasWorked);
    try {
      const result = await query({ ...call, name });
      prepared.set(name, true);
      return result;
    } catch (error) {
      if (!isStale(error, hasWorked)) throw error;
      if (shared.generation === generation) shared.generation++;
      throw new StaleStatement(error);
    }
  }

  return {
    preamble: isOwn ? undefined : await preambleFor({ query }),
    query: (call) =>
      call.name && isOwn && preparedStatements ? runPrepared(call) : query({ ...call, name: undefined }),
    // A pooler may hand the server's connection to another client as soon as it sees no transaction on it.
    pipelined: isOwn ? (send) => inOnePacket(client, send) : undefined,
    release: (isBroken) => client.release(isBroken || prepared.size > PREPARED_PER_CONNECTION),
  };
}

export async function postgresPool(destination: Destination, settings: PoolSettings): Promise<Pool> {
  const { clientsOf } = await import('./clients.js');
  const clients = clientsOf(destination, settings);
  const closing = new AbortController();
  const listening: Promise<void>[] = [];
  const shared: Shared = { settings, generation: 0 };
  const links = new WeakMap<Client, Link>();
  return {
    async acquire() {
      const client = await clients.connect();
      try {
        const link = links.get(client) ?? (await linkTo(client, shared));
        links.set(client, link);
        return link;
      } catch (error) {
        client.release(true);
        throw error;
      }
    },
    listen(channel, listener) {
      listening.push(keepListening(clientsOf(destination, settings), channel, listener, closing.signal));
    },
    async close() {
      closing.abort();
      await Promise.all([clients.end(), ...listening]);
    },
  };
}
