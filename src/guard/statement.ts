import type { QueryResult, SelectQueryNode } from 'kysely';
import type { Sql } from '../database/dialect.js';
import type { ResultRow } from '../database/pool.js';
import type { StatementScope } from './sql/statement-scope.js';

/** A statement and the reader of its result. Neither holds a caller's values, so both can be shared. */
export interface Statement<Result> {
  readonly sql: Sql | SelectQueryNode;
  read(rows: readonly ResultRow[], effect: Pick<QueryResult<unknown>, 'numAffectedRows' | 'insertId'>): Result;
}

/** One use of a statement. Requests with the same `shape` must build the same statement. Without one it is built afresh. */
export interface StatementRequest<Result> {
  readonly shape?: string;
  readonly args: readonly unknown[];
  /** See `SqlCall`. */
  readonly isHarmlessAlone?: boolean;
  build(scope: StatementScope): Statement<Result>;
}
