import { pascalCase } from 'change-case';
import { isServed, offers, servedFields } from '../../model/exposure.js';
import {
  type Field,
  isKeyField,
  isPartList,
  isStoredField,
  isUpdatable,
  type ReverseField,
  rowsOf,
  type StoredField,
  settableMembers,
  type Table,
} from '../../model/model.js';
import { memberName } from '../../model/tuples.js';
import { incrementableFields } from '../writing/increments.js';
import { canPointAtParent, givenByParent, nestedLists } from '../writing/nested-rows.js';
import { type GeneratedTypes, keyArguments, type RootKind, valueTypeName } from './generated-types.js';
import { upperFirst } from './names.js';

type Purpose = 'Create' | 'Upsert' | 'Update' | 'Part';

function isAccepted(field: StoredField, purpose: Purpose): boolean {
  if (purpose === 'Update' || field.kind === 'tuple') return isUpdatable(field);
  if (field.stamp || (purpose === 'Part' && field === field.table.owner)) return false;
  return !field.generated || (purpose === 'Upsert' && isKeyField(field));
}

function isRequired(field: StoredField, purpose: Purpose): boolean {
  if (purpose === 'Update' || (field.kind !== 'tuple' && (field.generated || field.default))) return false;
  return field.required || isKeyField(field) || field === field.table.owner;
}

function inputTypeOf(field: StoredField, types: GeneratedTypes): string {
  if (field.kind === 'tuple') {
    const members = settableMembers(field).map((member) => `${memberName(member)}: ${valueTypeName(member)}!`);
    return types.define('input', field.table.name, `${upperFirst(field.name)}Reference`, members);
  }
  if (field.kind !== 'composite') return valueTypeName(field);
  return types.define(
    'input',
    field.union,
    'Reference',
    field.targets.map(({ name }) => `${name}: ID`),
    'The key of a row, under the name of its type. Give exactly one.',
  );
}

/** The members for a table's columns and parts, but for those that a parent gives. */
function ownMembers(table: Table, purpose: Purpose, types: GeneratedTypes, given: readonly Field[] = []): string[] {
  return servedFields(table).flatMap((field) => {
    if (isStoredField(field))
      return isAccepted(field, purpose) && !given.includes(field)
        ? [`${field.name}: ${inputTypeOf(field, types)}${isRequired(field, purpose) ? '!' : ''}`]
        : [];
    const part = rowsOf(field);
    const input = isPartList(field) && !part.isView && defineInput(part, 'Part', types);
    return input ? [`"All of its rows. They replace any that it had." ${field.name}: [${input}!]`] : [];
  });
}

/** A nested row that could say nothing of itself has no input type. */
function canNest(list: ReverseField, types: GeneratedTypes): boolean {
  const { inverse } = list;
  return (
    isServed(list) &&
    isServed(inverse) &&
    offers(inverse.table, 'CREATE', 'CREATE_MANY') &&
    !inverse.table.isView &&
    (inverse.kind === 'tuple' ? canPointAtParent(inverse) : isAccepted(inverse, 'Create')) &&
    ownMembers(inverse.table, 'Create', types, givenByParent(list)).length > 0
  );
}

const nestedSuffix = ({ inverse }: ReverseField) => `Without${pascalCase(inverse.name)}Input`;

const nestedMembers = (table: Table, types: GeneratedTypes): string[] =>
  nestedLists(table)
    .filter((list) => canNest(list, types))
    .map((list) => {
      const input = types.name(list.inverse.table.name, nestedSuffix(list));
      return list.kind === 'single'
        ? `"A row to create with it." ${list.name}: ${input}`
        : `"Rows to create with it." ${list.name}: [${input}!]`;
    });

/** Undefined where there is nothing to give, since GraphQL has no empty input types. */
function defineInput(table: Table, purpose: Purpose, types: GeneratedTypes): string | undefined {
  const members = [...ownMembers(table, purpose, types), ...(purpose === 'Create' ? nestedMembers(table, types) : [])];
  return members.length > 0 ? types.define('input', table.name, `${purpose}Input`, members) : undefined;
}

function defineNestedInputs(table: Table, types: GeneratedTypes): void {
  for (const list of nestedLists(table).filter((each) => canNest(each, types))) {
    const child = list.inverse.table;
    const members = [...ownMembers(child, 'Create', types, givenByParent(list)), ...nestedMembers(child, types)];
    types.define('input', child.name, nestedSuffix(list), members);
  }
}

/** The arguments that say what an update changes. */
function changeArguments(table: Table, types: GeneratedTypes): string | undefined {
  const set = defineInput(table, 'Update', types);
  const amounts = incrementableFields(table)
    .filter(isServed)
    .map((field) => `${field.name}: ${valueTypeName(field)}`);
  if (!set || amounts.length === 0) return set && `set: ${set}!`;
  const increment = types.define('input', table.name, 'IncrementInput', amounts, 'Amounts to add. NULL stays NULL.');
  return `set: ${set}, increment: ${increment}`;
}

export function defineWriteTypes(tables: readonly Table[], types: GeneratedTypes): void {
  for (const table of tables.filter(({ isView }) => !isView)) {
    const { name } = table;
    const add = (kind: RootKind, signature: string) => types.addRoot(table, kind, signature);
    const create = defineInput(table, 'Create', types);
    const changes = changeArguments(table, types);
    const where = `where: ${types.name(name, 'Filter')}!`;
    const hasOwnMembers = ownMembers(table, 'Create', types).length > 0;
    if (create) {
      add('create', `(input: ${create}!): ${name}`);
      add('createMany', `(inputs: [${create}!]!): [${name}!]`);
    }
    if (hasOwnMembers) {
      const on = `"A unique key to find the row by, in place of the key." on: [${types.name(name, 'Field')}!]`;
      add('upsert', `(input: ${defineInput(table, 'Upsert', types)}!, ${on}): ${name}`);
    }
    if (changes) {
      add('update', `(${keyArguments(table)}, ${changes}): ${name}`);
      add('updateMany', `(${where}, ${changes}): Int`);
    }
    add('delete', `(${keyArguments(table)}): Boolean`);
    add('deleteMany', `(${where}): Int`);
    defineNestedInputs(table, types);
  }
}
