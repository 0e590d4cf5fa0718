import { PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler } from 'kysely';
import { messageOf } from '../../errors.js';
import { isObject } from '../../objects.js';
import { arrayFunctions } from '../arrays.js';
import type { Dialect, Failure } from '../dialect.js';
import { codeOf, isNetworkError } from '../failures.js';
import { readPostgresAccount } from './account.js';
import { readPostgresCatalog } from './catalog.js';
import { postgresCodec } from './codec.js';
import { postgresFunctions } from './functions.js';
import { postgresJson } from './json.js';
import { readPostgresForeignKeys, readPostgresLayout } from './layout.js';
import { postgresWrites } from './writes.js';

/** By SQLSTATE, or the start of one. */
const FAILURES: [RegExp, Failure][] = [
  [/^23505/, 'unique'],
  [/^(23503|23001)/, 'foreignKey'],
  [/^23502/, 'notNull'],
  [/^(23|P0)/, 'check'],
  [/^22/, 'badValue'],
  [/^(40001|40P01)/, 'conflict'],
  [/^(42501|42P01|42703|3F000|3D000|55000|28)/, 'misconfigured'],
  [/^57014/, 'timeout'],
  [/^54/, 'tooComplex'],
  [/^(08|53|57P|55P03|25006|25P03)/, 'unavailable'],
];

/** The driver's own errors have no code. */
const LOST_CONNECTION =
  /^(Connection terminated|timeout exceeded when trying to connect|timeout expired|Query read timeout|Client (has encountered a connection error|was closed))/;

const detailOf = (error: unknown, name: string) =>
  isObject(error) && typeof error[name] === 'string' ? error[name] : undefined;

function classify(error: unknown): Failure | undefined {
  if (isNetworkError(error) || LOST_CONNECTION.test(messageOf(error))) return 'unavailable';
  // A native policy refuses a row with the SQLSTATE of a missing grant.
  if (detailOf(error, 'routine') === 'ExecWithCheckOptions') return 'check';
  const known = FAILURES.find(([state]) => state.test(codeOf(error)))?.[1];
  // A trigger may raise any SQLSTATE.
  const isRaised = detailOf(error, 'routine') === 'exec_stmt_raise';
  return isRaised && (known === undefined || known === 'misconfigured') ? 'check' : known;
}

export const postgres: Dialect = {
  name: 'postgres',
  kysely: {
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => new PostgresQueryCompiler(),
    createIntrospector: (db) => new PostgresIntrospector(db),
  },
  // Unlike a lock on rows, this also holds off a new row. Serializable transactions would hold off nothing.
  begin: (locked) => [
    // At this level "deferrable" does nothing. It is the mark that `isInTransaction` looks for.
    'begin isolation level read committed deferrable',
    ...(locked.length > 0 ? [`lock table ${locked.join(', ')} in share mode`] : []),
  ],
  ...postgresCodec,
  ...postgresFunctions,
  ...arrayFunctions(postgresCodec),
  ...postgresJson,
  ...postgresWrites,
  hasLateral: true,
  readCatalog: readPostgresCatalog,
  readLayout: readPostgresLayout,
  readForeignKeys: readPostgresForeignKeys,
  readAccount: readPostgresAccount,
  explain: 'explain',
  planLines: (rows) => rows.map((row) => String(row['QUERY PLAN'])),
  classify,
  violationOf(error) {
    const column = detailOf(error, 'column');
    return {
      table: detailOf(error, 'table'),
      constraint: detailOf(error, 'constraint'),
      columns: column ? [column] : undefined,
    };
  },
};
