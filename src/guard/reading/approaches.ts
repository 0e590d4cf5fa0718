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
  readonly size: number;
}

/** In `exhaust`, NULL in the one row that stands for an empty page. */
export const IS_ROW = '_is_row';

/** Planned by itself, a select is planned for all of its rows, and so starts from the rule's tables. It is still read lazily. */
const plannedApart = ({ dialect }: StatementScope, rows: Sql, read: (rows: Sql) => Sql) =>
  dialect.name === 'postgres'
    ? sql`with _permitted as materialized (${rows}) ${read(sql`_permitted`)}`
    : read(sql`(${rows})`);

const isJoinableByKey = (table: Table) => hasUniqueKey(table) && !keyColumns(table).some(({ nullable }) => nullable);

/** MariaDB would fetch every permitted row before it sorts. An index holds their keys, so only the page's are fetched. */
function keysFirst(row: GuardedRow, test: Predicate, columns: Sql, sorted: Sql, slice: Sql): Sql {
  const key = keyColumns(row.table);
  const keys = sql`select ${sql.join(key.map((column) => row.raw(column)))} from ${row.from}${where(test)} ${slice}`;
  const isSame = and(...key.map((column) => sql`${row.raw(column)} = ${sql.id('_page', column.name)}`));
  return sql`select ${columns} from (${keys}) as _page straight_join ${row.from} on ${asSql(isSame)} ${sorted}`;
}

export function approached({ kind, reach }: Approach, set: CompiledRowSet, pieces: Pieces): Sql {
  const { row } = set;
  const { scope, alias } = row;
  const { columns, beyond, sorted, size } = pieces;
  const name = sql.id(alias);
  const slice = sql`${sorted} limit ${sql.lit(size)}`;
  // Once all else is compiled, so that it has every column that is read.
  const stored = (test: Predicate) => {
    const names = [...(scope.columnsRead.get(alias) ?? [])].map((column) => sql.id(alias, column));
    const marker = kind === 'exhaust' ? [sql`1 as ${sql.id(IS_ROW)}`] : [];
    return sql`select ${sql.join([...names, ...marker])} from ${row.from}${where(test)}`;
  };

  if (kind === 'gather') {
    const visible = scope.withLinks('lead', () => row.visible);
    const test = and(visible, set.chosen, beyond);
    if (scope.dialect.name === 'mysql' && isJoinableByKey(row.table))
      return keysFirst(row, test, columns, sorted, slice);
    return plannedApart(scope, stored(test), (rows) => sql`select ${columns} from ${rows} as ${name} ${slice}`);
  }
  const visible =
    kind === 'sift'
      ? scope.withLinks('hash', () => row.visible)
      : scope.while('isAboutFewRows', () => scope.withLinks('lookUp', () => row.visible));
  // As a plain value the rule is a filter and no join, so the walk can stop once the page is full.
  const isVisible = sql`(${asSql(visible)}) is true`;
  const rough = scope.while('isRough', () => row.visible);
  const reached = sql`${stored(and(rough, set.chosen, beyond))} ${sorted} limit ${sql.lit(reach)}`;
  if (kind !== 'exhaust') return sql`select ${columns} from (${reached}) as ${name} where ${isVisible} ${slice}`;
  const ranOut = sql`select count(*) as _count from _reached having count(*) < ${sql.lit(reach)}`;
  return sql`with _reached as (${reached}) select ${columns} from (${ranOut}) as _known left join _reached as ${name} on ${isVisible} ${slice}`;
}

/** Whether the caller sees fewer rows of the table than `most`, whatever a page asks for. */
export const seesFewerRequest = (table: Table, most: number): StatementRequest<boolean> => ({
  shape: `fewer|${table.name}|${most}`,
  args: [],
  build(scope) {
    const row = new GuardedRow(scope, table);
    const permitted = sql`select 1 as _0 from ${row.from}${where(scope.withLinks('lead', () => row.visible))}`;
    const beyondMost = (rows: Sql) => sql`select _0 from ${rows} as _rows limit 1 offset ${sql.lit(most - 1)}`;
    return { sql: plannedApart(scope, permitted, beyondMost), read: (results) => results.length === 0 };
  },
});
