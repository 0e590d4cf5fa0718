import { didYouMean } from '../source/names.js';
import type { Problems } from '../source/problems.js';
import { storedTypeOf } from './column-types.js';
import {
  type Column,
  type Constraint,
  columnsOf,
  isColumnField,
  type KeyField,
  type Model,
  type PointerField,
  qualifiedName,
  settableMembers,
  storedColumns,
  type Table,
  targetsOf,
} from './model.js';
import { checkSingle, keyTypeOf } from './relations.js';
import { checkTuple } from './tuples.js';
import { coerce, expectation, isOrdered, type StoredType } from './values.js';

export interface StoredColumn {
  readonly name: string;
  readonly native: string;
  /** What the column can serve as, its own kind first. */
  readonly types: readonly StoredType[];
  readonly nullable: boolean;
  readonly collation?: string;
  readonly defaultSql?: string;
  readonly isCounter?: boolean;
  readonly index?: string;
}

export interface StoredTable {
  readonly schema: string;
  readonly isView: boolean;
  readonly lacksTransactions?: boolean;
  readonly returnsFinalRows?: boolean;
  readonly estimatedRows?: number;
  readonly columns: readonly StoredColumn[];
  readonly constraints: readonly Constraint[];
}

export type Located = Pick<Table, 'sqlName' | 'sqlSchema'>;

/** What the database says of its tables. */
export interface Catalog {
  readonly tableNames: readonly string[];
  find(table: Located): StoredTable | undefined;
  sameColumnName(a: string, b: string): boolean;
}

function attachColumn(column: Column, table: Table, stored: StoredTable, catalog: Catalog, problems: Problems): void {
  const found = stored.columns.find(({ name }) => catalog.sameColumnName(name, column.name));
  if (!found) {
    const suggestion = didYouMean(
      column.name,
      stored.columns.map(({ name }) => name),
    );
    problems.error(`The table "${table.sqlName}" has no column "${column.name}".${suggestion}`, column.place);
    return;
  }
  column.type = problems.attempt(() => storedTypeOf(column, found, table.sqlName, problems)) ?? column.type;
  column.nullable = found.nullable;
  column.defaultSql = found.defaultSql;
  column.isCounter = found.isCounter;
  column.index = found.index;
}

function checkPointer(field: PointerField, problems: Problems): void {
  const { type } = field.column;
  if (type.native === undefined) return;
  if (field.empty !== undefined && coerce(field.empty, type) !== field.empty) {
    problems.error(`The "empty" value of "${qualifiedName(field)}" must be ${expectation(type)}.`, field.place);
  }
  for (const target of targetsOf(field)) {
    const key = keyTypeOf(target);
    if (key?.native !== undefined && key.domain !== type.domain && type.domain !== 'text') {
      problems.error(
        `The column "${field.column.name}" can't hold the keys of "${target.name}" (${key.native}).`,
        field.place,
      );
    }
  }
}

function attachConstraints(table: Table, stored: StoredTable, catalog: Catalog): void {
  const names = [...storedColumns(table).keys()];
  const asInSchema = (column: string) => names.find((name) => catalog.sameColumnName(name, column)) ?? column;
  table.constraints = stored.constraints.map((each) => ({ ...each, columns: each.columns.map(asInSchema) }));
  table.returnsFinalRows = stored.returnsFinalRows;
}

/** Checks the model against the database, and gives each column its stored type. */
export function attachStorage(model: Model, catalog: Catalog, problems: Problems): void {
  const found = model.tables.flatMap((table) => {
    const stored = catalog.find(table);
    if (stored?.lacksTransactions)
      problems.warn(
        `"${table.name}" is served read-only: its table's engine can't undo a refused write. InnoDB can.`,
        table.place,
      );
    if (stored) return [{ table, stored }];
    const name = [table.sqlSchema, table.sqlName].filter(Boolean).join('.');
    problems.error(`The database has no table or view "${name}".${didYouMean(name, catalog.tableNames)}`, table.place);
    return [];
  });
  // References go last, because each takes the type of the key that it points to.
  for (const references of [false, true]) {
    for (const { table, stored } of found) {
      table.isView = stored.isView || stored.lacksTransactions === true || table.hasGuessedKey === true;
      table.storedSchema = stored.schema;
      table.estimatedRows = stored.estimatedRows;
      for (const field of table.fields.filter(isColumnField)) {
        if ((field.kind !== 'scalar') !== references) continue;
        if (field.kind === 'reference') field.column.type = keyTypeOf(field.target) ?? field.column.type;
        for (const column of columnsOf(field)) attachColumn(column, table, stored, catalog, problems);
        if (field.kind !== 'scalar') checkPointer(field, problems);
      }
    }
  }
  for (const { table, stored } of found) {
    attachConstraints(table, stored, catalog);
    for (const { column, place } of table.key)
      if (column.type.stored && !isOrdered(column.type))
        problems.error(`A column of type ${column.type.native} has no order, so it can't be a key.`, place);
    const key = keyTypeOf(table);
    for (const row of table.predefined.values) {
      if (table.key.length > 1) problems.error('A predefined row needs a type with a single key field.', row.place);
      else if (key && coerce(row.key, key) === undefined)
        problems.error(`The key "${row.key}" must be ${expectation(key)}.`, row.place);
    }
  }
  const isFound = (table: Table) => table.storedSchema !== undefined && table.key.length > 0;
  for (const { table, stored } of found) {
    for (const field of table.fields) {
      if (field.kind === 'single' && isFound(field.inverse.table)) problems.attempt(() => checkSingle(field));
      if (field.kind !== 'tuple' || !isFound(field.target)) continue;
      for (const member of field.members.length === field.to.length ? settableMembers(field) : []) {
        const { type } = (field.to[field.members.indexOf(member)] as KeyField).column;
        member.column.type = { ...type, epoch: undefined };
        attachColumn(member.column, table, stored, catalog, problems);
      }
      problems.attempt(() => checkTuple(field));
    }
  }
}

/** In a smaller table no plan is slow. */
export const LARGE_TABLE = 20_000;
