import type { Domain, StoredType, Value, ValueType } from '../model/values.js';
import type { Sql } from './dialect.js';

export type Order = '=' | '<' | '<=' | '>' | '>=';

/**
 * An entry of a dialect's table of types: one way to serve a type of the database's. A value has up to three forms
 * in SQL: as stored, as sent, and comparable. Where a step between them is missing, the two are the same.
 */
export interface ColumnType extends StoredType {
  /** Takes its own result too, since a written row's values stand in for its columns. */
  comparable?(stored: Sql, type: ValueType): Sql;
  /** Holds of a stored value that a rule must not rely on. Such a value never equals a sound one. */
  isOdd?(stored: Sql, type: ValueType): Sql;
  /** `comparable` gives NULL for an odd value. */
  readonly oddIsNull?: boolean;
  /** A test that the column's index can serve, and that holds wherever the comparison does. */
  narrowing?(stored: Sql, order: Order, operand: Sql, type: ValueType): Sql | undefined;
  /** A value whose `narrowing` for `=` finds all that this one's does, so that a long list searches no range twice. */
  nearby?(value: Value): Value;
  /** What a comparable value is ordered by. */
  rank?(value: Sql): Sql;
  extreme?(name: 'min' | 'max', value: Sql): Sql;
  /** Between a value of its own `form` and a plain one of its domain. */
  toPlain?(value: Sql): Sql;
  fromPlain?(value: Sql): Sql;
  /** Texts that differ may be equal. */
  readonly comparesLoosely?: boolean;
  /** The type itself ignores letter case. A claim is left to that, but a label or a tag is not. */
  readonly ignoresCase?: boolean;

  /** The SQL type in which a value is sent. */
  readonly sentAs?: string;
  /** What the driver is given. An enum's value comes as its label, and an odd one as its text, unless `odd` is given. */
  encode?(value: Value, type: ValueType): unknown;
  /** From what was sent to the comparable form. */
  operand?(sent: Sql, isList: boolean): Sql;
  /** From what was sent to what the column accepts. */
  storable?(sent: Sql, type: ValueType): Sql;
  /** False where storing the value would silently lose digits. */
  canHold?(value: Value): boolean;

  /** A comparable value in a form that no setting of the server's or the driver's changes. */
  output(value: Sql, type: ValueType): Sql;
  /** The same for a stored one, where `output` doesn't take that. */
  selected?(stored: Sql, type: ValueType): Sql;
  /** From what `output` gave to what the domain's values look like. Undefined for an odd one. */
  read?(output: unknown, type: ValueType): unknown;
  /** The text that `output` gives is always a sound value in its one spelling, unless the column holds an enum. */
  readonly isCanonical?: boolean;
  /** For a cursor, where an odd value's plain text would not bring it back: from `output` to text, and on to the driver. */
  readonly odd?: { spell(output: unknown): string; encode(text: string): unknown };
  /** The TypeScript type of the column as the driver gives it to server code. */
  readonly driverType: string;
}

/** For each family of a database's types, the ways to serve it, the natural one first. The first match counts. */
export type TypeTable<Facts> = readonly (readonly [
  applies: RegExp | ((column: Facts) => boolean),
  types: (column: Facts) => readonly ColumnType[],
])[];

/** None for a type that the table doesn't know. */
export const typesIn = <Facts extends { readonly native: string }>(table: TypeTable<Facts>, column: Facts) =>
  table.find(([applies]) => (applies instanceof RegExp ? applies.test(column.native) : applies(column)))?.[1](column) ??
  [];

/** The entries for values that come from no column. */
export type PlainTypes = Readonly<Record<Domain, ColumnType>>;

/** Only a dialect's table gives a column its stored type. */
export const entryOf = ({ stored }: ValueType) => stored as ColumnType | undefined;

export const mayBeOdd = (type: ValueType) => type.enum !== undefined || entryOf(type)?.isOdd !== undefined;

/** A text column in which "paid" may equal "PAID". */
export const takesOtherSpellings = (type: ValueType) =>
  !type.stored?.labels && (entryOf(type)?.comparesLoosely === true || entryOf(type)?.ignoresCase === true);

/** An enum in such a column, where another spelling is served as no value at all. */
export const hasLooseLabels = (type: ValueType) => type.enum !== undefined && takesOtherSpellings(type);
