import { sql } from 'kysely';
import { isNumeric, type Value, type ValueType } from '../../model/values.js';
import type { Codec, Sql } from '../dialect.js';

/** SQLite's own rules for what a declared type means. */
export function affinityOf(declared: string): 'integer' | 'text' | 'none' | 'real' | 'numeric' {
  if (/int/i.test(declared)) return 'integer';
  if (/char|clob|text/i.test(declared)) return 'text';
  if (declared === '' || /blob|^any$/i.test(declared)) return 'none';
  return /real|floa|doub/i.test(declared) ? 'real' : 'numeric';
}

/** SQLite keeps a time in whatever spelling it was given, so it is brought to one before any comparison. */
export function asTime(value: Sql, { domain }: ValueType, ...modifiers: Sql[]): Sql {
  const args = sql.join([value, ...modifiers]);
  return domain === 'date' ? sql`date(${args})` : sql`strftime('%Y-%m-%dT%H:%M:%fZ', ${args})`;
}

function encode(value: Value | null, { domain }: ValueType): string | number | bigint | null {
  if (value === null) return null;
  if (typeof value === 'boolean') return BigInt(value);
  if (domain === 'integer' || (domain === 'decimal' && /^-?\d{1,18}$/.test(String(value)))) return BigInt(value);
  if (domain === 'decimal') return Number(value);
  return domain === 'datetime' ? `${String(value).slice(0, 23)}Z` : value;
}

function asJson(value: Value | null, type: ValueType): string {
  const encoded = encode(value, type);
  return typeof encoded === 'bigint' ? String(encoded) : JSON.stringify(encoded);
}

export const sqliteCodec: Codec = {
  comparable(stored, type) {
    if (type.domain === 'date' || type.domain === 'datetime') return asTime(stored, type, sql`'auto'`);
    const affinity = affinityOf(type.native ?? '');
    if (isNumeric(type)) return affinity === 'text' || affinity === 'none' ? sql`cast(${stored} as numeric)` : stored;
    return type.domain === 'text' && affinity !== 'text' && affinity !== 'numeric'
      ? sql`cast(${stored} as text)`
      : stored;
  },
  collated: (value, { collation }) => (collation ? sql`(${value} collate ${sql.id(collation)})` : value),
  output(value, type) {
    if (type.domain === 'date' || type.domain === 'datetime') return asTime(value, type, sql`'auto'`);
    // The driver would round an integer past 2^53.
    if (type.domain === 'decimal') return sql`iif(typeof(${value}) = 'integer', cast(${value} as text), ${value})`;
    return type.domain === 'float' || type.domain === 'boolean' || type.scalar === 'Int'
      ? value
      : sql`cast(${value} as text)`;
  },
  plain: (value) => (typeof value === 'boolean' ? BigInt(value) : value instanceof Date ? value.toISOString() : value),
  driverType(type) {
    const isNumber = isNumeric(type) || type.domain === 'boolean';
    const affinity = affinityOf(type.native ?? '');
    if (affinity === 'none') return 'number | string';
    return affinity === 'text' || (affinity === 'numeric' && !isNumber) ? 'string' : 'number';
  },
  bind: (slot, type) => sql`${slot.map((value) => encode(value, type))}`,
  rowCount: (slot) => sql`${slot.map(BigInt)}`,
  inList(value, slot, type) {
    const list = slot.map((values) => `[${values.map((each) => asJson(each, type))}]`);
    return sql`${value} in (select value from json_each(${list}))`;
  },
  tuples(slot, types) {
    const list = slot.map(
      (tuples) => `[${tuples.map((tuple) => `[${types.map((type, index) => asJson(tuple[index] ?? null, type))}]`)}]`,
    );
    const values = types.map((_, index) => sql.raw(`value ->> ${index} as v${index}`));
    return sql`(select ${sql.join([sql`key as n`, ...values])} from json_each(${list}))`;
  },
};
