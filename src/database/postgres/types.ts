import { sql } from 'kysely';
import { type ColumnType, type Order, type PlainTypes, type TypeTable, typesIn } from '../column-type.js';
import type { Sql } from '../dialect.js';
import { bytesAsHex, FLOAT_DIGITS, shortestSingle } from '../typed-values.js';
import { arrayTypes } from './arrays.js';
import { jsonTypes } from './json.js';
import { intervalOutput, isoText, readInterval, timeRangeOutput } from './times.js';

/** What the catalog says of a column's type, or of the one beneath its domain. */
export interface TypeFacts {
  /** As SQL names it, already quoted. */
  readonly native: string;
  /** With its length or scale. */
  readonly sized: string;
  readonly labels: readonly string[] | null;
  /** It has the operators that an index needs. */
  readonly hasOrder: boolean;
  readonly isDeterministic: boolean;
  /** Set on an array. */
  readonly element?: TypeFacts | null;
}

const cast = (value: Sql, type: string) => sql`(${value})::${sql.raw(type)}`;
const asText = (value: Sql) => cast(value, 'text');

/** Works for any type that has an order, where `min` and `max` exist for a few. */
const firstInOrder: ColumnType['extreme'] = (name, value) =>
  sql`(array_agg(${value} order by ${value} ${sql.raw(name === 'min' ? 'asc' : 'desc')} nulls last))[1]`;

/** Larger than every number, to the database. */
const isNotANumber = (stored: Sql) => sql`${stored} = 'NaN'`;

/** A float goes as its bytes, since its text depends on `extra_float_digits`. */
function float(sentAs: 'float4' | 'float8'): ColumnType {
  const isSingle = sentAs === 'float4';
  return {
    domain: 'float',
    sentAs,
    output: (value) => sql`encode(${sql.raw(sentAs)}send(${cast(value, sentAs)}), 'hex')`,
    read(output) {
      const bytes = Buffer.from(String(output), 'hex');
      return isSingle ? shortestSingle(bytes.readFloatBE()) : bytes.readDoubleBE();
    },
    driverType: 'number',
  };
}

const text: ColumnType = { domain: 'text', sentAs: 'text', output: asText, driverType: 'string' };
const integer: ColumnType = { ...text, domain: 'integer', sentAs: 'int8' };
const decimal: ColumnType = { ...text, domain: 'decimal', sentAs: 'numeric' };
const timestamp: ColumnType = { domain: 'datetime', sentAs: 'timestamp', output: isoText, driverType: 'Date' };

export const PLAIN_TYPES: PlainTypes = {
  text,
  integer,
  decimal,
  float: float('float8'),
  datetime: timestamp,
  date: { ...timestamp, domain: 'date', sentAs: 'date', driverType: 'string' },
  uuid: {
    ...text,
    domain: 'uuid',
    sentAs: 'uuid',
    extreme: (name, value) => sql`${sql.raw(name)}(${asText(value)} collate "C")::uuid`,
  },
  boolean: {
    domain: 'boolean',
    sentAs: 'boolean',
    output: (value) => value,
    extreme: (name, value) => sql`${sql.raw(name === 'min' ? 'bool_and' : 'bool_or')}(${value})`,
    driverType: 'boolean',
  },
  bytes: {
    domain: 'bytes',
    sentAs: 'bytea',
    encode: (value, type) => `\\x${bytesAsHex.encode(value, type)}`,
    output: (value) => sql`encode(${value}, 'hex')`,
    read: bytesAsHex.read,
    extreme: firstInOrder,
    driverType: 'Buffer',
  },
  array: { ...text, domain: 'array' },
  json: { domain: 'json', sentAs: 'text', output: (value) => sql`to_json(${value})::text`, driverType: 'unknown' },
};

/** A column is cast to meet a wider type, and its index is then of no use without a range in its own type. */
const between = (bound: (near: Sql) => Sql) => (stored: Sql, order: Order, operand: Sql) => {
  const near = (sign: string) => bound(sql`(${operand} ${sql.raw(sign)} abs(${operand}) * 1e-13)::numeric`);
  if (order === '=') return sql`${stored} between ${near('-')} and ${near('+')}`;
  return order.startsWith('<') ? sql`${stored} <= ${near('+')}` : sql`${stored} >= ${near('-')}`;
};

const wholeRange = between((near) => sql`least(greatest(${near}, -9223372036854775808), 9223372036854775807)::int8`);

/** A number with more digits than a float has is served rounded, and compared so. */
const asFloat = (digits: number): ColumnType =>
  digits <= FLOAT_DIGITS
    ? PLAIN_TYPES.float
    : { ...PLAIN_TYPES.float, hasSpellings: true, comparable: (stored) => cast(stored, 'float8') };

/** Compared by the database's own operators, and served as its text. */
const byValue = ({ native }: TypeFacts): ColumnType => ({
  ...text,
  form: native,
  sentAs: native,
  toPlain: asText,
  extreme: firstInOrder,
});

const storedAs =
  ({ native }: TypeFacts) =>
  (sent: Sql) =>
    cast(sent, native);

/** Its operators, if it has any, don't tell whether two values are the same: boxes are equal by area. */
const bySpelling = (column: TypeFacts): ColumnType => ({
  ...text,
  isUnordered: true,
  comparable: asText,
  storable: storedAs(column),
  driverType: /^(point|circle)$/.test(column.native) ? 'unknown' : 'string',
});

