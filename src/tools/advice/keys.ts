import { sql } from 'kysely';
import type { AnyKysely } from '../../database/dialect.js';
import { driverErrorOf } from '../../database/failures.js';
import { messageOf } from '../../errors.js';
import { hasUniqueKey, keyColumns, type Model, type Table } from '../../model/model.js';
import type { Project } from '../../project/load-project.js';
import type { Advice } from './advice.js';
import type { Storage } from './storage.js';

/** What today's rows show of a key that the database doesn't enforce. */
export type KeyTrial =
  { readonly kind: 'holds' | 'repeats' | 'null' } | { readonly kind: 'failed'; readonly cause: string };

async function tryKey(table: Table, db: AnyKysely): Promise<KeyTrial> {
  const key = keyColumns(table).map(({ name }) => sql.id(name));
  const isNull = sql.join(
    key.map((column) => sql`${column} is null`),
    sql` or `,
  );
  const source = table.sqlSchema ? sql.id(table.sqlSchema, table.sqlName) : sql.id(table.sqlName);
  try {
    const { rows } = await sql<{ nulls: unknown }>`
      select max(case when ${isNull} then 1 else 0 end) as nulls from ${source} group by ${sql.join(key)}
      having count(*) > 1 or max(case when ${isNull} then 1 else 0 end) = 1 limit 1`.execute(db);
    return { kind: rows[0] ? (Number(rows[0].nulls) ? 'null' : 'repeats') : 'holds' };
  } catch (error) {
    return { kind: 'failed', cause: messageOf(driverErrorOf(error)) };
  }
}

/** One statement for each such type, which may read all its rows and gives none of their values. */
export async function tryKeys({ tables }: Model, db: AnyKysely): Promise<Map<Table, KeyTrial>> {
  const trials = new Map<Table, KeyTrial>();
  for (const table of tables) if (!hasUniqueKey(table)) trials.set(table, await tryKey(table, db));
  return trials;
}

function faultOf({ name, isView }: Table, trial: KeyTrial): string | undefined {
  switch (trial.kind) {
    case 'repeats':
      return `Several rows of "${name}" have the same key.`;
    case 'null':
      return `A row of "${name}" has NULL in its key.`;
    case 'failed':
      return `The key of "${name}" could not be tested against its rows (${trial.cause}).`;
    case 'holds':
      // For a type that can't be written, the rows are all the evidence that there can be.
      return isView ? undefined : `The database does not keep the key of "${name}" unique.`;
  }
}

export function* keysNotUnique(_: Project, { keyTrials }: Storage): Iterable<Advice> {
  for (const [table, trial] of keyTrials) {
    const fault = faultOf(table, trial);
    if (fault) yield { place: table.place, message: `${fault} Paging and references need a key that names one row.` };
  }
}
