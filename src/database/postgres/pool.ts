import type { PoolClient } from 'pg';
import type { Link, Pool, PoolSettings } from '../pool.js';
import { SILENCE_MS } from '../pool.js';

/** The server keeps a prepared statement until its connection closes, so a connection with this many is replaced. */
const PREPARED_PER_CONNECTION = 300;

/**
 * A pooler such as PgBouncer makes up the process id that it reports. Behind one, sessions are shared, so nothing is
 * set or prepared in them. Compiling a plan to machine code can take far longer than running it, so that is off.
 * So is Memoize, whose cost under a LIMIT is underrated: it makes a page walk the whole table past an index.
 */
async function claimSession(client: PoolClient, { statementMs }: PoolSettings): Promise<boolean> {
  const { rowCount } = await client.query(
    `select set_config(name, case name when 'statement_timeout' then $1 else 'off' end, false) from pg_settings
      where name in ('statement_timeout', 'jit', 'enable_memoize') and pg_backend_pid() = $2`,
    [statementMs, (client as PoolClient & { processID: number }).processID],
  );
  return Number(rowCount) > 0;
}

async function linkTo(client: PoolClient, settings: PoolSettings): Promise<Link> {
  const prepares = (await claimSession(client, settings)) && settings.preparedStatements;
  const prepared = new Set<string>();
  return {
    async query(call) {
      const name = prepares ? call.name : undefined;
      if (name) prepared.add(name);
      const { rows, rowCount, command } = await client.query({
        name,
        text: call.text,
        values: call.values as unknown[],
      });
      return { rows: rows ?? [], numAffectedRows: command === 'SELECT' ? undefined : BigInt(rowCount ?? 0) };
    },
    release: (isBroken) => client.release(isBroken || prepared.size > PREPARED_PER_CONNECTION),
  };
}

export async function postgresPool(url: string, settings: PoolSettings): Promise<Pool> {
  const { default: pg } = await import('pg');
  // The driver would read these two in the process's time zone.
  const types = new pg.TypeOverrides();
  const parseZoned = pg.types.getTypeParser(pg.types.builtins.TIMESTAMPTZ);
  types.setTypeParser(pg.types.builtins.DATE, (text) => text);
  types.setTypeParser(pg.types.builtins.TIMESTAMP, (text) => parseZoned(text.replace(/\d$/, '$&+00')));
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'rowgate',
    max: settings.size,
    connectionTimeoutMillis: settings.waitMs,

    query_timeout: settings.statementMs + SILENCE_MS,
    keepAlive: true,
    // For an IP address the driver gives no name to check the certificate against.
    ...(settings.tls && { ssl: { host: new URL(url).hostname.replace(/^\[|]$/g, ''), ...settings.tls } }),
    types,
  });
  const links = new WeakMap<PoolClient, Link>();
  // An unheard error event would end the process. The statement in flight reports the loss, and the pool reconnects.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  return {
    async acquire() {
      const client = await pool.connect();
      try {
        const link = links.get(client) ?? (await linkTo(client, settings));
        links.set(client, link);
        return link;
      } catch (error) {
        client.release(true);
        throw error;
      }
    },
    close: () => pool.end(),
  };
}
