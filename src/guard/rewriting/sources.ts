import { sql, type TableNode } from 'kysely';
import type { Sql } from '../../database/dialect.js';
import {
  type Column,
  columnsOf,
  isColumnField,
  keyColumns,
  type Model,
  type StoredField,
  storedColumns,
  type Table,
  tuplesOf,
} from '../../model/model.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, onlyIf, or, type Predicate, where } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import { TupleSource } from '../writing/tuple-source.js';
import { Unchecked } from './refusal.js';

export function tableNamed({ table: { schema, identifier } }: TableNode, model: Model): Table {
  const named = model.tables.filter((table) => table.sqlName === identifier.name);
  const unqualified = named.filter((table) => !table.sqlSchema);
  const [table, another] = schema
    ? named.filter((each) => each.storedSchema === schema.name)
    : unqualified.length > 0
      ? unqualified
      : named;
  const name = [schema?.name, identifier.name].filter(Boolean).join('.');
  if (!table) throw new Unchecked(`the table "${name}", which is not in the schema`);
  if (another)
    throw new Unchecked(`the table "${name}", which has the rules of both "${table.name}" and "${another.name}"`);
  return table;
}

/** The schema's columns under their own names. A hidden cell is NULL. */
function maskedColumns(row: GuardedRow, shown: (column: Column) => Predicate): { list: Sql; isMasked: boolean } {
  const { table } = row;
  const columns = [...storedColumns(row.table).values()].map((column) => {
    const holds = (field: StoredField) => columnsOf(field).some(({ name }) => name === column.name);
    const over = table.fields.filter(isColumnField).filter(holds);
    // A column with no field of its own shows wherever a reference that it is in does.
    const inTuples =
      over.length > 0 ||
      or(
        ...tuplesOf(table)
          .filter(holds)
          .map((field) => row.readable(field)),
      );
    return { column, readable: and(shown(column), inTuples, ...over.map((field) => row.readable(field))) };
  });
  const masked = columns.map(({ column, readable }) => {
    const value =
      readable === true ? row.raw(column) : row.scope.dialect.collated(onlyIf(readable, row.raw(column)), column.type);
    return sql`${value} as ${sql.id(column.name)}`;
  });
  return { list: sql.join(masked), isMasked: columns.some(({ readable }) => readable !== true) };
}

/** A table as the caller sees it. `ending` closes its select. */
export function guardedSource(
  scope: StatementScope,
  table: Table,
  ending: Sql = sql``,
): { source: Sql; isRestricted: boolean; hidesRows: boolean } {
  const row = new GuardedRow(scope, table);
  const { visible } = row;
  const { list, isMasked } = maskedColumns(row, () => true);
  return {
    source: sql`(select ${list} from ${row.from}${where(visible)}${ending})`,
    isRestricted: isMasked || visible !== true,
    hidesRows: visible !== true,
  };
}

/** The rows whose keys are the statement's first argument. One that the writer can't see has its key and nothing else. */
export function writtenSource(scope: StatementScope, table: Table): Sql {
  const row = new GuardedRow(scope, table);
  const key = keyColumns(table);
  const keys = new TupleSource(scope, 0, key);
  const { list } = maskedColumns(row, (column) => key.some(({ name }) => name === column.name) || row.visible);
  return sql`(select ${list} from ${keys.from} cross join ${row.from} where ${keys.matches(row, key)} order by ${keys.position})`;
}
