import { sql } from 'kysely';
import type { Sql } from './dialect.js';

/** What follows SET. A database that joins in an UPDATE needs each column under its table's `alias`. */
export const setList = (assignments: readonly (readonly [string, Sql])[], ...alias: string[]) =>
  sql.join(assignments.map(([column, value]) => sql`${sql.id(...alias, column)} = ${value}`));
