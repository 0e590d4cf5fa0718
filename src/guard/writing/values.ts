import { Decimal } from 'decimal.js';
import type { Tuple } from '../../database/dialect.js';
import { ExactNumber, parseJson, stringifyJson } from '../../model/json.js';
import {
  type Column,
  columnsOf,
  type Field,
  isStoredField,
  keyColumns,
  type StoredField,
  storedColumns,
  type Table,
} from '../../model/model.js';
import type { Value } from '../../model/values.js';
import { isObject } from '../../objects.js';

/** What a write gives a row, by column name. A column that is absent is left as it is, or to its default. */
export type Values = ReadonlyMap<string, Value | null>;

export interface Draft {
  readonly values: Values;
  /** All the rows of each of these parts, without the column of their owner. */
  readonly parts?: ReadonlyMap<Table, readonly Values[]>;
  /** The fields, a part's among them, that a hook gave and the caller didn't. */
  readonly byHook?: ReadonlySet<Field>;
}

export interface Change extends Draft {
  readonly key: Tuple;
}

export function merged(...layers: (Values | undefined)[]): Values {
  const values = new Map<string, Value | null>();
  for (const layer of layers) for (const [name, value] of layer ?? []) values.set(name, value);
  return values;
}

/** Works each answer out once, for as long as its object lives. */
export function remembering<Of extends object, Answer extends object>(
  answerFor: (of: Of) => Answer,
): (of: Of) => Answer {
  const answers = new WeakMap<Of, Answer>();
  return (of) => {
    const known = answers.get(of);
    if (known) return known;
    const answer = answerFor(of);
    answers.set(of, answer);
    return answer;
  };
}

export const tupleOf = (values: Values, columns: readonly Column[]): Tuple =>
  columns.map(({ name }) => values.get(name) ?? null);

export const keyIn = (table: Table, values: Values): Tuple => tupleOf(values, keyColumns(table));

export const keyText = (key: Tuple) => JSON.stringify(key);

export const distinctColumns = (columns: readonly Column[]): Column[] => [
  ...new Map(columns.map((column) => [column.name, column])).values(),
];

const columnsIn = remembering((table: Table) => [...storedColumns(table).values()]);

export const columnsSetBy = (table: Table, values: Values): Column[] =>
  columnsIn(table).filter(({ name }) => values.has(name));

function withSortedKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withSortedKeys);
  if (!isObject(value) || value instanceof ExactNumber) return value;
  const keys = Object.keys(value).sort();
  return Object.fromEntries(keys.map((key) => [key, withSortedKeys(value[key])]));
}

/** Databases keep JSON with other spaces, in another order and with numbers spelt otherwise than it was given. */
function sortedJson(text: string): string {
  try {
    return stringifyJson(
      withSortedKeys(parseJson(text, (numeral) => new ExactNumber(new Decimal(numeral).toString()))),
    );
  } catch {
    return text;
  }
}

/** A cell in a form in which equal values are identical. */
export function spelt({ name, type }: Column, values: Values | undefined): Value | null {
  const value = values?.get(name) ?? null;
  return type.domain === 'json' && typeof value === 'string' ? sortedJson(value) : value;
}

export const isSameCell = (column: Column, a: Values | undefined, b: Values | undefined) =>
  spelt(column, a) === spelt(column, b);

export const isSetBy = (values: Values, field: StoredField) => columnsOf(field).some(({ name }) => values.has(name));

/** Every field over a column that one of the rows sets, so that a second field on a column is no way round the first's checks. */
export const fieldsSetBy = (table: Table, rows: readonly Values[]): StoredField[] => {
  const distinct = rows.length > 1 ? [...new Set(rows)] : rows;
  return table.fields.filter(isStoredField).filter((field) => distinct.some((values) => isSetBy(values, field)));
};
