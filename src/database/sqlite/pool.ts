import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { Statement } from 'better-sqlite3';
import type { QueryResult } from 'kysely';
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../errors.js';
import { codeOf } from '../failures.js';
import type { Link, Pool, PoolSettings, ResultRow, SqlCall } from '../pool.js';
import { Turns } from '../turns.js';

const PREPARED_STATEMENTS = 500;
const LONGEST_PAUSE_MS = 50;

/** It is an optional dependency, which npm leaves out without a word where its build fails. */
async function loadDriver() {
  try {
    const { default: Sqlite } = await import('better-sqlite3');
    // The compiled part is loaded with the first database.
    new Sqlite(':memory:').close();
    return Sqlite;
  } catch (error) {
    const [reason] = messageOf(error).split('\n');
    throw new Error(
      `SQLite needs the package "better-sqlite3", which is missing or not built for this Node (${reason?.trim()}). ` +
        'Run "npm install better-sqlite3" if it is missing, and otherwise "npm rebuild better-sqlite3". ' +
        'Where there is no prebuilt binary, that needs Python, make and a C++ compiler',
    );
  }
}

/** One connection, which a transaction holds to its end, so that no other request can see or join it. */
export async function sqlitePool(path: string, settings: PoolSettings): Promise<Pool> {
  // Opening would create an empty database, and every table would then be reported missing.
  if (!existsSync(path)) throw new Error(`there is no file "${path}"`);
  const Sqlite = await loadDriver();
  // SQLite's own wait for a lock would stop the whole process.
  const database = new Sqlite(path, { fileMustExist: true, timeout: 0 });
  database.pragma('foreign_keys = on');
  const turns = new Turns(settings.waitMs);
  const prepared = new LRUCache<string, Statement>({ max: PREPARED_STATEMENTS });

  function run({ text, values, name }: SqlCall): QueryResult<ResultRow> {
    const statement = (name && prepared.get(name)) || database.prepare(text);
    if (name && settings.preparedStatements) prepared.set(name, statement);
    if (statement.reader) return { rows: statement.all(values) as ResultRow[] };
    const { changes, lastInsertRowid } = statement.run(values);
    return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
  }

  async function acquire(): Promise<Link> {
    await turns.take();
    let hasTurn = true;

    /** Outside a transaction, others use the connection meanwhile. */
    async function pause(ms: number): Promise<void> {
      if (database.inTransaction) return setTimeout(ms);
      hasTurn = false;
      turns.pass();
      await setTimeout(ms);
      await turns.take();
      hasTurn = true;
    }

    return {
      async query(call) {
        // Of a transaction's statements, SQLite lets only the commit be tried again.
        const mayRepeat = !database.inTransaction || call.text === 'commit';
        const deadline = performance.now() + settings.waitMs;
        for (let ms = 1; ; ms = Math.min(ms * 2, LONGEST_PAUSE_MS)) {
          try {
            return run(call);
          } catch (error) {
            if (!mayRepeat || !codeOf(error).startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error;
          }
          await pause(ms);
        }
      },
      release() {
        if (!hasTurn) return;
        // The one connection can't be thrown away, so it is cleaned.
        if (database.open && database.inTransaction) database.exec('rollback');
        turns.pass();
      },
    };
  }
  return { acquire, close: async () => void database.close() };
}
