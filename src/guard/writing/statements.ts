import type { Tuple } from '../../database/dialect.js';
import { type Column, keyColumns, type Table } from '../../model/model.js';
import type { NextRead, Session } from '../session.js';
import { tableName } from '../sql/statement-scope.js';
import type { Statement, StatementRequest } from '../statement.js';
import { keepingSpellings } from './spellings.js';
import { areFew, TupleSource } from './tuple-source.js';
import { type Change, columnsSetBy, keyText, remembering, tupleOf, type Values } from './values.js';

// These statements check nothing. Only the writer runs them.

export const shapeOf = (verb: string, table: Table, columns: readonly Column[] = []) =>
  JSON.stringify([verb, table.name, ...columns.map(({ name }) => name)]);

const nothing = () => undefined;

const affectedRows: Statement<number>['read'] = (_rows, { numAffectedRows }) => Number(numAffectedRows);

/** One statement can write only rows that set the same columns. */
export function byColumnSet<Row>(
  table: Table,
  rows: readonly Row[],
  valuesOf: (row: Row) => Values,
  variantOf = (_: Row) => '',
) {
  const groups = new Map<string, { columns: Column[]; members: Row[] }>();
  // The rows of a bulk update share their values.
  const described = remembering((values: Values) => {
    const columns = columnsSetBy(table, values);
    return { columns, names: shapeOf('', table, columns) };
  });
  for (const row of rows) {
    const { columns, names } = described(valuesOf(row));
    const shape = names + variantOf(row);
    const group = groups.get(shape) ?? { columns, members: [] };
    groups.set(shape, group);
    group.members.push(row);
  }
  return [...groups.values()];
}

/** Gives the number of rows that the database changed. */
export async function updateRows(
  session: Session,
  table: Table,
  changes: readonly Change[],
  next?: () => NextRead[],
): Promise<number> {
  let count = 0;
  const updates = await keepingSpellings(session, table, changes);
  const groups = byColumnSet(
    table,
    updates,
    ({ values }) => values,
    ({ kept }) => (kept.length > 0 ? shapeOf('keep', table, kept) : ''),
  );
  for (const [position, { columns, members }] of groups.entries()) {
    const kept = members[0]?.kept ?? [];
    const options = { areFew: areFew(members) };
    const request: StatementRequest<number> = {
      shape: shapeOf(`update ${options.areFew}`, table, columns) + shapeOf('keep', table, kept),
      args: [members.map(({ key, values }) => [...key, ...tupleOf(values, columns)])],
      build(scope) {
        const target = { ...scope.alias(tableName(table)), by: keyColumns(table) };
        const source = new TupleSource(scope, 0, [...keyColumns(table), ...columns], options);
        const assigned = (column: Column, index: number) =>
          kept.includes(column)
            ? scope.raw(target, column)
            : scope.dialect.storable(source, table.key.length + index, column.type);
        const assignments = columns.map((column, index) => [column.name, assigned(column, index)] as const);
        return {
          sql: scope.dialect.update(target, source, assignments, source.matches(target, keyColumns(table))),
          read: affectedRows,
        };
      },
    };
    count += await session.runBefore(position === groups.length - 1 ? next : undefined, request, 'privileged');
  }
  return count;
}

/** Deletes the rows whose `by` columns hold one of the tuples, and gives their number. */
export function deleteRows(
  session: Session,
  table: Table,
  tuples: readonly Tuple[],
  by: readonly Column[],
): Promise<number> {
  const options = { areFew: areFew(tuples) };
  const request: StatementRequest<number> = {
    shape: shapeOf(`delete ${options.areFew}`, table, by),
    args: [tuples],
    build(scope) {
      const target = { ...scope.alias(tableName(table)), by };
      const source = new TupleSource(scope, 0, by, options);
      const keys = { stored: by.map((column) => scope.column(target, column)), given: source.values };
      return { sql: scope.dialect.delete(target, source, source.matches(target, by), keys), read: affectedRows };
    },
  };
  return session.run(request, 'privileged');
}

const inFixedOrder = (keys: readonly Tuple[]) =>
  keys
    .map((key) => ({ key, text: keyText(key) }))
    .sort((a, b) => (a.text < b.text ? -1 : Number(a.text > b.text)))
    .map(({ key }) => key);

/** In a fixed order, so that two writers of the same rows don't deadlock. The locks are held once the next statement runs. */
export async function lockRows(session: Session, table: Table, keys: readonly Tuple[]): Promise<void> {
  const { lock } = session.connection.dialect;
  if (!lock || keys.length === 0) return;
  const options = { areFew: areFew(keys) };
  const request: StatementRequest<undefined> = {
    shape: shapeOf(`lock ${options.areFew}`, table),
    args: [inFixedOrder(keys)],
    build(scope) {
      const target = { ...scope.alias(tableName(table)), by: keyColumns(table) };
      const source = new TupleSource(scope, 0, keyColumns(table), options);
      return { sql: lock(target, source, source.matches(target, keyColumns(table))), read: nothing };
    },
  };
  await session.defer(request, 'privileged');
}
