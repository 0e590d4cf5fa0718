import { sql } from 'kysely';
import type { Sql } from '../../database/dialect.js';
import { hasUniqueKey, keyColumns, type Table } from '../../model/model.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, asSql, type Predicate, where } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import type { StatementRequest } from '../statement.js';
import type { CompiledRowSet } from './row-set.js';

/**
 * A way to find a page whose rule reads other rows. The planner can't choose, since it doesn't know how much of the
 * table this caller sees. Each gives the page itself or gives up, which all but the last do after `reach` rows.
 * - `probe`, for a caller who sees much: walks the order, and asks the rule of each row.
 * - `sift`, for one who sees a little: walks far, and looks each row up in what the rule allows.
 * - `exhaust`, where the filter and the cursors leave few rows: asks the rule of them all.
 * - `gather`, for a caller who sees next to nothing: finds the permitted rows first, and sorts them.
 */
export type Approach =
  | { readonly kind: 'probe' | 'sift' | 'exhaust'; readonly reach: number }
  | { readonly kind: 'gather'; readonly reach?: undefined };

interface Pieces {
  readonly columns: Sql;
  /** What the cursors leave. */
  readonly beyond: Predicate;
  readonly sorted: Sql;
  /** The names of the columns that `sorted` reads. */
  readonly sortedBy: ReadonlySet<string>;
  readonly size: number;
}

/** In `exhaust`, NULL in the one row that stands for an empty page. */
export const IS_ROW = '_is_row';

/** Planned by itself, a select is planned for all of its rows, and so starts from the rule's tables. It is still read lazily. */
const plannedApart = ({ dialect }: StatementScope, rows: Sql, read: (rows: Sql) => Sql) =>
  dialect.name === 'postgres'
    ? sql`with _permitted as materialized (${rows}) ${read(sql`_permitted`)}`
    : read(sql`(${rows})`);

/** Whether to find a page's keys first. PostgreSQL gains nothing by it, where the others would copy each row that they pass. */
function takesKeysFirst({ table, scope: { dialect } }: GuardedRow): boolean {
  const key = keyColumns(table);
  // Each key must lead back to its own row and no other.
  if (!hasUniqueKey(table) || key.some(({ nullable }) => nullable)) return false;
  // SQLite's unique index may have another collation than its column.
  return dialect.name === 'sqlite' ? key.every(({ index }) => index === 'rowid') : dialect.name === 'mysql';
}

/** The page whose keys are found in `rows`, which are a FROM and a WHERE. */
function byKeys(row: GuardedRow, rows: Sql, { columns, sorted, size }: Pieces): Sql {
  const key = keyColumns(row.table);
  const keys = sql`select ${sql.join(key.map((column) => row.raw(column)))} from ${rows} ${sorted} limit ${sql.lit(size)}`;
  const isSame = and(...key.map((column) => sql`${row.raw(column)} = ${sql.id('_page', column.name)}`));
  const inThisOrder = sql.raw(row.scope.dialect.name === 'mysql' ? 'straight_join' : 'cross join');
  return sql`select ${columns} from (${keys}) as _page ${inThisOrder} ${row.from} on ${asSql(isSame)} ${sorted}`;
}

/** To be called once all else is compiled, so that it has every column that is read. */
function stored({ scope, alias, from }: GuardedRow, test: Predicate, only?: Iterable<string>, ...more: Sql[]): Sql {
  const names = [...(only ?? scope.columnsRead.get(alias) ?? [])].map((column) => sql.id(alias, column));
  return sql`select ${sql.join([...names, ...more])} from ${from}${where(test)}`;
}

function gathered({ row, chosen }: CompiledRowSet, pieces: Pieces): Sql {
  const { scope } = row;
  const { columns, beyond, sorted, size } = pieces;
  const visible = scope.withLinks('lead', () => row.visible);
  const test = and(visible, chosen, beyond);
  if (takesKeysFirst(row)) return byKeys(row, sql`${row.from}${where(test)}`, pieces);
  const page = (rows: Sql) =>
    sql`select ${columns} from ${rows} as ${sql.id(row.alias)} ${sorted} limit ${sql.lit(size)}`;
  return plannedApart(scope, stored(row, test), page);
}

export function approached({ kind, reach }: Approach, set: CompiledRowSet, pieces: Pieces): Sql {
  if (kind === 'gather') return gathered(set, pieces);
  const { row } = set;
  const { scope } = row;
  const { columns, beyond, sorted, sortedBy, size } = pieces;
  const name = sql.id(row.alias);
  const slice = sql`${sorted} limit ${sql.lit(size)}`;
  const [visible, tested] = scope.notingColumns(row, () =>
    kind === 'sift'
      ? scope.withLinks('hash', () => row.visible)
      : scope.while('isAboutFewRows', () => scope.withLinks('lookUp', () => row.visible)),
  );
  // As a plain value the rule is a filter and no join, so the walk can stop once the page is full.
  const isVisible = sql`(${asSql(visible)}) is true`;
  const rough = scope.while('isRough', () => row.visible);
  const candidates = and(rough, set.chosen, beyond);
  const walk = (rows: Sql) => sql`${rows} ${sorted} limit ${sql.lit(reach)}`;
  const passing = (rows: Sql) => sql`(${walk(rows)}) as ${name} where ${isVisible}`;

  if (kind === 'sift' && takesKeysFirst(row)) {
    const needed = new Set([...keyColumns(row.table).map((column) => column.name), ...sortedBy, ...tested]);
    return byKeys(row, passing(stored(row, candidates, needed)), pieces);
  }
  if (kind !== 'exhaust') return sql`select ${columns} from ${passing(stored(row, candidates))} ${slice}`;
  const reached = walk(stored(row, candidates, undefined, sql`1 as ${sql.id(IS_ROW)}`));
  const ranOut = sql`select count(*) as _count from _reached having count(*) < ${sql.lit(reach)}`;
  return sql`with _reached as (${reached}) select ${columns} from (${ranOut}) as _known left join _reached as ${name} on ${isVisible} ${slice}`;
}

/** Whether the caller sees fewer rows of the table than `most`, whatever a page asks for. */
export const seesFewerRequest = (table: Table, most: number): StatementRequest<boolean> => ({
  shape: `fewer|${table.name}|${most}`,
  args: [],
  isHarmlessAlone: true,
  build(scope) {
    const row = new GuardedRow(scope, table);
    const permitted = sql`select 1 as _0 from ${row.from}${where(scope.withLinks('lead', () => row.visible))}`;
    const beyondMost = (rows: Sql) => sql`select _0 from ${rows} as _rows limit 1 offset ${sql.lit(most - 1)}`;
    return { sql: plannedApart(scope, permitted, beyondMost), read: (results) => results.length === 0 };
  },
});
