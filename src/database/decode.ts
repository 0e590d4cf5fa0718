import { Decimal } from 'decimal.js';
import { RowgateError } from '../errors.js';
import { type Field, qualifiedName } from '../model/model.js';
import { coerce, elementTypeOf, expectation, isOdd, oddValue, type Value, type ValueType } from '../model/values.js';
import { entryOf } from './column-type.js';

const Exact = Decimal.clone({ precision: 1000 });

const AVERAGE_PLACES = 16;
/** Without its trailing zeros a decimal is usually in its one spelling already, which saves parsing it. */
const PADDING = /(?:\.|(\.\d*[1-9]))0+$/;

const BOOLEANS = new Map<unknown, boolean>([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

function toName(label: string, { enum: enumType, labels }: ValueType): string | undefined {
  if (!labels) return enumType?.values.get(label) === label ? label : undefined;
  for (const [name, each] of labels) if (each === label) return name;
  return undefined;
}

function canonical(output: unknown, type: ValueType): Value | undefined {
  if (output === undefined || (output instanceof Uint8Array && type.domain !== 'bytes')) return undefined;
  switch (type.domain) {
    case 'text':
      if (type.enum) return toName(String(output), type);
      // It could not be sent back.
      return String(output).includes('\0') ? undefined : String(output);
    case 'uuid':
    case 'json':
      return String(output);
    case 'array': {
      const elements = (output as unknown[]).map((each) =>
        each === null ? null : canonical(each, elementTypeOf(type)),
      );
      return elements.includes(undefined) ? undefined : JSON.stringify(elements);
    }
    case 'boolean':
      return BOOLEANS.get(String(output));
    case 'integer':
      return typeof output === 'number' || !/^-?[1-9]\d*$/.test(String(output)) ? coerce(output, type) : String(output);
    case 'decimal':
      return coerce(typeof output === 'string' && output.endsWith('0') ? output.replace(PADDING, '$1') : output, type);
    default:
      return coerce(output, type);
  }
}

/** It names the field, and shows no stored value. */
export function badStoredValue(type: ValueType, what: Field | string): RowgateError {
  const name = typeof what === 'string' ? what : qualifiedName(what);
  const hint = type.stored?.takesEpoch && !type.epoch ? ' If it is a count, give its unit with "@column(epoch:)".' : '';
  return new RowgateError('BAD_STORED_VALUE', `A stored value of "${name}" is not ${expectation(type)}.${hint}`);
}

/** What a dialect's `output` selected, in its one spelling, or else as an odd value. */
export function decode(output: unknown, type: ValueType, entry = entryOf(type)): Value | null {
  if (output === null || output === undefined) return null;
  const read = entry?.read ? entry.read(output, type) : output;
  return canonical(read, type) ?? oddValue(entry?.odd?.spell(output) ?? String(read ?? output));
}

/** `decode`, for the many values of one column. */
export function decoderOf(type: ValueType): (output: unknown) => Value | null {
  const entry = entryOf(type);
  const isCanonical = entry?.isCanonical === true && !type.enum;
  return (output) => (isCanonical && typeof output === 'string' ? output : decode(output, type, entry));
}

/** For a value that is going to be written. */
export function decodeSound(output: unknown, type: ValueType, what: Field | string): Value | null {
  const value = decode(output, type);
  if (isOdd(value)) throw badStoredValue(type, what);
  return value;
}

/** What `Functions.exactSum` selected, and the average over `count` values. */
export function decodeSum(output: unknown, count: number, type: ValueType): { sum: Value; avg: Value } | undefined {
  if (output === null || count === 0) return undefined;
  const odd = { sum: oddValue(''), avg: oddValue('') };
  if (type.domain === 'float')
    return Number.isFinite(Number(output)) ? { sum: Number(output), avg: Number(output) / count } : odd;
  const sum = Exact.sum(...String(output).split(' '));
  if (!sum.isFinite()) return odd;
  return { sum: sum.toFixed(), avg: sum.dividedBy(count).toDecimalPlaces(AVERAGE_PLACES).toFixed() };
}
