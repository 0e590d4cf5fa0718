import type { Database } from '../database/connection.js';
import { DatabaseFailure } from '../database/failures.js';
import { openDatabase } from '../database/open-database.js';
import { messageOf } from '../errors.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import type { Problems } from '../source/problems.js';
import type { Settings } from './settings.js';

const DEFAULT_POOL = { size: 10, waitMs: 5000, preparedStatements: true };

export const limitsOf = ({ config }: Settings): Limits => ({ ...DEFAULT_LIMITS, ...config.limits });

/** For the operator, who may see the driver's own words. They never include the URL's password. */
export function reportDatabaseError(error: unknown, problems: Problems): undefined {
  const cause = error instanceof DatabaseFailure ? error.cause : error;
  problems.error(
    `The database can't be opened: ${messageOf(cause instanceof AggregateError ? cause.errors[0] : cause)}.`,
  );
}

export async function connect(settings: Settings, problems: Problems): Promise<Database | undefined> {
  const { config, dir } = settings;
  if (!config.database) {
    if (settings.isComplete && !settings.broken.has('database'))
      problems.error('No database is set. Set DATABASE_URL, or "database" in the config.');
    return undefined;
  }
  const pool = { ...DEFAULT_POOL, ...config.pool, statementMs: limitsOf(settings).statementMs };
  return openDatabase(config.database, dir, pool).catch((error) => reportDatabaseError(error, problems));
}
