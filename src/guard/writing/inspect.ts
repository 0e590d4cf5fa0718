import { sql } from 'kysely';
import { decode } from '../../database/decode.js';
import type { Sql, Tuple } from '../../database/dialect.js';
import type { WriteRight } from '../../language/rights.js';
import {
  type Column,
  type Field,
  keyColumns,
  type Model,
  sharesStorage,
  storedColumns,
  type Table,
} from '../../model/model.js';
import { Outputs } from '../reading/row-set.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { type StatementScope, tableName } from '../sql/statement-scope.js';
import type { StatementRequest } from '../statement.js';
import { TupleSource } from './tuple-source.js';
import { tupleOf, type Values } from './values.js';

/** A table as a check is to see it: without the rows with the `removed` keys, and with the `added` rows. */
export interface Overlay {
  readonly table: Table;
  readonly removed: readonly Tuple[];
  readonly added: readonly Values[];
}

/** What to find out about some rows, hidden or not. None of it may reach the caller except as a refusal. */
export interface Inspection {
  readonly table: Table;
  /** The stored rows whose `by` columns, the key unless given, hold one of the tuples. Or rows that are not stored. */
  readonly rows:
    | { readonly tuples: readonly Tuple[]; readonly by?: readonly Column[] }
    | { readonly unstored: readonly Values[] };
  readonly visibility?: boolean;
  readonly right?: WriteRight;
  /** The cells to report in `hidden`. */
  readonly cells?: readonly Field[];
  readonly columns?: readonly Column[];
  readonly overlays?: readonly Overlay[];
}

export interface Finding {
  /** Which of the tuples the row answers. */
  readonly index: number;
  readonly isVisible: boolean;
  readonly isPermitted: boolean;
  readonly hidden: readonly Field[];
  readonly values: Values;
}

/** The columns that a condition may read of a table, through whichever type. */
export const conditionColumns = (table: Table, { tables }: Model): Column[] => [
  ...storedColumns(...tables.filter((other) => sharesStorage(other, table)), table).values(),
];

function selectTuples(scope: StatementScope, argument: number, columns: readonly Column[]): Sql {
  const source = new TupleSource(scope, argument, columns);
  const values = columns.map(
    ({ name, type }, index) => sql`${scope.dialect.collated(source.values[index] as Sql, type)} as ${sql.id(name)}`,
  );
  return sql`select ${sql.join(values)} from ${source.from}`;
}

function overlaid(scope: StatementScope, table: Table, columns: readonly Column[], argument: number): Sql {
  const row = scope.alias(tableName(table));
  const removed = new TupleSource(scope, argument, keyColumns(table));
  const stored = columns.map(
    (column) =>
      sql`${column.type.domain === 'json' ? scope.dialect.output(sql.id(row.alias, column.name), column.type) : scope.column(row, column)} as ${sql.id(column.name)}`,
  );
  const key = keyColumns(table).map((column) => scope.column(row, column));
  const isKept = sql`(${sql.join(key)}) not in (select ${sql.join(removed.values)} from ${removed.from})`;
  return sql`(select ${sql.join(stored)} from ${row.from} where ${isKept} union all ${selectTuples(scope, argument + 1, columns)})`;
}

function sourceOf(
  scope: StatementScope,
  { table, rows }: Inspection,
  model: Model,
): { row: GuardedRow; from: Sql; index: Sql } {
  if ('unstored' in rows) {
    const row = new GuardedRow(
      scope,
      table,
      scope.alias(sql`(${selectTuples(scope, 0, conditionColumns(table, model))})`),
    );
    return { row, from: row.from, index: sql`0` };
  }
  const by = rows.by ?? keyColumns(table);
  const row = new GuardedRow(scope, table, scope.alias(tableName(table)));
  const source = new TupleSource(scope, 0, by);
  return {
    row,
    from: sql`${source.from} cross join ${row.from} where ${source.matches(row, by)}`,
    index: source.position,
  };
}

export function inspectRequest(inspection: Inspection, model: Model): StatementRequest<Finding[]> {
  const { table, rows, visibility, right, cells = [], columns = [], overlays = [] } = inspection;
  const names = (named: readonly { name: string }[] = []) => named.map(({ name }) => name);
  const asTuples = (of: Table, added: readonly Values[]) => {
    const all = conditionColumns(of, model);
    return added.map((values) => tupleOf(values, all));
  };
  return {
    shape: JSON.stringify([
      'inspect',
      table.name,
      'unstored' in rows || names(rows.by),
      visibility,
      right,
      names(cells),
      names(columns),
      overlays.map((overlay) => overlay.table.name),
    ]),
    args: [
      'unstored' in rows ? asTuples(table, rows.unstored) : rows.tuples,
      ...overlays.flatMap((overlay) => [overlay.removed, asTuples(overlay.table, overlay.added)]),
    ],
    build(scope) {
      scope.standIn = (read) => {
        const position = overlays.findIndex((overlay) => sharesStorage(overlay.table, read));
        const overlay = overlays[position];
        return overlay && overlaid(scope, overlay.table, conditionColumns(overlay.table, model), 1 + 2 * position);
      };
      const { row, from, index } = sourceOf(scope, inspection, model);
      const outputs = new Outputs();
      const indexName = outputs.add(index);
      const isVisible = outputs.addTest(visibility === true && row.visible);
      const isPermitted = outputs.addTest(right !== undefined && row.writable(right));
      const masks = cells.map((field) => ({ field, isReadable: outputs.addTest(row.readable(field)) }));
      const selected = columns.map((column) => ({
        column,
        name: outputs.add(scope.dialect.output(row.raw(column), column.type)),
      }));
      return {
        sql: sql`select ${sql.join(outputs.columns)} from ${from}`,
        read: (results) =>
          results.map((result) => ({
            index: Number(result[indexName]),
            isVisible: isVisible(result),
            isPermitted: isPermitted(result),
            hidden: masks.filter(({ isReadable }) => !isReadable(result)).map(({ field }) => field),
            values: new Map(
              selected.map(({ column, name }) => [column.name, decode(result[name], column.type, table.name)]),
            ),
          })),
      };
    },
  };
}