const UUID = '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$';

const TYPES: TypeTable<TypeFacts> = [
  // First, since an array's name starts with its element's.
  [/\[]$/, (column) => arrayTypes(PLAIN_TYPES, column, postgresTypes)],
  [
    /^(smallint|integer|bigint)$/,
    ({ native }) =>
      [
        { ...integer, isCanonical: true },
        { ...decimal, narrowing: wholeRange },
        { ...asFloat(native === 'bigint' ? 19 : 10), narrowing: wholeRange },
      ].map((type) => ({
        ...type,
        driverType: native === 'bigint' ? 'string' : 'number',
      })),
  ],
  [
    /^numeric$/,
    ({ sized }) =>
      [
        ...(sized.endsWith(',0)') ? [{ ...integer, sentAs: 'numeric', isWide: true }] : []),
        // With no scale of its own, it keeps a number's trailing zeros.
        { ...decimal, hasSpellings: sized === 'numeric' },
        {
          ...asFloat(Number(/\d+/.exec(sized)?.[0] ?? Infinity)),
          narrowing: between((near) => near),
          // A direct cast would keep 15 digits.
          storable: (sent: Sql) => cast(asText(sent), 'numeric'),
        },
      ].map((type) => ({ ...type, isOdd: isNotANumber, driverType: 'string' })),
  ],
  [
    /^(real|double precision)$/,
    ({ native }) => {
      const own = { ...float(native === 'real' ? 'float4' : 'float8'), isOdd: isNotANumber };
      return [
        native === 'real' ? { ...own, form: native, toPlain: (value) => cast(value, 'float8') } : own,
        { ...own, domain: 'decimal', form: native, toPlain: (value) => cast(asText(value), 'numeric') },
      ];
    },
  ],
  [
    /^money$/,
    (column) => [
      {
        ...decimal,
        form: 'money',
        operand: (sent, isList) => cast(sent, isList ? 'money[]' : 'money'),
        toPlain: (value) => cast(value, 'numeric'),
        output: (value) => asText(cast(value, 'numeric')),
      },
      byValue(column),
    ],
  ],
  [/^boolean$/, () => [PLAIN_TYPES.boolean]],
  [/^date$/, () => [PLAIN_TYPES.date]],
  [/^timestamp without/, () => [timestamp]],
  [
    /^timestamp with /,
    () => {
      const inUtc = (value: Sql) => sql`((${value}) at time zone 'UTC')`;
      // A time outside the years 1 to 9999 comes back in a cursor as the database spelt it, without its zone.
      const encode = (value: unknown) => String(value).replace(/(?<=\d)(?= BC$|$)/, 'Z');
      const output = (value: Sql) => isoText(inUtc(value));
      return [{ ...timestamp, form: 'zoned', sentAs: 'timestamptz', toPlain: inUtc, fromPlain: inUtc, encode, output }];
    },
  ],
  [
    /^uuid$/,
    (column) => [
      PLAIN_TYPES.uuid,
      {
        ...text,
        comparable: asText,
        storable: storedAs(column),
        narrowing: (stored, order, operand) =>
          order === '=' ? sql`${stored} = substring(${operand} from ${sql.lit(`(${UUID})`)})::uuid` : undefined,
      },
    ],
  ],
  [
    /^(text|character varying)$/,
    ({ native, isDeterministic }) => [
      { ...text, isCanonical: true, comparesLoosely: !isDeterministic },
      ...jsonTypes(PLAIN_TYPES, native),
    ],
  ],
  // These have comparisons of their own, which a value sent as plain text would override.
  [/^bpchar$/, () => [{ ...text, sentAs: 'bpchar', comparesLoosely: true }]],
  [/(^|\.)citext$/, ({ native }) => [{ ...text, sentAs: native, ignoresCase: true }]],
  [
    /^bytea$/,
    (column) => {
      const spelt = (value: Sql) => sql`(chr(92) || 'x' || encode(${value}, 'hex'))`;
      return [PLAIN_TYPES.bytes, { ...byValue(column), output: spelt, toPlain: spelt, driverType: 'Buffer' }];
    },
  ],
  [/^jsonb?$/, ({ native }) => jsonTypes(PLAIN_TYPES, native)],
  [
    /^interval$/,
    (column) => [{ ...byValue(column), output: intervalOutput, read: readInterval, driverType: 'unknown' }],
  ],
  [/^(date|ts|tstz)range$/, (column) => [{ ...byValue(column), output: timeRangeOutput(column.native) }]],
  // A domain over an enum has no operators until it is cast.
  [
    ({ labels }) => labels !== null,
    (column) => [{ ...byValue(column), labels: column.labels ?? [], comparable: storedAs(column) }],
  ],
  // Its index knows an order, but it has no `<`.
  [/(^|\.)hstore$/, (column) => [{ ...byValue(column), isUnordered: true }]],
  // Among them are time, inet, macaddr, bit, tsvector, the other ranges, and most extensions' types.
  [({ hasOrder }) => hasOrder, (column) => [byValue(column)]],
  // Among them are xml, the geometric types and composite ones. Every type has a text that it reads back.
  [() => true, (column) => [bySpelling(column)]],
];

export const postgresTypes = (column: TypeFacts): readonly ColumnType[] => typesIn(TYPES, column);
