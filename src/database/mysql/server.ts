import type { Pool } from '../pool.js';
import { BINARY_COLLATION } from './codec.js';

/** What differs between MariaDB and MySQL. */
export interface Flavour {
  readonly isMariaDb: boolean;
}

/** The first with JSON_TABLE, and with casts to a double. */
const OLDEST = { MariaDB: '10.6.0', MySQL: '8.0.17' };

export function flavourOf(version: string): Flavour {
  const isMariaDb = /mariadb/i.test(version);
  const name = isMariaDb ? 'MariaDB' : 'MySQL';
  if (version.localeCompare(OLDEST[name], 'en', { numeric: true }) < 0)
    throw new Error(`Rowgate needs ${name} ${OLDEST[name]} or later, and this is ${version}`);
  return { isMariaDb };
}

/** What every connection of Rowgate's own is set to, whatever the server's defaults. */
export function sessionSettings({ isMariaDb }: Flavour, statementMs: number): string {
  const settings = [
    `names utf8mb4 collate ${BINARY_COLLATION}`,
    "time_zone = '+00:00'",
    'autocommit = 1',
    // Without the last, a new row with the key 0 would be stored under another key than the one that is checked.
    "sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO'",
    `innodb_lock_wait_timeout = ${Math.ceil(statementMs / 1000)}`,
    isMariaDb ? `max_statement_time = ${statementMs / 1000}` : `max_execution_time = ${statementMs}`,
  ];
  // The cache gives one row the answer that it gave another whose text is equal by collation.
  if (isMariaDb) settings.push("optimizer_switch = 'subquery_cache=off'");
  return `set ${settings.join(', ')}`;
}

/** Rowgate doesn't change a pool of the team's, so it checks that its settings are ones under which conditions mean what they say. */
export async function probe(pool: Pool): Promise<Flavour> {
  const link = await pool.acquire();
  const text = `select version() as version, @@sql_mode as mode, @@collation_connection as texts,
    timestampdiff(minute, utc_timestamp(), now()) as shift`;
  const { rows } = await link.query({ text, values: [] }).finally(() => link.release(false));
  const { version, mode, texts, shift } = rows[0] ?? {};
  const needs = [
    texts !== BINARY_COLLATION && `the charset "${BINARY_COLLATION}"`,
    Number(shift) !== 0 && 'the time zone UTC',
    (!/STRICT_/.test(String(mode)) || /NO_BACKSLASH_ESCAPES|ANSI|ORACLE|EMPTY_STRING/.test(String(mode))) &&
      'a strict "sql_mode" without NO_BACKSLASH_ESCAPES or another dialect',
  ].filter(Boolean);
  if (needs.length > 0) throw new Error(`its connections need ${needs.join(', and ')}`);
  return flavourOf(String(version));
}
