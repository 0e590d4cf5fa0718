import { badInput } from '../../errors.js';
import {
  type ColumnField,
  columnsOf,
  type Field,
  isColumnField,
  isKeyField,
  qualifiedName,
  type Table,
} from '../../model/model.js';
import type { Value } from '../../model/values.js';
import type { Session } from '../session.js';
import { fieldsSetBy, isSetBy, merged, remembering, type Values } from './values.js';

type Setting = 'insert' | 'update';

/** Refuses what no role could allow. A hook may set a `@generated` field, other than a key. */
export function checkValues(
  { connection }: Session,
  table: Table,
  right: Setting,
  rows: readonly Values[],
  byHook: ReadonlySet<Field>,
): void {
  for (const field of fieldsSetBy(table, rows)) {
    const name = `"${qualifiedName(field)}"`;
    if (field.kind !== 'tuple') {
      if (field.generated && (isKeyField(field) || !byHook.has(field)))
        throw badInput(`${name} is filled by the database, and can't be set.`);
      if (field.stamp) throw badInput(`${name} is stamped from the session, and can't be set.`);
      if (right === 'update' && (isKeyField(field) || field === table.owner))
        throw badInput(`${name} can't be changed. Delete the row, and create another.`);
    }
    for (const { column } of field.kind === 'tuple' ? field.members : [field]) {
      for (const values of rows) {
        const value = values.get(column.name);
        if (value === null && (field.required || isKeyField(field))) throw badInput(`${name} can't be null.`);
        if (value !== null && value !== undefined && connection.dialect.entry(column.type).canHold?.(value) === false)
          throw badInput(
            `A value for ${name} ${column.type.native?.endsWith('[]') ? 'must be a list' : 'has more digits than the database can keep'}.`,
          );
      }
    }
  }
}

/** What the schema gives a field that a write leaves out: a stamp, a parameter's default or a reference's `empty`. */
export function schemaValueOf({ parameters }: Session, field: ColumnField, right: Setting): Value | undefined {
  const { stamp, column } = field;
  if (stamp?.on.includes(right)) return parameters.one(stamp.parameter, column.type);
  if (right === 'update' || field.generated) return undefined;
  if (field.default?.parameter) return parameters.one(field.default.parameter, column.type);
  return field.kind !== 'scalar' && !field.default && columnsOf(field).length === 1 ? field.empty : undefined;
}

export function withSchemaValues(
  session: Session,
  table: Table,
  right: Setting,
  rows: readonly Values[],
): Promise<Values[]> {
  const fields = table.fields.filter(isColumnField);
  const filled = (values: Values) => {
    const added = fields.flatMap((field) => {
      const value = isSetBy(values, field) ? undefined : schemaValueOf(session, field, right);
      return value === undefined ? [] : [[field.column.name, value] as const];
    });
    return added.length > 0 ? merged(new Map(added), values) : values;
  };
  return session.parameters.settle(() => rows.map(remembering(filled)));
}
