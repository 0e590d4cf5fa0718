import type { Tuple } from '../../database/dialect.js';
import { type Column, type ColumnField, columnsOf, isColumnField, keyColumns, type Table } from '../../model/model.js';
import type { Value } from '../../model/values.js';

/** What a write gives a row, by column name. A column that is absent is left as it is, or to its default. */
export type Values = ReadonlyMap<string, Value | null>;

export interface Draft {
  readonly values: Values;
  /** All the rows of each of these parts, without the column of their owner. */
  readonly parts?: ReadonlyMap<Table, readonly Values[]>;
}

export interface Change extends Draft {
  readonly key: Tuple;
}

export const merged = (...layers: (Values | undefined)[]): Values =>
  new Map(layers.flatMap((layer) => [...(layer ?? [])]));

export const tupleOf = (values: Values, columns: readonly Column[]): Tuple =>
  columns.map(({ name }) => values.get(name) ?? null);

export const keyIn = (table: Table, values: Values): Tuple => tupleOf(values, keyColumns(table));

export const keyText = (key: Tuple) => JSON.stringify(key);

export const distinctKeys = (keys: readonly Tuple[]): Tuple[] => [
  ...new Map(keys.map((key) => [keyText(key), key])).values(),
];

export const isSetBy = (values: Values, field: ColumnField) => columnsOf(field).some(({ name }) => values.has(name));

/** Every field over a column that one of the rows sets, so that a second field on a column is no way round the first's checks. */
export const fieldsSetBy = (table: Table, rows: readonly Values[]): ColumnField[] =>
  table.fields.filter(isColumnField).filter((field) => rows.some((values) => isSetBy(values, field)));
