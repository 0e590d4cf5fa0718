import {
  type ColumnField,
  isColumnField,
  isKeyField,
  isPartList,
  type ListField,
  type Table,
} from '../../model/model.js';
import { type GeneratedTypes, keyArguments, valueTypeName } from './generated-types.js';
import { rootNames } from './names.js';

type Purpose = 'Create' | 'Upsert' | 'Update' | 'Part';

function isAccepted(field: ColumnField, purpose: Purpose): boolean {
  const isOwner = field === field.table.owner;
  if (purpose === 'Update') return !field.generated && !isKeyField(field) && !isOwner;
  return (!field.generated || (purpose === 'Upsert' && isKeyField(field))) && !(purpose === 'Part' && isOwner);
}

const isRequired = (field: ColumnField, purpose: Purpose) =>
  purpose !== 'Update' &&
  !field.generated &&
  !field.default &&
  (field.required || isKeyField(field) || field === field.table.owner);

function inputTypeOf(field: ColumnField, types: GeneratedTypes): string {
  if (field.kind !== 'composite') return valueTypeName(field);
  return types.define(
    'input',
    field.union,
    'Reference',
    field.targets.map(({ name }) => `${name}: ID`),
    'The key of a row, under the name of its type. Give exactly one.',
  );
}

/** Undefined where there is nothing to give, since GraphQL has no empty input types. */
function defineInput(table: Table, purpose: Purpose, types: GeneratedTypes): string | undefined {
  const members = table.fields.flatMap((field) => {
    if (isColumnField(field))
      return isAccepted(field, purpose)
        ? [`${field.name}: ${inputTypeOf(field, types)}${isRequired(field, purpose) ? '!' : ''}`]
        : [];
    const part = (field as ListField).inverse.table;
    const input = isPartList(field) && !part.isView && defineInput(part, 'Part', types);
    return input ? [`"All of its rows. They replace any that it had." ${field.name}: [${input}!]`] : [];
  });
  return members.length > 0 ? types.define('input', table.name, `${purpose}Input`, members) : undefined;
}

export function defineWriteTypes(tables: readonly Table[], types: GeneratedTypes): void {
  for (const table of tables.filter(({ isView }) => !isView)) {
    const { name, place } = table;
    const root = rootNames(table);
    const add = (field: string, signature: string) => types.addField('Mutation', field, signature, place);
    const [create, update] = [defineInput(table, 'Create', types), defineInput(table, 'Update', types)];
    const where = `where: ${types.name(name, 'Filter')}!`;
    if (create) {
      add(root.create, `(input: ${create}!): ${name}`);
      add(root.createMany, `(inputs: [${create}!]!): [${name}!]`);
      add(root.upsert, `(input: ${defineInput(table, 'Upsert', types)}!): ${name}`);
    }
    if (update) {
      add(root.update, `(${keyArguments(table)}, set: ${update}!): ${name}`);
      add(root.updateMany, `(${where}, set: ${update}!): Int`);
    }
    add(root.delete, `(${keyArguments(table)}): Boolean`);
    add(root.deleteMany, `(${where}): Int`);
  }
}
