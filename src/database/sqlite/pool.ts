import { existsSync } from 'node:fs';
import type { Statement } from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import type { Link, Pool, PoolSettings, ResultRow } from '../pool.js';
import { Turns } from '../turns.js';

const PREPARED_STATEMENTS = 500;

/** One connection, which a transaction holds to its end, so that no other request can see or join it. */
export async function sqlitePool(path: string, settings: PoolSettings): Promise<Pool> {
  // Opening would create an empty database, and every table would then be reported missing.
  if (!existsSync(path)) throw new Error(`there is no file "${path}"`);
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite(path, { fileMustExist: true, timeout: settings.waitMs });
  database.pragma('foreign_keys = on');
  const turns = new Turns(settings.waitMs);
  const prepared = new LRUCache<string, Statement>({ max: PREPARED_STATEMENTS });
  const link: Link = {
    async query({ text, values, name }) {
      const statement = (name && prepared.get(name)) || database.prepare(text);
      if (name && settings.preparedStatements) prepared.set(name, statement);
      if (statement.reader) return { rows: statement.all(values) as ResultRow[] };
      const { changes, lastInsertRowid } = statement.run(values);
      return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
    },
    release() {
      // The one connection can't be thrown away, so it is cleaned.
      if (database.open && database.inTransaction) database.exec('rollback');
      turns.pass();
    },
  };
  return { acquire: () => turns.take().then(() => link), close: async () => void database.close() };
}
