import { setImmediate } from 'node:timers/promises';
import type { QueryResult } from 'kysely';
import type { Database } from '../database/connection.js';
import type { ResultRow, SqlCall } from '../database/pool.js';

type Result = QueryResult<ResultRow>;

/** Sends the selects that several readings ask for in one turn of the event loop together, which saves round trips. */
export class Batch {
  private next: { readonly calls: SqlCall[]; readonly results: Promise<Promise<Result>[]> } | undefined;

  constructor(private readonly database: Database) {}

  get dialect() {
    return this.database.dialect;
  }

  query(call: SqlCall): Promise<Result> {
    // Server code's own statement may be anything.
    if (!call.tablesRead) return this.database.query(call);
    this.next ??= this.start();
    const index = this.next.calls.push(call) - 1;
    return this.next.results.then((results) => results[index] as Promise<Result>);
  }

  private start() {
    const calls: SqlCall[] = [];
    const results = setImmediate().then(() => {
      this.next = undefined;
      return this.database.queryInTurn(calls);
    });
    return { calls, results };
  }
}
