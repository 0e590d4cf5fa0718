import type { Kysely, Dialect as KyselyDialect, RawBuilder } from 'kysely';
import type { Arithmetic } from '../language/syntax/tree.js';
import type { Period } from '../language/text/keywords.js';
import type { Table } from '../model/model.js';
import type { Catalog } from '../model/storage.js';
import type { Value, ValueType } from '../model/values.js';
import type { Slot } from './slot.js';

export type Sql = RawBuilder<unknown>;

// biome-ignore lint/suspicious/noExplicitAny: the tables are the team's, and are known only at run time.
export type AnyKysely = Kysely<any>;

/** A table or subquery under its alias in one statement. */
export interface Aliased {
  readonly alias: string;
  /** What goes after FROM or JOIN. */
  readonly from: Sql;
}

export type Tuple = readonly (Value | null)[];

export interface TextPattern {
  readonly fromStart: boolean;
  readonly toEnd: boolean;
  readonly anyCase: boolean;
}

/** Why a statement failed, as far as a caller may know. */
export type Failure =
  'unavailable' | 'timeout' | 'conflict' | 'unique' | 'foreignKey' | 'notNull' | 'check' | 'badValue' | 'tooComplex';

/** How values get into a statement and out of it. */
export interface Codec {
  /** A stored column in the form in which it compares and sorts as its type should. */
  comparable(stored: Sql, type: ValueType): Sql;
  /** Gives a value computed from a column that column's collation, where the database would lose it. */
  collated(value: Sql, type: ValueType): Sql;
  /** A value in a form that doesn't depend on the driver's settings. */
  output(value: Sql, type: ValueType): Sql;
  /** A value of server code's own, in a form that the driver takes and reads as UTC. */
  plain(value: unknown): unknown;
  bind(slot: Slot<Value | null>, type: ValueType): Sql;
  /** Takes one bound value however long the list is, as does `tuples`. */
  inList(value: Sql, slot: Slot<readonly Value[]>, type: ValueType): Sql;
  /** A subquery with a row for each tuple: its position from 0 as `n`, and its values as `v0`, `v1` and so on. */
  tuples(slot: Slot<readonly Tuple[]>, types: readonly ValueType[]): Sql;
}

/** The operations that databases spell differently, or mean differently by. */
export interface Functions {
  /** NULL sorts as the largest value. */
  orderTerm(value: Sql, descending: boolean, nullable: boolean): Sql;
  matches(value: Sql, text: Slot<string>, pattern: TextPattern): Sql;
  /** Case-sensitive, with no escape character unless one is given. */
  like(value: Sql, pattern: Sql, mark: string | undefined): Sql;
  contains(value: Sql, part: Sql): Sql;
  concat(parts: readonly Sql[]): Sql;
  substring(value: Sql, start: Sql, length: Sql): Sql;
  /** Division keeps the fraction, and gives NULL for a zero divisor. */
  arithmetic(operator: Arithmetic, left: Sql, right: Sql, type: ValueType): Sql;
  round(value: Sql, places: number): Sql;
  convert(value: Sql, from: ValueType, to: ValueType): Sql;
  /** Adding months stops at the month's last day. */
  dateAdd(value: Sql, unit: 'second' | 'day' | 'month', count: Sql, type: ValueType): Sql;
  /** Weeks start on Monday. */
  periodStart(value: Sql, period: Exclude<Period, 'SECOND'>, type: ValueType): Sql;
  extreme(name: 'min' | 'max', value: Sql, type: ValueType): Sql;
  /** Text that holds one or more numbers with spaces between them, which add up to the exact sum. */
  exactSum(value: Sql, type: ValueType): Sql;
  /** The one value of a subquery whose column is `_0`. A second row is an error. */
  single(query: Sql): Sql;
}

/** The statements that change rows. `source` is a set of tuples, which `matches` pairs with rows of `target`. */
export interface Writes {
  /** A value of `Codec.tuples` in the form that its column accepts. */
  storable(value: Sql, type: ValueType): Sql;
  /** False where storing the value would silently lose digits. */
  canHold(value: Value, type: ValueType): boolean;
  /** Without `columns` it inserts one row of defaults. */
  insert(table: Sql, columns: readonly Sql[], select: Sql): Sql;
  update(target: Aliased, source: Aliased, assignments: readonly (readonly [string, Sql])[], matches: Sql): Sql;
  delete(target: Aliased, source: Aliased, matches: Sql, keys: { stored: readonly Sql[]; given: readonly Sql[] }): Sql;
  /** Ends a select, so that no other transaction can change its rows. Missing where a transaction locks the whole database. */
  lockClause?(target: Aliased): Sql;
  /** Lets one transaction at a time past, until it ends. Missing where transactions take turns anyway. */
  readonly turnstile?: string;
}

export interface Dialect extends Codec, Functions, Writes {
  readonly name: 'sqlite' | 'postgres';
  readonly kysely: Omit<KyselyDialect, 'createDriver'>;
  /** The statements that start a transaction. */
  readonly begin: readonly string[];
  readCatalog(db: AnyKysely, tables: readonly Table[]): Promise<Catalog>;
  classify(error: unknown): Failure | undefined;
}
