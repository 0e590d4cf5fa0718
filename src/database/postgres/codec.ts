import { sql } from 'kysely';
import type { ValueType } from '../../model/values.js';
import type { Codec } from '../dialect.js';

export const ZONED = 'timestamp with time zone';

/** Text types with comparisons of their own, which a value bound as plain text would override. */
const hasOwnComparison = (native = '') => native === 'bpchar' || /(^|\.)citext$/.test(native);

/** The type that a bound value is cast to: wide enough for any value, and able to use the column's index. */
export function castOf({ domain, native }: ValueType): string {
  switch (domain) {
    case 'integer':
      return 'int8';
    case 'decimal':
      return 'numeric';
    case 'float':
      return native === 'real' ? 'float4' : 'float8';
    case 'text':
      return native && hasOwnComparison(native) ? native : 'text';
    case 'datetime':
      return native === ZONED ? 'timestamptz' : 'timestamp';
    case 'json':
      return 'text';
    default:
      return domain;
  }
}

export const postgresCodec: Codec = {
  comparable(stored, { domain, native = 'text' }) {
    if (domain === 'decimal' && (native === 'real' || native === 'double precision'))
      return sql`${stored}::text::numeric`;
    const isText = native === 'text' || native === 'character varying' || hasOwnComparison(native);
    return domain === 'text' && !isText ? sql`${stored}::text` : stored;
  },
  collated: (value) => value,
  output(value, { domain }) {
    if (domain === 'boolean') return value;
    if (domain === 'json') return sql`to_json(${value})::text`;
    // JSON spells times in ISO 8601 whatever the session's DateStyle.
    return domain === 'date' || domain === 'datetime' ? sql`(to_json(${value}) #>> '{}')` : sql`(${value})::text`;
  },
  plain: (value) => (value instanceof Date ? value.toISOString() : value),
  driverType({ domain, native = '' }) {
    if (['smallint', 'integer', 'real', 'double precision'].includes(native)) return 'number';
    if (domain === 'json' || /^(interval|point|circle|bytea)$/.test(native)) return 'unknown';
    return domain === 'boolean' ? 'boolean' : domain === 'datetime' ? 'Date' : 'string';
  },
  bind: (slot, type) => sql`${slot}::${sql.raw(castOf(type))}`,
  rowCount: (slot) => sql`${slot}::int8`,
  inList: (value, slot, type) => sql`${value} = any(${slot}::${sql.raw(castOf(type))}[])`,
  tuples(slot, types) {
    const arrays = types.map(
      (type, index) => sql`${slot.map((tuples) => tuples.map((tuple) => tuple[index]))}::${sql.raw(castOf(type))}[]`,
    );
    const names = sql.raw(types.map((_, index) => `v${index}`).join(', '));
    return sql`(select n::int - 1 as n, ${names} from unnest(${sql.join(arrays)}) with ordinality as u(${names}, n))`;
  },
};
