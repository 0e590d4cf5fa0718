import type { QueryResult } from 'kysely';
import { LRUCache } from 'lru-cache';
import type { Connection } from '../database/connection.js';
import type { ResultRow, SqlCall } from '../database/pool.js';
import { badInput } from '../errors.js';
import type { TableSet } from './table-set.js';

type Result = QueryResult<ResultRow>;
type Source = Pick<Connection, 'dialect' | 'query'>;

const KEPT_STATEMENTS = 1000;
const KEPT_ROWS = 20_000;

/** JSON spells no two of these alike. */
const isPlain = (value: unknown): boolean =>
  Array.isArray(value)
    ? value.every(isPlain)
    : value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);

/** Server code may change what it is given, so each reader gets rows of its own. */
const copyOf = (result: Result): Result => ({ ...result, rows: result.rows.map((row) => ({ ...row })) });

const holdsObjects = ({ rows }: Result) =>
  rows.some((row) => Object.values(row).some((cell) => typeof cell === 'object' && cell !== null));

/**
 * Runs a statement once for all the live queries that send the same text with the same values. Those hold the whole of a
 * caller's restrictions, so each gets just what the database would have given it.
 */
export class SharedReads {
  private readonly results = new LRUCache<string, Promise<Result>>({ max: KEPT_STATEMENTS, maxSize: KEPT_ROWS });

  /** Call it whenever the database may have changed. */
  forget(): void {
    if (this.results.size > 0) this.results.clear();
  }

  /** For one reading of one query. `tables` gets what it reads. */
  connection(database: Source, tables: TableSet): Connection {
    return {
      dialect: database.dialect,
      isTransaction: false,
      query: (call) => {
        tables.addTables(call.tablesRead);
        return call.tablesRead && isPlain(call.values) ? this.shared(database, call) : database.query(call);
      },
      // A write would have the query read again, for ever.
      begin: () => Promise.reject(badInput('A live query may not write, or start a transaction.')),
    };
  }

  private async shared(database: Source, call: SqlCall): Promise<Result> {
    const key = JSON.stringify(call.values) + (call.name ?? call.text);
    const known = this.results.get(key);
    if (known) {
      // A failure is not shared, since each request marks its own errors.
      const result = await known.catch(() => undefined);
      return result && !holdsObjects(result) ? copyOf(result) : database.query(call);
    }
    const pending = database.query(call);
    this.results.set(key, pending, { size: 1 });
    const result = await pending;
    // The cache takes a new size only with a new value.
    if (this.results.peek(key) === pending)
      this.results.set(key, Promise.resolve(result), { size: 1 + result.rows.length });
    return copyOf(result);
  }
}
