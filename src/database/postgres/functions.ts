import { sql } from 'kysely';
import type { ValueType } from '../../model/values.js';
import type { Functions, Sql } from '../dialect.js';
import { likePattern, regexPattern } from '../patterns.js';
import { castOf, ZONED } from './codec.js';

/** Pattern matching refuses a nondeterministic collation, and ignores case on citext. */
const bytewise = (value: Sql) => sql`(${value})::text collate "C"`;

const castTo = (value: Sql, type: ValueType) => sql`(${value})::${sql.raw(castOf(type))}`;

export const postgresFunctions: Functions = {
  orderTerm: (value, descending) => (descending ? sql`${value} desc` : value),
  matches(value, text, pattern) {
    if (pattern.anyCase) return sql`${bytewise(value)} ~ ${text.map((plain) => regexPattern(plain, pattern))}::text`;
    return sql`${bytewise(value)} like ${text.map((plain) => likePattern(plain, pattern))}::text escape '!'`;
  },
  like(value, pattern, mark) {
    const text = bytewise(pattern);
    // A pattern that ends in its escape character is unknown, where PostgreSQL would fail on some rows only.
    const whole = mark
      ? sql`case when right(replace(${text}, ${mark + mark}::text, ''), 1) <> ${mark}::text then ${text} end`
      : text;
    return sql`${bytewise(value)} like ${whole} escape ${mark ?? ''}::text`;
  },
  contains: (value, part) => sql`strpos(${bytewise(value)}, ${bytewise(part)}) > 0`,
  concat: (parts) => sql`(${sql.join(parts, sql` || `)})`,
  substring: (value, start, length) => sql`substr(${value}, (${start})::int, (${length})::int)`,
  arithmetic: (operator, left, right, type) =>
    sql`(${castTo(left, type)} ${sql.raw(operator)} ${operator === '/' ? sql`nullif(${right}, 0)` : right})`,
  round: (value, places) => sql`round((${value})::numeric, ${sql.lit(places)})`,
  convert(value, from, to) {
    // Never through the session's time zone.
    const plain = from.native === ZONED ? sql`(${value} at time zone 'UTC')` : value;
    return to.native === ZONED ? sql`((${plain})::timestamp at time zone 'UTC')` : castTo(plain, to);
  },
  dateAdd: (value, unit, count, type) => castTo(sql`${value} + ${count} * interval ${sql.lit(`1 ${unit}`)}`, type),
  periodStart(value, period, type) {
    const truncated = (unit: string) => sql`date_trunc(${sql.lit(unit)}, (${value})::timestamp)`;
    if (period !== 'HALFYEAR') return castTo(truncated(period.toLowerCase()), type);
    return castTo(sql`${truncated('year')} + (extract(month from ${value}) > 6)::int * interval '6 months'`, type);
  },
  extreme(name, value, { domain }) {
    if (domain === 'boolean') return sql`${sql.raw(name === 'min' ? 'bool_and' : 'bool_or')}(${value})`;
    return domain === 'uuid' ? sql`${sql.raw(name)}(${bytewise(value)})::uuid` : sql`${sql.raw(name)}(${value})`;
  },
  exactSum: (value, { domain }) => (domain === 'float' ? sql`sum((${value})::float8)::text` : sql`sum(${value})::text`),
  single: (query) => sql`(${query})`,
};
