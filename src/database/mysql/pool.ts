import { isIP } from 'node:net';
import type { QueryResult } from 'kysely';
import type { ExecuteValues, PoolConnection, ResultSetHeader } from 'mysql2/promise';
import { DatabaseFailure } from '../failures.js';
import type { Link, Pool, PoolSettings, ResultRow, SqlCall } from '../pool.js';
import { SILENCE_MS } from '../pool.js';
import { Turns } from '../turns.js';
import { flavourOf, sessionSettings } from './server.js';

/** The server allows 16,382 for all its connections together. */
const PREPARED_PER_CONNECTION = 100;

async function send(
  connection: PoolConnection,
  { text, values }: SqlCall,
  keepsPrepared: boolean,
): Promise<QueryResult<ResultRow>> {
  // `query` would write the values into the text, where `execute` binds them.
  const [result] = await (values.length === 0
    ? connection.query(text)
    : connection.execute(text, values as ExecuteValues));
  if (values.length > 0 && !keepsPrepared) connection.unprepare(text);
  if (Array.isArray(result)) return { rows: result as ResultRow[] };
  const { affectedRows, insertId } = result as ResultSetHeader;
  return { rows: [], numAffectedRows: BigInt(affectedRows), insertId: insertId ? BigInt(insertId) : undefined };
}

function linkTo(connection: PoolConnection, settings: PoolSettings, onRelease: () => void): Link {
  return {
    // The driver's own timeout covers neither preparing a statement nor waiting behind another.
    query: (call) =>
      new Promise((resolve, reject) => {
        const giveUp = () => reject(new DatabaseFailure('unavailable', new Error('The server does not answer.')));
        const timer = setTimeout(giveUp, settings.statementMs + SILENCE_MS);
        send(connection, call, call.name !== undefined && settings.preparedStatements)
          .then(resolve, reject)
          .finally(() => clearTimeout(timer));
      }),
    release(isBroken) {
      if (isBroken) connection.destroy();
      else connection.release();
      onRelease();
    },
  };
}

export async function mysqlPool(url: string, settings: PoolSettings): Promise<Pool> {
  const { tls } = settings;
  const verifies = tls !== undefined && tls.rejectUnauthorized !== false;
  // The driver checks no name against an IP address.
  if (verifies && isIP(new URL(url).hostname.replace(/^\[|]$/g, '')))
    throw new Error('checking its certificate needs a host name in the URL');
  const { createPool } = await import('mysql2/promise');
  const pool = createPool({
    uri: url.replace(/^mariadb:/, 'mysql:'),
    connectionLimit: settings.size,
    connectTimeout: settings.waitMs,
    maxPreparedStatements: PREPARED_PER_CONNECTION,

    timezone: 'Z',
    dateStrings: ['DATE'],
    supportBigNumbers: true,
    enableKeepAlive: true,
    ...(tls && { ssl: { ...tls, rejectUnauthorized: verifies, verifyIdentity: verifies } }),
    flags: ['-LOCAL_FILES'],
  });
  // The driver's own queue has no time limit.
  const turns = new Turns(settings.waitMs, settings.size);
  const configured = new WeakSet<object>();

  const configure = async (link: Link) => {
    const { rows } = await link.query({ text: 'select version() as version', values: [] });
    await link.query({ text: sessionSettings(flavourOf(String(rows[0]?.version)), settings.statementMs), values: [] });
  };

  return {
    async acquire() {
      await turns.take();
      let link: Link | undefined;
      try {
        const pooled = await pool.getConnection();
        link = linkTo(pooled, settings, () => turns.pass());
        if (!configured.has(pooled.connection)) await configure(link);
        configured.add(pooled.connection);
        return link;
      } catch (error) {
        if (link) link.release(true);
        else turns.pass();
        throw error;
      }
    },
    close: () => pool.end(),
  };
}
