import { sql } from 'kysely';
import type { Sql, Tuple } from '../../database/dialect.js';
import type { ResultRow } from '../../database/pool.js';
import { accessDenied } from '../../errors.js';
import { type Field, type ListField, qualifiedName, soleKey, type Table } from '../../model/model.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, flag, notTrue, type Predicate } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import { inverseCell, isPresent } from './cells.js';
import { FilterCompiler, type Touch } from './compile-filter.js';
import { describeFilter, type Filter, numberValues } from './filter.js';

export type Mode = 'ALLOWED' | 'ALL';

/** Which rows a read is about. */
export interface RowSet {
  readonly table: Table;
  readonly mode: Mode;
  readonly filter: Filter;
  /** Only the rows with these keys or, with `list`, the rows that the owners with these keys list. */
  readonly among?: { readonly keys: readonly Tuple[]; readonly list?: ListField };
}

/** A row set without its values, which go to `args`: the keys first, then the filter's. */
export function describeRowSet({ table, mode, filter, among }: RowSet, args: unknown[]): string {
  args.push(among?.keys);
  return `${table.name} ${mode} ${among && (among.list ? qualifiedName(among.list) : 'keys')} ${describeFilter(filter, args)}`;
}

/** The columns of a select, and how to find each in a result row. */
export class Outputs {
  readonly columns: Sql[] = [];

  add(value: Sql): string {
    const name = `_${this.columns.length}`;
    this.columns.push(sql`${value} as ${sql.id(name)}`);
    return name;
  }

  /** Selects nothing where the outcome is known. */
  addTest(predicate: Predicate): (row: ResultRow) => boolean {
    if (typeof predicate === 'boolean') return () => predicate;
    const name = this.add(flag(predicate));
    return (row) => Number(row[name]) === 1;
  }
}

/** Something that ALL mode requires of each row of an answer. */
export interface Requirement {
  readonly broken: Predicate;
  readonly touched: readonly Touch[];
}

export function denial({ touched: [first] }: Requirement): Error {
  return accessDenied('read', first?.table.name ?? '', first?.field?.name);
}

/** A row set in one statement. ALLOWED mode leaves forbidden rows out; ALL mode keeps them, and lists what to check. */
export class CompiledRowSet {
  readonly row: GuardedRow;
  readonly from: Sql;
  readonly where: Predicate;
  /** The position of the key in `among` that a row belongs to. */
  readonly position: Sql | undefined;
  /** How the mode sees rows when choosing and ordering them. */
  readonly view: FilterCompiler;
  readonly requirements: Requirement[] = [];
  private argumentCount = 1;

  constructor(
    scope: StatementScope,
    private readonly set: RowSet,
  ) {
    const row = new GuardedRow(scope, set.table);
    const list = set.among?.list;
    const filter = numberValues(set.filter, () => this.nextArgument());
    this.row = row;
    this.view = new FilterCompiler(set.mode === 'ALL' ? 'unrestricted' : 'masked');
    let linked: Predicate = true;
    this.from = row.from;
    if (set.among) {
      const columns = list ? [list.inverse.column] : set.table.key.map((field) => field.column);
      const types = list ? [soleKey(list.table).column.type] : columns.map((column) => column.type);
      const keys = scope.alias(scope.dialect.tuples(scope.argument(0), types));
      const matches = columns.map((column, index) =>
        scope.sameKey(row.stored(column), column.type, sql.id(keys.alias, `v${index}`), types[index] ?? column.type),
      );
      linked = and(...matches, !list || isPresent(row, inverseCell(list)));
      this.from = sql`${keys.from} cross join ${row.from}`;
      this.position = sql.id(keys.alias, 'n');
    }
    this.where = and(
      linked,
      this.view.visible(row),
      !list || this.view.readable(row, list.inverse),
      this.view.compile(filter, row),
    );
    this.require((view) => view.visible(row));
    if (list) this.requireCell(list.inverse);
    this.requireFilter(filter);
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
