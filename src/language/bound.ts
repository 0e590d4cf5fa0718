import type { Column, Table } from '../model/model.js';
import { typeOf, type Value, type ValueType } from '../model/values.js';
import type { Place } from '../source/place.js';
import type { Arithmetic, Comparison, JoinType } from './syntax/tree.js';
import type { Period } from './text/keywords.js';

/**
 * A condition with its names resolved and its types checked. References, lists and composite values are
 * already spelt out here in plain columns and subqueries, so that the guard has little to get wrong.
 */
export type Bound = {
  readonly type: ValueType;
  /** Set by the guard on a test in which a claim may match by the column's collation. */
  readonly matchesLoosely?: boolean;
} & (
  | { readonly kind: 'constant'; readonly value: Value | null }
  /** Its type may be narrower than declared: an ID takes the type of the key that it is compared with. */
  | { readonly kind: 'parameter'; readonly name: string; readonly origin?: Origin }
  | { readonly kind: 'column'; readonly source: TableSource; readonly column: Column }
  | { readonly kind: 'output'; readonly source: QuerySource; readonly index: number }
  /** A column of the row that has `key`, or NULL where there is none. */
  | { readonly kind: 'follow'; readonly key: Bound; readonly table: Table; readonly column: Column }
  | { readonly kind: 'and' | 'or' | 'coalesce' | 'concat' | 'substring'; readonly operands: readonly Bound[] }
  | { readonly kind: 'not' | 'isNull' | 'convert'; readonly operand: Bound }
  /** Only the guard makes these: whether a column holds what its type can't, and a text that compares by its bytes. */
  | { readonly kind: 'isOdd' | 'exact'; readonly operand: Bound }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Bound; readonly right: Bound }
  | { readonly kind: 'arithmetic'; readonly operator: Arithmetic; readonly left: Bound; readonly right: Bound }
  | { readonly kind: 'contains'; readonly left: Bound; readonly right: Bound }
  | { readonly kind: 'like'; readonly left: Bound; readonly right: Bound; readonly escape?: string }
  /** Equal to `word` in any letter case. */
  | { readonly kind: 'isWord'; readonly operand: Bound; readonly word: string }
  | { readonly kind: 'in'; readonly operand: Bound; readonly values: readonly Bound[] }
  | {
      readonly kind: 'inParameter';
      readonly operand: Bound;
      readonly name: string;
      readonly elementType: ValueType;
      readonly origin?: Origin;
    }
  | { readonly kind: 'inArray'; readonly operand: Bound; readonly array: Bound }
  /** `path` has dots between its keys. */
  | { readonly kind: 'jsonValue'; readonly operand: Bound; readonly path: string }
  | { readonly kind: 'inQuery'; readonly operands: readonly Bound[]; readonly query: BoundQuery }
  /** Holds where `within` does, or where the operand is `given` but names no row. A written row goes `byParent`. */
  | {
      readonly kind: 'inHierarchy';
      readonly operand: Bound;
      readonly within: Bound;
      readonly given: Bound;
      readonly byParent?: Bound;
    }
  | { readonly kind: 'exists' | 'scalar'; readonly query: BoundQuery }
  | {
      readonly kind: 'case';
      readonly branches: readonly { readonly when: Bound; readonly result: Bound }[];
      readonly otherwise: Bound;
    }
  | { readonly kind: 'round'; readonly operand: Bound; readonly places: number }
  | { readonly kind: 'dateAdd'; readonly operand: Bound; readonly period: Period; readonly count: Bound }
  | { readonly kind: 'periodStart'; readonly operand: Bound; readonly period: StartedPeriod }
  | { readonly kind: 'computed'; readonly name: Primitive; readonly operands: readonly Bound[] }
  | { readonly kind: 'aggregate'; readonly name: Aggregate; readonly distinct: boolean; readonly operand?: Bound }
  /** Where the key has several fields, `key` is the first. */
  | { readonly kind: 'readable'; readonly key: Bound; readonly restOfKey?: readonly Bound[]; readonly table: Table }
);

/** Set on a parameter that comes with the caller, and not from the database. */
export type Origin = 'subject' | 'caller';

