import { sql } from 'kysely';
import type { Sql } from '../../database/dialect.js';

/** A test in SQL, or its outcome where that is known without the database. */
export type Predicate = Sql | boolean;

/** SQLite counts every link of a flat chain toward its depth limit, so a long one is split in halves. */
function chain(parts: readonly Sql[], word: Sql): Sql {
  const half = parts.length >> 1;
  const links = parts.length > 16 ? [chain(parts.slice(0, half), word), chain(parts.slice(half), word)] : parts;
  return sql`(${sql.join(links, word)})`;
}

function junction(predicates: readonly Predicate[], decisive: boolean): Predicate {
  if (predicates.includes(decisive)) return decisive;
  const parts = predicates.filter((predicate) => typeof predicate !== 'boolean');
  return parts.length > 1 ? chain(parts, decisive ? sql` or ` : sql` and `) : (parts[0] ?? !decisive);
}

export const and = (...predicates: Predicate[]) => junction(predicates, false);

export const or = (...predicates: Predicate[]) => junction(predicates, true);

/** SQL's NOT: unknown stays unknown. */
export const not = (predicate: Predicate): Predicate =>
  typeof predicate === 'boolean' ? !predicate : sql`(not (${predicate}))`;

/** Holds where the predicate is false or unknown. */
export const notTrue = (predicate: Predicate): Predicate =>
  typeof predicate === 'boolean' ? !predicate : sql`((${predicate}) is not true)`;

export const asSql = (predicate: Predicate): Sql =>
  typeof predicate === 'boolean' ? sql.raw(String(predicate)) : predicate;

export const where = (predicate: Predicate): Sql => (predicate === true ? sql`` : sql` where ${asSql(predicate)}`);

export const exists = (from: Sql, predicate: Predicate): Predicate =>
  predicate !== false && sql`exists (select 1 from ${from}${where(predicate)})`;

/** 1 where the predicate holds, and otherwise 0. */
export const flag = (predicate: Predicate): Sql =>
  typeof predicate === 'boolean' ? sql.lit(Number(predicate)) : sql`case when ${predicate} then 1 else 0 end`;

/** The value where the predicate holds, and otherwise NULL. */
export const onlyIf = (predicate: Predicate, value: Sql): Sql =>
  predicate === true ? value : sql`case when ${asSql(predicate)} then ${value} end`;
