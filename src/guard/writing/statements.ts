import { sql } from 'kysely';
import { decode } from '../../database/decode.js';
import type { Sql, Tuple } from '../../database/dialect.js';
import { type Column, keyColumns, storedColumns, type Table } from '../../model/model.js';
import { Outputs } from '../reading/row-set.js';
import type { Session } from '../session.js';
import { tableName } from '../sql/statement-scope.js';
import type { StatementRequest } from '../statement.js';
import { TupleSource } from './tuple-source.js';
import { type Change, tupleOf, type Values } from './values.js';

// These statements check nothing. Only the writer runs them, between its checks.

const shapeOf = (verb: string, table: Table, columns: readonly Column[] = []) =>
  JSON.stringify([verb, table.name, ...columns.map(({ name }) => name)]);

const nothing = () => undefined;

/** One statement can write only rows that set the same columns. */
function byColumnSet<Row>(table: Table, rows: readonly Row[], valuesOf: (row: Row) => Values) {
  const all = [...storedColumns(table).values()];
  const groups = new Map<string, { columns: Column[]; members: Row[] }>();
  for (const row of rows) {
    const columns = all.filter(({ name }) => valuesOf(row).has(name));
    const shape = shapeOf('', table, columns);
    const group = groups.get(shape) ?? { columns, members: [] };
    groups.set(shape, group);
    group.members.push(row);
  }
  return groups.values();
}

function insertRequest(table: Table, columns: readonly Column[], rows: readonly Values[]): StatementRequest<Tuple[]> {
  return {
    shape: shapeOf('insert', table, columns),
    args: [rows.map((values) => tupleOf(values, columns))],
    build(scope) {
      const { dialect } = scope;
      const source = new TupleSource(scope, 0, columns);
      const values = columns.map(({ type }, index) => dialect.storable(source.values[index] as Sql, type));
      const insert = dialect.insert(
        tableName(table),
        columns.map(({ name }) => sql.id(name)),
        sql`select ${sql.join(values)} from ${source.from} order by ${source.position}`,
      );
      const outputs = new Outputs();
      const key = table.key.map((field) => ({
        field,
        name: outputs.add(dialect.output(sql.id(field.column.name), field.column.type)),
      }));
      return {
        sql: sql`${insert} returning ${sql.join(outputs.columns)}`,
        read: (results) =>
          results.map((result) => key.map(({ field, name }) => decode(result[name], field.column.type, field))),
      };
    },
  };
}

/** Gives the keys as stored, in the order of the rows. */
export async function insertRows(session: Session, table: Table, rows: readonly Values[]): Promise<Tuple[]> {
  const keys: Tuple[] = [];
  for (const { columns, members } of byColumnSet(table, [...rows.entries()], ([, values]) => values)) {
    for (const batch of columns.length > 0 ? [members] : members.map((member) => [member])) {
      const stored = await session.run(
        insertRequest(
          table,
          columns,
          batch.map(([, values]) => values),
        ),
        'privileged',
      );
      if (stored.length !== batch.length || stored.some((key) => key.includes(null))) {
        throw new Error(
          `The database did not give a key for each new "${table.name}". Check that its key is required, or has a default.`,
        );
      }
      for (const [position, [index]] of batch.entries()) keys[index] = stored[position] as Tuple;
    }
  }
  return keys;
}

export async function updateRows(session: Session, table: Table, changes: readonly Change[]): Promise<void> {
  for (const { columns, members } of byColumnSet(table, changes, (change) => change.values)) {
    if (columns.length === 0) continue;
    const request: StatementRequest<undefined> = {
      shape: shapeOf('update', table, columns),
      args: [members.map(({ key, values }) => [...key, ...tupleOf(values, columns)])],
      build(scope) {
        const target = scope.alias(tableName(table));
        const source = new TupleSource(scope, 0, [...keyColumns(table), ...columns]);
        const assignments = columns.map(
          ({ name, type }, index) =>
            [name, scope.dialect.storable(source.values[table.key.length + index] as Sql, type)] as const,
        );
        return {
          sql: scope.dialect.update(target, source, assignments, source.matches(target, keyColumns(table))),
          read: nothing,
        };
      },
    };
    await session.run(request, 'privileged');
  }
}

/** The rows whose `by` columns, the key unless given, hold one of the tuples. */
export async function deleteRows(
  session: Session,
  table: Table,
  tuples: readonly Tuple[],
  by = keyColumns(table),
): Promise<void> {
  const request: StatementRequest<undefined> = {
    shape: shapeOf('delete', table, by),
    args: [tuples],
    build(scope) {
      const target = scope.alias(tableName(table));
      const source = new TupleSource(scope, 0, by);
      const keys = { stored: by.map((column) => scope.column(target, column)), given: source.values };
      return { sql: scope.dialect.delete(target, source, source.matches(target, by), keys), read: nothing };
    },
  };
  if (tuples.length > 0) await session.run(request, 'privileged');
}

/** In the key's order, so that two writers of the same rows don't deadlock. */
export async function lockRows(session: Session, table: Table, keys: readonly Tuple[]): Promise<void> {
  const { lockClause } = session.connection.dialect;
  if (!lockClause || keys.length === 0) return;
  const request: StatementRequest<undefined> = {
    shape: shapeOf('lock', table),
    args: [keys],
    build(scope) {
      const target = scope.alias(tableName(table));
      const source = new TupleSource(scope, 0, keyColumns(table));
      const matches = source.matches(target, keyColumns(table));
      return {
        sql: sql`select 1 from ${source.from} cross join ${target.from} where ${matches} order by ${sql.join(source.values)} ${lockClause(target)}`,
        read: nothing,
      };
    },
  };
  await session.run(request, 'privileged');
}

/** What the database would give the columns that an insert leaves out. */
export async function readDefaults(session: Session, table: Table): Promise<Values> {
  const columns = [...storedColumns(table).values()].filter((column) => column.defaultSql !== undefined);
  const request: StatementRequest<Values> = {
    shape: shapeOf('defaults', table),
    args: [],
    build({ dialect }) {
      const outputs = new Outputs();
      const read = columns.map((column) => ({
        column,
        name: outputs.add(dialect.output(sql`(${sql.raw(column.defaultSql ?? '')})`, column.type)),
      }));
      return {
        sql: sql`select ${sql.join(outputs.columns)}`,
        read: ([result]) =>
          new Map(read.map(({ column, name }) => [column.name, decode(result?.[name], column.type, table.name)])),
      };
    },
  };
  return columns.length > 0 ? session.run(request, 'privileged') : new Map();
}
