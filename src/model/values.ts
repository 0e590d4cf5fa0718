import { Decimal } from 'decimal.js';
import type { NameIndex } from '../source/names.js';
import { parseDate, parseDateTime } from './time.js';

/** How a value is compared and stored, whatever the API calls it. */
export type Domain = 'integer' | 'decimal' | 'float' | 'text' | 'uuid' | 'boolean' | 'date' | 'datetime' | 'json';

export const scalarDomains = {
  ID: 'text',
  Int: 'integer',
  Float: 'float',
  String: 'text',
  Boolean: 'boolean',
  Decimal: 'decimal',
  BigInt: 'integer',
  Date: 'date',
  DateTime: 'datetime',
  JSON: 'json',
} as const satisfies Record<string, Domain>;

export type Scalar = keyof typeof scalarDomains;

export interface EnumType {
  readonly name: string;
  readonly values: NameIndex<string>;
}

export interface ValueType {
  readonly scalar: Scalar;
  readonly domain: Domain;
  /** Set on text that holds the names of an enum's values. */
  readonly enum?: EnumType;
  /** The column's type in the database's own words. Computed values have none. */
  readonly native?: string;
  readonly collation?: string;
}

/** A value in its one spelling: floats are numbers, booleans are booleans, and all else is text. */
export type Value = string | number | boolean;

export const isScalar = (name: string): name is Scalar => Object.hasOwn(scalarDomains, name);

export const typeOf = (scalar: Scalar): ValueType => ({ scalar, domain: scalarDomains[scalar] });

export const isNumeric = ({ domain }: ValueType) => domain === 'integer' || domain === 'decimal' || domain === 'float';

export const isTemporal = ({ domain }: ValueType) => domain === 'date' || domain === 'datetime';

const INTEGER = /^[+-]?\d{1,19}$/;
const DECIMAL = /^[+-]?(\d{1,200}(\.\d{0,200})?|\.\d{1,200})(e[+-]?\d{1,3})?$/i;
const CANONICAL_DECIMAL = /^(?!-0$)-?(0|[1-9]\d{0,199})(\.\d{0,199}[1-9])?$/;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

const numeral = (input: unknown) =>
  typeof input === 'string' || typeof input === 'number' || typeof input === 'bigint' ? String(input) : '';

function toInteger(input: unknown): string | undefined {
  if (typeof input === 'number') return Number.isSafeInteger(input) ? String(input) : undefined;
  if (typeof input === 'string' && /^[1-9]\d{0,17}$/.test(input)) return input;
  if (!INTEGER.test(numeral(input))) return undefined;
  const integer = BigInt(numeral(input));
  return BigInt.asIntN(64, integer) === integer ? String(integer) : undefined;
}

function toText(input: unknown, type: ValueType): string | undefined {
  if (type.scalar === 'ID' && typeof input !== 'string') return toInteger(input);
  // PostgreSQL can't hold U+0000, and drivers turn a lone surrogate into another character.
  if (typeof input !== 'string' || input.includes('\0') || !input.isWellFormed()) return undefined;
  return !type.enum || type.enum.values.get(input) === input ? input : undefined;
}

/** The canonical spelling of `input`, or undefined where it is no value of the type. */
export function coerce(input: unknown, type: ValueType): Value | undefined {
  switch (type.domain) {
    case 'integer':
      return toInteger(input);
    case 'decimal':
      if (typeof input === 'string' && CANONICAL_DECIMAL.test(input)) return input;
      return DECIMAL.test(numeral(input)) ? new Decimal(numeral(input)).toFixed() : undefined;
    case 'float':
      return DECIMAL.test(numeral(input)) && Number.isFinite(Number(input)) ? Number(input) : undefined;
    case 'text':
      return toText(input, type);
    case 'uuid':
      return typeof input === 'string' && UUID.test(input) ? input.toLowerCase() : undefined;
    case 'boolean':
      return typeof input === 'boolean' ? input : undefined;
    case 'date':
      return parseDate(input);
    case 'datetime':
      return parseDateTime(input);
    case 'json':
      return JSON.stringify(input);
  }
}

/** A canonical value as callers and server code see it. */
export function present(value: Value | null, type: ValueType): unknown {
  if (value === null) return null;
  if (type.scalar === 'Int') return Number(value);
  if (type.domain === 'json') return JSON.parse(String(value));
  return type.domain === 'datetime' ? `${String(value).slice(0, 23)}Z` : value;
}

const expectations: Record<Domain, string> = {
  integer: 'a whole number of at most 64 bits',
  decimal: 'a decimal number such as "12.5"',
  float: 'a number',
  text: 'well-formed text without the character U+0000',
  uuid: 'a UUID',
  boolean: 'true or false',
  date: 'a date such as "2021-01-31"',
  datetime: 'a time such as "2021-01-31T10:00:00.000Z"',
  json: 'a JSON value',
};

/** Completes the sentence "It must be …". */
export const expectation = (type: ValueType) =>
  type.enum ? `a value of "${type.enum.name}"` : expectations[type.domain];
