import { randomUUID } from 'node:crypto';
import { badInput } from '../../errors.js';
import { columnsOf, isColumnField, isKeyField, keyColumns, qualifiedName, type Table } from '../../model/model.js';
import type { Session } from '../session.js';
import { readDefaults } from './statements.js';
import { fieldsSetBy, isSetBy, merged, type Values } from './values.js';

/** Refuses what no role could allow. */
export function checkValues(session: Session, table: Table, rows: readonly Values[], isUpdate: boolean): void {
  for (const field of fieldsSetBy(table, rows)) {
    const name = `"${qualifiedName(field)}"`;
    if (field.generated) throw badInput(`${name} is filled by the database, and can't be set.`);
    if (isUpdate && (isKeyField(field) || field === table.owner))
      throw badInput(`${name} can't be changed. Delete the row, and create another.`);
    for (const values of rows) {
      const value = values.get(field.column.name);
      if (value === null && (field.required || isKeyField(field))) throw badInput(`${name} can't be null.`);
      if (value !== null && value !== undefined && !session.connection.dialect.canHold(value, field.column.type)) {
        throw badInput(`A value for ${name} has more digits than the database can keep.`);
      }
    }
  }
}

/** Fills in the fields marked `@default(parameter:)`, and the `empty` value of a reference that is left out. */
export function withSchemaDefaults({ parameters }: Session, table: Table, rows: readonly Values[]): Promise<Values[]> {
  const fields = table.fields.filter(isColumnField);
  const defaultsFor = (values: Values) =>
    fields.flatMap((field) => {
      const { name, type } = field.column;
      if (isSetBy(values, field) || field.generated) return [];
      if (field.default?.parameter) return [[name, parameters.one(field.default.parameter, type)] as const];
      return field.kind !== 'scalar' && field.empty !== undefined && !field.default && columnsOf(field).length === 1
        ? [[name, field.empty] as const]
        : [];
    });
  return parameters.settle(() => rows.map((values) => merged(new Map(defaultsFor(values)), values)));
}

/** New rows as the database would have stored them. A key that it would have made is one that no row has. */
export async function asIfInserted(session: Session, table: Table, rows: readonly Values[]): Promise<Values[]> {
  const defaults = await readDefaults(session, table);
  const unusedKey = (index: number): Values =>
    new Map(
      keyColumns(table).map(({ name, type }) => [
        name,
        type.domain === 'integer' ? String(-1 - index) : ['uuid', 'text'].includes(type.domain) ? randomUUID() : null,
      ]),
    );
  return rows.map((values, index) => merged(defaults, unusedKey(index), values));
}
