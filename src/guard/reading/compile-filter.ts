import { sql } from 'kysely';
import type { Sql } from '../../database/dialect.js';
import { type Field, soleKey, type Table } from '../../model/model.js';
import { plainTypeOf, typeOf, type Value, type ValueType } from '../../model/values.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, exists, not, notTrue, or, type Predicate } from '../sql/predicate.js';
import { isPresent, leadsTo } from './cells.js';
import { complement, type Filter } from './filter.js';
import { type Cell, farCells, type Link, nearCells, wholeOf } from './link.js';

/**
 * - `masked`: as ALLOWED mode sees the data. Hidden rows are absent and hidden cells are NULL.
 * - `unrestricted`: as it is stored, which is how ALL mode chooses rows.
 * - `permitted`: true only where permitted data alone proves the unrestricted filter true. ALL mode checks each row by it.
 */
export type View = 'masked' | 'unrestricted' | 'permitted';

/** A restricted row or cell that a statement depends on, to be named if ALL mode refuses. */
export interface Touch {
  readonly table: Table;
  readonly field?: Field;
}

const COMPARISONS = { eq: ['=', '<>'], lt: ['<', '>='], lte: ['<=', '>'], gt: ['>', '<='], gte: ['>=', '<'] } as const;

const PATTERNS = {
  contains: { fromStart: false, toEnd: false, anyCase: false },
  icontains: { fromStart: false, toEnd: false, anyCase: true },
  startsWith: { fromStart: true, toEnd: false, anyCase: false },
  endsWith: { fromStart: false, toEnd: true, anyCase: false },
};

/** The type in which a test's value is compared with its cell. */
function testedType({ cell: { field, as }, operator, isAsText }: Filter & { kind: 'test' }): ValueType {
  const { type } = field.column;
  if (isAsText || operator in PATTERNS) return { ...plainTypeOf(type), collation: type.collation };
  // A composite reference may keep its keys as text, in which 10 comes before 9.
  const isOrder = operator !== 'eq' && operator !== 'in';
  return isOrder && as && type.domain === 'text' && soleKey(as).column.type.domain === 'integer'
    ? typeOf('BigInt')
    : type;
}

/** What a cell's path leads to. Here its keys are positions among the statement's arguments. */
function valueAt(row: GuardedRow, { field: { column }, at = [] }: Cell): Sql {
  const { scope } = row;
  const path = at.map((position) => scope.argument<string>(Number(position)));
  return scope.dialect.taggedAt(row.stored(column), path, column.type);
}

/** Here a test's `value` is its position among the statement's arguments. */
function comparison(row: GuardedRow, test: Filter & { kind: 'test' }): Predicate {
  const { cell, operator, value, negated } = test;
  const { scope } = row;
  const { column } = cell.field;
  const signed = (match: Sql) => (negated ? not(match) : match);
  if (operator === 'hasSome' || operator === 'hasEvery') {
    const quantifier = operator === 'hasSome' ? 'some' : 'every';
    return signed(
      scope.dialect.hasElements(row.stored(column), quantifier, scope.argument(Number(value)), column.type),
    );
  }
  if (cell.at) return signed(scope.dialect.inList(valueAt(row, cell), scope.argument(Number(value)), typeOf('String')));
  const type = testedType(test);
  const stored = scope.convert(row.stored(column), column.type, type);
  if (operator === 'in') {
    const list = scope.argument<readonly Value[]>(Number(value));
    const narrowing = negated || type !== column.type || scope.narrowingAmong(row, column, list);
    return and(narrowing, signed(scope.dialect.inList(stored, list, type)));
  }
  if (operator in PATTERNS)
    return signed(
      scope.dialect.matches(stored, scope.argument(Number(value)), PATTERNS[operator as keyof typeof PATTERNS]),
    );
  const symbol = COMPARISONS[operator as keyof typeof COMPARISONS][negated ? 1 : 0];
  const operand = scope.dialect.bind(scope.argument<Value>(Number(value)), type);
  return type === column.type
    ? scope.compareColumn(row, column, symbol, operand)
    : scope.compare(stored, symbol, operand, type);
}

export class FilterCompiler {
  readonly touched: Touch[] = [];

  constructor(private readonly view: View) {}

  readable(row: GuardedRow, field: Field): Predicate {
    return this.restricted(() => row.readable(field), { table: row.table, field: wholeOf(field) });
  }

  visible(row: GuardedRow): Predicate {
    return this.restricted(() => row.visible, { table: row.table });
  }

  /** Whether a step may leave the row. */
  mayLeave(row: GuardedRow, link: Link): Predicate {
    return and(...nearCells(link).map((field) => this.readable(row, field)));
  }

  /** Whether it may arrive at the row. */
  mayReach(row: GuardedRow, link: Link): Predicate {
    return and(this.visible(row), ...farCells(link).map((field) => this.readable(row, field)));
  }

  private restricted(predicate: () => Predicate, touch: Touch): Predicate {
    const result = this.view === 'unrestricted' || predicate();
    if (result !== true) this.touched.push(touch);
    return result;
  }

  compile(filter: Filter, row: GuardedRow): Predicate {
    if ('filters' in filter)
      return (filter.kind === 'and' ? and : or)(...filter.filters.map((each) => this.compile(each, row)));
    if (filter.kind === 'related') return this.related(filter, row);
    const { cell } = filter;
    const readable = this.readable(row, cell.field);
    const present = isPresent(row, cell);
    if (filter.kind === 'test') return and(readable, present, comparison(row, filter));
    const stored = cell.at ? valueAt(row, cell) : row.raw(cell.field.column);
    if (filter.negated) return and(readable, present, sql`${stored} is not null`);
    const isNull = or(row.scope.dialect.isNull(stored), notTrue(present));
    return this.view === 'masked' ? or(notTrue(readable), isNull) : and(readable, isNull);
  }

  private related({ link, filter, negated }: Filter & { kind: 'related' }, row: GuardedRow): Predicate {
    const other = new GuardedRow(row.scope, link.target);
    const linked = leadsTo(row, link, other);
    const isOpen = this.mayLeave(row, link);
    const permitted = this.mayReach(other, link);
    if (negated && this.view === 'permitted') {
      // That no row matches is proved only where every related row is permitted, and is proved not to match.
      return and(
        isOpen,
        not(exists(other.from, and(linked, notTrue(and(permitted, this.compile(complement(filter), other)))))),
      );
    }
    const some = exists(other.from, and(linked, permitted, this.compile(filter, other)));
    return negated ? or(notTrue(isOpen), not(some)) : and(isOpen, some);
  }
}
