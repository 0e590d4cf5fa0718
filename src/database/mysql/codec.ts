import { sql } from 'kysely';
import { badInput } from '../../errors.js';
import type { Domain, Value, ValueType } from '../../model/values.js';
import type { Codec, Sql } from '../dialect.js';

const CASTS: Partial<Record<Domain, string>> = {
  integer: 'signed',
  decimal: 'decimal(65,30)',
  float: 'double',
  date: 'date',
  datetime: 'datetime(6)',
};

const FITS_DECIMAL = /^-?\d{1,35}(\.\d{1,30})?$/;

export const isTextColumn = (native: string) => /^((var)?char|(tiny|medium|long)?text)\b/.test(native);

/** The database would compare text with a number as two floats, so no value is left as text unless it is text. */
export function castTo(value: Sql, { domain }: ValueType): Sql {
  const cast = CASTS[domain];
  return cast ? sql`cast(${value} as ${sql.raw(cast)})` : value;
}

const withoutZone = (time: string) => time.replace('T', ' ').replace('Z', '');

function encode(value: Value | null, { domain }: ValueType): string | number | null {
  if (value === null) return null;
  if (typeof value === 'boolean') return Number(value);
  if (domain === 'decimal' && !FITS_DECIMAL.test(String(value)))
    throw badInput(
      'A decimal has more than the 35 digits before the point, or 30 after, that the database can compare.',
    );
  return domain === 'datetime' ? withoutZone(String(value)) : value;
}

/** For text that comes from no column. */
export const BINARY_COLLATION = 'utf8mb4_bin';

const isUnicode = (collation = BINARY_COLLATION) => collation.startsWith('utf8mb4_');

const columnType = ({ domain, collation = BINARY_COLLATION }: ValueType) =>
  domain === 'integer' || domain === 'boolean'
    ? 'bigint'
    : (CASTS[domain] ??
      `longtext character set utf8mb4 collate ${isUnicode(collation) ? collation : BINARY_COLLATION}`);

/** In the column's own character set, so that its index serves. Text that the set lacks would turn into "?", and match. */
const inCharacterSet = (value: Sql, { domain, collation = BINARY_COLLATION }: ValueType) => {
  if (domain !== 'text' || isUnicode(collation)) return value;
  const narrowed = sql`convert(${value} using ${sql.raw(collation.split('_')[0] ?? '')})`;
  return sql`case when convert(${narrowed} using utf8mb4) = ${value} then ${narrowed} end collate ${sql.raw(collation)}`;
};

const tuples: Codec['tuples'] = (slot, types) => {
  const list = slot.map((rows) =>
    JSON.stringify(rows.map((row) => types.map((type, index) => encode(row[index] ?? null, type)))),
  );
  const columns = types.map((type, index) => sql.raw(`s${index} ${columnType(type)} path '$[${index}]'`));
  const values = types.map(
    (type, index) =>
      sql`${sql.raw(`s${index}`)}, ${inCharacterSet(sql.raw(`s${index}`), type)} as ${sql.raw(`v${index}`)}`,
  );
  return sql`(select o - 1 as n, ${sql.join(values)} from json_table(${list}, '$[*]' columns (o for ordinality, ${sql.join(columns)})) as j)`;
};

export const mysqlCodec: Codec = {
  comparable(stored, type) {
    const { domain, native = 'text' } = type;
    if (native.startsWith('bit')) return sql`(${stored} + 0)`;
    // A single-precision 0.1 equals no double, except by way of its spelling.
    if (native.startsWith('float') || (native.startsWith('double') && domain === 'decimal'))
      return castTo(sql`cast(${stored} as char)`, type);
    return domain === 'text' && !isTextColumn(native) ? sql`concat(${stored})` : stored;
  },
  collated: (value) => value,
  output(value, { domain, native = '' }) {
    if (domain === 'datetime') return sql`date_format(${value}, '%Y-%m-%dT%H:%i:%s.%fZ')`;
    return sql`cast(${native.startsWith('bit') ? sql`${value} + 0` : value} as char)`;
  },
  plain: (value) => (value instanceof Date ? withoutZone(value.toISOString()) : value),
  driverType({ domain, native = '' }) {
    if (native.startsWith('bigint')) return 'number | string';
    if (/^(bit|json)/.test(native) || domain === 'json') return 'unknown';
    return /^(\w*int|float|double|year)/.test(native) ? 'number' : domain === 'datetime' ? 'Date' : 'string';
  },
  bind: (slot, type) => castTo(sql`${slot.map((value) => encode(value, type))}`, type),
  isNarrow: ({ collation }) => !isUnicode(collation),
  rowCount: (slot) => sql`${slot.map(BigInt)}`,
  inList(value, slot, type) {
    const list = tuples(
      slot.map((values) => values.map((each) => [each])),
      [type],
    );
    return sql`${value} in (select v0 from ${list} as l where v0 is not null)`;
  },
  tuples,
};
