import { tagged } from '../../database/json.js';
import { badInput, limitExceeded } from '../../errors.js';
import { type Filter, junction } from '../../guard/reading/filter.js';
import type { Cell } from '../../guard/reading/link.js';
import type { ScalarField } from '../../model/model.js';
import { coerce, elementTypeOf, expectation, hasLabel, typeOf, type Value } from '../../model/values.js';
import { valueFor } from './values.js';

const PATH_KEYS = 16;
const KEY_LENGTH = 200;

interface Position {
  readonly path: string;
  readonly negated: boolean;
}

/** `has`, `hasSome` or `hasEvery`. */
export function arrayTest(field: ScalarField, name: string, input: unknown, { path, negated }: Position): Filter {
  const cell = { field };
  const element = elementTypeOf(field.column.type);
  if (element.domain === 'json') throw badInput(`"${path}" holds JSON, so "${name}" does not apply to it.`);
  const inputs = name === 'has' ? [input] : (input as unknown[]);
  const held = inputs.filter((each) => hasLabel(each as Value, element));
  const value = [...new Set(held.map((each) => valueFor(field, each, element)))];
  const operator = name === 'hasEvery' ? name : 'hasSome';
  // The same for every array, and never true of NULL.
  const always = (holds: boolean): Filter =>
    holds === negated ? junction('or', []) : { kind: 'null', cell, negated: true };
  if (operator === 'hasEvery' && held.length < inputs.length) return always(false);
  return value.length === 0 ? always(operator === 'hasEvery') : { kind: 'test', cell, operator, value, negated };
}

/** The value that `at` leads to. Without keys it is the whole JSON. */
export function jsonCell(field: ScalarField, keys: unknown, { path }: Position): Cell {
  if (keys === null) throw badInput(`"${path}.at" is null. Give it keys, or leave it out.`);
  const at = (keys ?? []) as string[];
  if (at.length > PATH_KEYS || at.some((key) => key.length > KEY_LENGTH))
    throw limitExceeded(`"${path}.at" is past the limit of ${PATH_KEYS} keys of ${KEY_LENGTH} characters.`);
  const text = typeOf('String');
  if (at.some((key) => coerce(key, text) === undefined))
    throw badInput(`A key in "${path}.at" must be ${expectation(text)}.`);
  return { field, at };
}

/** `eq`, `ne` or `in`. */
export function jsonTest(cell: Cell, name: string, input: unknown, { path, negated }: Position): Filter {
  const value = (name === 'in' ? (input as unknown[]) : [input]).map((each) => {
    const spelt = tagged(each);
    if (spelt !== undefined) return spelt;
    throw badInput(`"${path}.${name}" takes well-formed text, a number or a Boolean. To look deeper, use "at".`);
  });
  if (value.length === 0) return negated ? { kind: 'null', cell, negated } : junction('or', []);
  return { kind: 'test', cell, operator: 'in', value, negated: (name === 'ne') !== negated };
}
