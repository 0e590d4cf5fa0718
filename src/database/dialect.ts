import type { Kysely, Dialect as KyselyDialect, RawBuilder } from 'kysely';
import type { Primitive, StartedPeriod } from '../language/bound.js';
import type { Arithmetic } from '../language/syntax/tree.js';
import type { Column, Table } from '../model/model.js';
import type { Catalog, Located } from '../model/storage.js';
import type { Domain, Value, ValueType } from '../model/values.js';
import type { Account } from './account.js';
import type { ArrayFunctions } from './arrays.js';
import type { JsonFunctions } from './json.js';
import type { ForeignKeyPart, LayoutFacts } from './layout.js';
import type { ResultRow } from './pool.js';
import type { Slot } from './slot.js';
import type { TypedValues } from './typed-values.js';

export type Sql = RawBuilder<unknown>;

// biome-ignore lint/suspicious/noExplicitAny: the tables are the team's, and are known only at run time.
export type AnyKysely = Kysely<any>;

/** A table or subquery under its alias in one statement. */
export interface Aliased {
  readonly alias: string;
  /** What goes after FROM or JOIN. */
  readonly from: Sql;
  /** By column name, the values that stand in for the row's own. */
  readonly cells?: ReadonlyMap<string, Sql>;
}

export type Tuple = readonly (Value | null)[];

export interface TextPattern {
  readonly fromStart: boolean;
  readonly toEnd: boolean;
  readonly anyCase: boolean;
}

/** Why a statement failed, as far as a caller may know. */
export type Failure =
  | 'unavailable'
  | 'misconfigured'
  | 'timeout'
  | 'conflict'
  | 'unique'
  | 'foreignKey'
  | 'notNull'
  | 'check'
  | 'badValue'
  | 'tooComplex';

/** What a driver's error tells of the constraint that was broken. */
export interface Violation {
  readonly table?: string;
  readonly constraint?: string;
  readonly columns?: readonly string[];
}

/** How values get into a statement and out of it. */
export interface Codec extends TypedValues {
  /** Gives a value computed from a column that column's collation, where the database would lose it. */
  collated(value: Sql, type: ValueType): Sql;
  /** A value of server code's own, in a form that the driver takes and reads as UTC. */
  plain(value: unknown): unknown;
  bind(slot: Slot<Value | null>, type: ValueType): Sql;
  /** Whether comparing a column with a bound value can fail, where `tuples` would just not match. */
  isNarrow?(type: ValueType): boolean;
  /** A number for LIMIT or OFFSET. */
  rowCount(slot: Slot<number>): Sql;
  /** Takes one bound value however long the list is, as does `tuples`. */
  inList(value: Sql, slot: Slot<readonly Value[]>, type: ValueType): Sql;
  /**
   * A subquery with a row for each tuple: its position from 0 as `n`, and its values as `v0`, `v1` and so on. `areFew`
   * says that one plan suits every execution.
   */
  tuples(slot: Slot<readonly Tuple[]>, types: readonly ValueType[], areFew?: boolean): Sql;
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
  /** Between plain values. Text that is no whole number gives NULL. */
  convert(value: Sql, from: Domain, to: Domain): Sql;
  /** Text that equals only the same characters, whatever it is compared with. */
  exactText(value: Sql): Sql;
  /** Tests a column itself, so that its index serves. */
  isNull(stored: Sql): Sql;
  /** Adding months stops at the month's last day. */
  dateAdd(value: Sql, unit: 'second' | 'day' | 'month', count: Sql, type: ValueType): Sql;
  /** Weeks start on Monday. */
  periodStart(value: Sql, period: StartedPeriod, type: ValueType): Sql;
  /** Each writes its operands once. Text whose case is changed compares by its characters. */
  readonly primitives: Readonly<Record<Primitive, (value: Sql, second: Sql) => Sql>>;
  /** Text that holds one or more numbers with spaces between them, which add up to the exact sum. */
  exactSum(value: Sql, type: ValueType): Sql;
  /** The one value of a subquery whose column is `_0`. A second row is an error. */
  single(query: Sql): Sql;
}

/** The table that a write changes, and the columns by which it finds its rows. */
export interface Target extends Aliased {
  readonly by: readonly Column[];
}

/** What it takes to judge a write inside its own statement, whose RETURNING still sees other rows as they were. */
export interface SelfJudging {
  /** False in a statement that would commit by itself, because the BEGIN that was sent with it failed. */
  readonly isInTransaction: Sql;
  /** Holds while `Table.returnsFinalRows` does, which a migration may end at any time. */
  returnsFinalRows(table: Table): Sql;
  /** Fails where another transaction has changed the row since the statement began. */
  isSameVersion(a: Aliased, b: Aliased): Sql;
}

/** The statements that change rows. `source` is a set of tuples, which `matches` pairs with rows of `target`. */
export interface Writes {
  /** A value of `Codec.tuples` in the form that its column accepts. */
  storable(tuples: Aliased, index: number, type: ValueType): Sql;
  /** A value of `Codec.tuples` in the form in which it compares as it will once stored. */
  asStored(value: Sql, type: ValueType): Sql;
  readonly selfJudging?: SelfJudging;
  /** Whether an insert can give the keys of its rows. */
  readonly hasReturning: boolean;
  /** Without `columns` it inserts one row of defaults. `givesCounter` lets it set a column that only the database may. */
  insert(table: Sql, columns: readonly Sql[], select: Sql, givesCounter?: boolean): Sql;
  update(target: Target, source: Aliased, assignments: readonly (readonly [string, Sql])[], matches: Sql): Sql;
  delete(target: Target, source: Aliased, matches: Sql, keys: { stored: readonly Sql[]; given: readonly Sql[] }): Sql;
  /** Keeps other transactions from changing the rows, taking them in the tuples' order. Missing where a transaction locks the whole database. */
  lock?(target: Target, source: Aliased, matches: Sql): Sql;
  /** Lets one transaction at a time past, until it ends. Missing where transactions take turns anyway. */
  readonly mutex?: { readonly enter: string; readonly leave?: string };
}

export interface Dialect extends Codec, Functions, ArrayFunctions, JsonFunctions, Writes {
  readonly name: 'sqlite' | 'postgres' | 'mysql';
  readonly kysely: Omit<KyselyDialect, 'createDriver'>;
  /** The statements that start a transaction. Until it ends, nobody changes what it reads of the `locked` tables. */
  begin(locked: readonly string[]): readonly string[];
  readCatalog(db: AnyKysely, tables: readonly Located[]): Promise<Catalog>;
  readLayout(db: AnyKysely): Promise<LayoutFacts>;
  /** At least those of the tables in `schemas`, whether or not their targets are served. */
  readForeignKeys(db: AnyKysely, schemas: readonly string[]): Promise<ForeignKeyPart[]>;
  /** Missing where there are no accounts. It may assume the DELETE privilege on tables outside `deleted`. */
  readAccount?(db: AnyKysely, tables: readonly Table[], deleted: ReadonlySet<Table>): Promise<Account>;
  /** What goes before a statement to get its plan without running it. */
  readonly explain: string;
  planLines(rows: readonly ResultRow[]): string[];
  classify(error: unknown): Failure | undefined;
  violationOf(error: unknown): Violation;
  readonly hasLateral?: boolean;
  /** Set where IN refuses a LIMIT and a tuple that holds a subquery, and can overlook a NULL in a union. */
  readonly hasNarrowIn?: boolean;
  /** Set where the database can't run all of the language. Completes "This database can't run …". */
  describeRefusal?(error: unknown): string | undefined;
}
