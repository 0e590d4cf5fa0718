import { sql } from 'kysely';
import type { Aliased, Sql, Tuple } from '../../database/dialect.js';
import type { ResultRow } from '../../database/pool.js';
import { accessDenied, type RowgateError } from '../../errors.js';
import { type Field, qualifiedName, type Table } from '../../model/model.js';
import { alternativesOf } from '../../policy/condition.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, flag, notTrue, type Predicate } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import { holdsReference } from './cells.js';
import { FilterCompiler, type Touch } from './compile-filter.js';
import { describeFilter, type Filter, knownCells, numberValues } from './filter.js';
import { farCells, linkOf, type RelationField, startsOf } from './link.js';
import { isListedThrough } from './listed.js';

export type Mode = 'ALLOWED' | 'ALL';

/** Which rows a read is about. */
export interface RowSet {
  readonly table: Table;
  readonly mode: Mode;
  readonly filter: Filter;
  /** Only the rows with these keys or, with `via`, those to which that field leads from rows with these values. */
  readonly among?: { readonly keys: readonly Tuple[]; readonly via?: RelationField };
}

/** A row set without its values, which go to `args`: the keys first, then the filter's. */
export function describeRowSet({ table, mode, filter, among }: RowSet, args: unknown[]): string {
  args.push(among?.keys);
  return `${table.name} ${mode} ${among && (among.via ? qualifiedName(among.via) : among.keys.length === 1 ? 'key' : 'keys')} ${describeFilter(filter, args)}`;
}

/** Builds a statement about a row set. Rows that are given by keys are few. */
export const aboutRowSet = <Set extends RowSet, Built>(
  scope: StatementScope,
  set: Set,
  build: (scope: StatementScope, set: Set) => Built,
): Built => (set.among ? scope.while('isAboutFewRows', () => build(scope, set)) : build(scope, set));

export const NONE: readonly never[] = [];

/** The columns of a select, and how to find each in a result row. */
export class Outputs {
  readonly columns: Sql[] = [];

  readonly names: string[] = [];

  /** `prefix` starts each name, and serves as the select's alias. */
  constructor(readonly prefix = '_') {}

  add(value: Sql): string {
    const name = this.prefix + this.columns.length;
    this.names.push(name);
    this.columns.push(sql`${value} as ${sql.id(name)}`);
    return name;
  }

  /** Selects nothing where the outcome is known. */
  addTest(predicate: Predicate): (row: ResultRow) => boolean {
    if (typeof predicate === 'boolean') return () => predicate;
    const name = this.add(flag(predicate));
    return (row) => Number(row[name]) === 1;
  }

  /** Reads which of the items fail their tests. */
  addFailures<T>(items: readonly T[], test: (item: T) => Predicate): (row: ResultRow) => readonly T[] {
    const tests = items
      .map((item) => ({ item, predicate: test(item) }))
      .filter(({ predicate }) => predicate !== true)
      .map(({ item, predicate }) => ({ item, holds: this.addTest(predicate) }));
    if (tests.length === 0) return () => NONE;
    return (row) => tests.filter(({ holds }) => !holds(row)).map(({ item }) => item);
  }
}

/** Something that ALL mode requires of each row of an answer. */
export interface Requirement {
  readonly broken: Predicate;
  readonly touched: readonly Touch[];
}

export function denial({ touched: [first] }: Requirement): RowgateError {
  return accessDenied('read', first?.table.name ?? '', first?.field?.name);
}

/** Each may scan the table, and repeats the tests of those before it. */
const MOST_SHARES = 5;

/** A row set in one statement. ALLOWED mode leaves forbidden rows out; ALL mode keeps them, and lists what to check. */
export class CompiledRowSet {
  readonly row: GuardedRow;
  readonly from: Sql;
  /** The keys in `among`, unless there is just one. `from` joins them to the table. */
  readonly keys: Aliased | undefined;
  readonly where: Predicate;
  /** The position of the key in `among` that a row belongs to. */
  readonly position: Sql | undefined;
  /** How the mode sees rows when choosing and ordering them. */
  readonly view: FilterCompiler;
  readonly requirements: Requirement[] = [];
  /** `where` without the rules on the row itself. */
  readonly chosen: Predicate;
  private argumentCount = 1;