/** The periods whose starts a dialect finds by itself. */
export type StartedPeriod = Exclude<Period, 'SECOND' | 'TENDAYS'>;

/**
 * What the language's other functions are made of. `weekday` is 1 on Monday. `seconds` counts whole seconds from some
 * midnight before the year 1. `quotient` divides whole numbers that are not negative. Trimming removes spaces only.
 */
export type Primitive =
  | 'year'
  | 'month'
  | 'day'
  | 'dayOfYear'
  | 'weekday'
  | 'hour'
  | 'minute'
  | 'second'
  | 'seconds'
  | 'quotient'
  | 'upper'
  | 'lower'
  | 'length'
  | 'trimStart'
  | 'trimEnd';

export type BoundNode<K extends Bound['kind']> = Bound & { readonly kind: K };

export type Aggregate = 'COUNT' | 'SUM' | 'MIN' | 'MAX' | 'AVG';

/** Sources are told apart by identity. Each gets its SQL alias when it is compiled. */
export interface TableSource {
  readonly kind: 'table';
  readonly table: Table;
}

export interface QuerySource {
  readonly kind: 'query';
  readonly query: BoundQuery;
  /** The query gives keys of a hierarchy, and all beneath them are added. `steps` read its parents; the last one recurs. */
  readonly descent?: { readonly steps: readonly [TableSource, TableSource] };
}

export type BoundFrom =
  | TableSource
  | QuerySource
  | {
      readonly kind: 'join';
      readonly type: JoinType;
      readonly left: BoundFrom;
      readonly right: BoundFrom;
      readonly on: Bound;
    };

export interface BoundOrder {
  /** An expression, or the position of an output column. */
  readonly by: Bound | number;
  readonly descending: boolean;
}

export interface BoundSelect {
  readonly keepsDuplicates?: boolean;
  readonly distinct?: boolean;
  readonly columns: readonly Bound[];
  readonly from?: BoundFrom;
  readonly where: Bound;
  readonly groupBy?: readonly Bound[];
  readonly having?: Bound;
  readonly orderBy?: readonly BoundOrder[];
  readonly top?: number;
  /** Aggregated without groups, so it yields one row at most. */
  readonly isTotal?: boolean;
}

/** The selects of a union. */
export type BoundQuery = readonly [BoundSelect, ...BoundSelect[]];

export interface BoundRestriction {
  readonly row: TableSource;
  /** In an `after` rule: the row as it was, which the text calls `OLD`. */
  readonly old?: TableSource;
  readonly condition: Bound;
  /** The same for restrictions that say the same, so that the policy can merge them. */
  readonly fingerprint: string;
}

/** The rows that a restriction is about. */
export type RestrictedRows = Pick<BoundRestriction, 'row' | 'old'>;

/** What a condition depends on, for the checks that look across conditions. */
export interface Dependencies {
  readonly parameters: Map<string, Place>;
  readonly readables: Map<Table, Place>;
}

export const BOOLEAN = typeOf('Boolean');
export const TEXT = typeOf('String');
export const INTEGER = typeOf('BigInt');

export const constant = (value: Value | null, type: ValueType): Bound => ({ kind: 'constant', value, type });

export const TRUE = constant(true, BOOLEAN);
export const FALSE = constant(false, BOOLEAN);
export const UNKNOWN = constant(null, BOOLEAN);

export const computed = (name: Primitive, type: ValueType, ...operands: Bound[]): Bound => ({
  kind: 'computed',
  name,
  operands,
  type,
});

export const isConstant = (node: Bound, value: Value | null) => node.kind === 'constant' && node.value === value;

export const columnOf = (source: TableSource, column: Column): Bound => ({
  kind: 'column',
  source,
  column,
  type: column.type,
});

export const mapSelects = (
  [first, ...others]: BoundQuery,
  change: (select: BoundSelect) => BoundSelect,
): BoundQuery => [change(first), ...others.map(change)];

/** The tables and subqueries that a FROM joins. */
export const sourcesIn = (from: BoundFrom | undefined): BoundFrom[] =>
  from?.kind === 'join' ? [from.left, from.right].flatMap(sourcesIn) : from ? [from] : [];
