import { randomUUID } from 'node:crypto';
import { Decimal } from 'decimal.js';
import { isObject } from '../objects.js';

/** Tells `stringifyJson` when it needs its slow pass. */
let timesQuoted = 0;

/** A number in JSON that a JavaScript number would round. Rowgate stores it, and answers with it, digit for digit. */
export class ExactNumber {
  constructor(readonly digits: string) {
    if (!NUMERAL.test(digits)) throw new TypeError(`"${digits}" is not a JSON number.`);
    Object.freeze(this);
  }

  toString(): string {
    return this.digits;
  }

  valueOf(): number {
    return Number(this.digits);
  }

  /** Text, since `JSON.stringify` can't write the number whole. */
  toJSON(): string {
    timesQuoted++;
    return this.digits;
  }
}

const NUMERAL = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
/** Fifteen digits without an exponent are not large, and survive a float. */
const MAY_ROUND = /[\d.]{16}|\d[eE][+-]?\d/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Past this size, several whole numbers are read as one and the same number. */
export const isLarge = (number: number) => Math.abs(number) > Number.MAX_SAFE_INTEGER;

export const isRounded = (numeral: string) =>
  Number(numeral) === 0 ? /^[^e]*[1-9]/i.test(numeral) : !new Decimal(numeral).equals(Number(numeral));

const isUnsafe = (numeral: string) => MAY_ROUND.test(numeral) && (isLarge(Number(numeral)) || isRounded(numeral));

/** A large number with an exponent, such as 1e30, is how a float is written. */
export const numberFrom = (numeral: string): number | ExactNumber =>
  isUnsafe(numeral) && (!/e/i.test(numeral) || isRounded(numeral) || !Number.isFinite(Number(numeral)))
    ? new ExactNumber(numeral)
    : Number(numeral);

/** As `JSON.parse`, but `keep` stands in for each number that is large, or would be rounded. */
export function parseJson(text: string, keep: (numeral: string) => unknown = numberFrom): unknown {
  const parsed: unknown = JSON.parse(text);
  if (!MAY_ROUND.test(text)) return parsed;
  // Each such number is swapped for a large one that tells its position. No other large one is left.
  const numerals: string[] = [];
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    token.startsWith('"') || !isUnsafe(token) ? token : String(numerals.push(token) * 2 ** 60),
  );
  if (numerals.length === 0) return parsed;
  return JSON.parse(marked, (_, value) =>
    typeof value === 'number' && isLarge(value) ? keep(String(numerals[value / 2 ** 60 - 1])) : value,
  );
}

/** Undefined for text that is not JSON. */
export function tryParseJson(text: string, keep?: (numeral: string) => unknown): unknown {
  try {
    return parseJson(text, keep);
  } catch {
    return undefined;
  }
}

/** A deep copy of an input. `structuredClone` would make a plain object of an exact number. */
export function copyOf<T>(value: T): T {
  if (value instanceof ExactNumber) return value;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  if (!isObject(value) || ![null, Object.prototype].includes(Object.getPrototypeOf(value)))
    return structuredClone(value);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, copyOf(member)])) as T;
}

/** No caller can guess it, so no text can pass for a number. */
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');

/** A replacer for `JSON.stringify`. Its text must go through `withNumbersUnmarked` before anyone sees it. */
export function markingNumbers(this: Record<string, unknown>, key: string, value: unknown): unknown {
  return this[key] instanceof ExactNumber ? MARK + value : value;
}

export const withNumbersUnmarked = (text: string) => text.replace(MARKED, '$1');

/** As `JSON.stringify`, but an `ExactNumber` is written as a number. */
export function stringifyJson(value: unknown): string {
  const before = timesQuoted;
  const usual = JSON.stringify(value);
  return timesQuoted === before ? usual : withNumbersUnmarked(JSON.stringify(value, markingNumbers));
}
