import { resolve } from 'node:path';
import { adoptedPool } from './adopted-pool.js';
import { Database } from './connection.js';
import type { AnyKysely, Dialect } from './dialect.js';
import type { PoolSettings } from './pool.js';
import { postgres } from './postgres/dialect.js';
import { postgresPool } from './postgres/pool.js';
import { sqlite } from './sqlite/dialect.js';
import { sqlitePool } from './sqlite/pool.js';

export const DATABASE_URL = /^(sqlite:.|postgres(ql)?:\/\/)/;

/** By what it compiles, which also recognizes a dialect from another package. */
function dialectOf(kysely: AnyKysely): Dialect {
  const { sql } = kysely.withoutPlugins().selectFrom('t').select('a').where('a', '=', 1).compile();
  if (sql.endsWith('"a" = $1')) return postgres;
  if (sql.endsWith('"a" = ?')) return sqlite;
  throw new Error('its Kysely dialect is not one for SQLite or PostgreSQL');
}

/** Connects by URL, or adopts the team's Kysely. A relative SQLite path starts at `dir`. */
export async function openDatabase(source: string | AnyKysely, dir: string, settings: PoolSettings): Promise<Database> {
  const patienceMs = settings.waitMs + settings.statementMs;
  if (typeof source !== 'string') return new Database(adoptedPool(source), dialectOf(source), patienceMs);
  if (source.startsWith('sqlite:')) {
    return new Database(
      await sqlitePool(resolve(dir, source.replace(/^sqlite:(\/\/)?/, '')), settings),
      sqlite,
      patienceMs,
    );
  }
  return new Database(await postgresPool(source, settings), postgres, patienceMs);
}