  constructor(
    scope: StatementScope,
    private readonly set: RowSet,
  ) {
    const { dialect } = scope;
    const row = new GuardedRow(scope, set.table);
    const via = set.among?.via;
    const filter = numberValues(set.filter, () => this.nextArgument());
    this.row = row;
    this.view = new FilterCompiler(set.mode === 'ALL' ? 'unrestricted' : 'masked');

    let isLinked = (_view: FilterCompiler): Predicate => true;
    const link = via && linkOf(via);
    if (set.among) {
      const ends = link?.pairs.map(({ cell, to }) => (link.reverse ? cell.field : to)) ?? set.table.key;
      const types = (link ? startsOf(link) : ends).map(({ column }) => column.type);
      const given = scope.argument<readonly Tuple[]>(0);
      const isOne = !via && set.among.keys.length === 1 && !types.some(dialect.isNarrow ?? (() => false));
      const keys = isOne ? undefined : scope.alias(dialect.tuples(given, types));
      const matches = (end: GuardedRow) => {
        const tests = ends.map(({ column }, index) => {
          const type = types[index] ?? column.type;
          const key = keys
            ? sql.id(keys.alias, `v${index}`)
            : dialect.bind(
                given.map(([only]) => only?.[index] ?? null),
                type,
              );
          return scope.holdsKey(end, column, key, type);
        });
        return and(...tests, !link?.reverse || holdsReference(end, link));
      };
      isLinked = (view) =>
        via?.kind === 'through'
          ? isListedThrough(row, via, matches, view)
          : and(matches(row), ...(link ? farCells(link) : []).map((field) => view.readable(row, field)));
      this.keys = keys;
      this.position = keys && sql.id(keys.alias, 'n');
    }
    this.from = this.keys ? sql`${this.keys.from} cross join ${row.from}` : row.from;
    const visible = this.view.visible(row);
    this.chosen = and(isLinked(this.view), this.view.compile(filter, row));
    this.where = and(visible, this.chosen);
    // Without its mask, a column can be ordered by its index.
    if (set.mode === 'ALLOWED') for (const [field, hasValue] of knownCells(filter)) if (hasValue) row.proven.add(field);

    this.require((view) => view.visible(row));
    if (via?.kind === 'through') this.require(isLinked);
    else for (const field of link ? farCells(link) : []) this.requireCell(field);
    this.requireFilter(filter);
  }

  /**
   * `where` as tests that no row passes twice. No index serves an OR that holds a subquery, so a statement that
   * must find every row does better to look for each role's rows in turn.
   */
  shares(): Predicate[] {
    const { row, set } = this;
    const alternatives =
      set.mode === 'ALLOWED' && !set.among ? alternativesOf(row.scope.policy.visible(set.table)) : [];
    if (alternatives.length < 2 || alternatives.length > MOST_SHARES) return [this.where];
    const tests = alternatives.map((condition) => row.visibleBy(condition));
    return tests.map((test, index) => and(test, ...tests.slice(0, index).map(notTrue), this.chosen));
  }

  /** The position of the next argument that the statement's description appended. */
  nextArgument(): number {
    return this.argumentCount++;
  }

  requireCell(field: Field): void {
    this.require((view) => view.readable(this.row, field));
  }

  requireFilter(filter: Filter): void {
    this.require((view) => view.compile(filter, this.row));
  }

  private require(permitted: (view: FilterCompiler) => Predicate): void {
    if (this.set.mode !== 'ALL') return;
    const view = new FilterCompiler('permitted');
    const broken = notTrue(permitted(view));
    if (view.touched.length > 0) this.requirements.push({ broken, touched: view.touched });
  }
}
