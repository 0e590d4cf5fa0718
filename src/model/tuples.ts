// References by several columns, or to a unique key: `@ref(columns:, to:)`.
import { camelCase, snakeCase } from 'change-case';
import { type FieldDefinitionNode, Kind } from 'graphql';
import { didYouMean, quoted } from '../source/names.js';
import type { Place } from '../source/place.js';
import { AlreadyReported, SourceError } from '../source/problems.js';
import { directiveOn } from './directives.js';
import { isServed } from './exposure.js';
import type { FieldContext } from './fields.js';
import {
  areUnique,
  type Column,
  columnsOf,
  type Field,
  holderOf,
  isColumnField,
  isKeyField,
  isStoredField,
  type KeyField,
  qualifiedName,
  type ScalarField,
  settableMembers,
  type Table,
  type TupleField,
  tuplesOf,
} from './model.js';
import { namedTypeOf, placeOf } from './sdl.js';
import { isContainer, typeOf } from './values.js';

export const isTupleNode = ({ directives = [] }: FieldDefinitionNode): boolean =>
  directives
    .flatMap((use) => (use.name.value === 'ref' && use.arguments) || [])
    .some(({ name, value }) => ['columns', 'to'].includes(name.value) && value.kind !== Kind.NULL);

const singleFieldsOf = (table: Table) =>
  table.fields.filter((field): field is KeyField => field.kind === 'scalar' || field.kind === 'reference');

/** The target's fields on the columns that a reference leads to. */
export function fieldsOnColumns(
  target: Table,
  names: readonly string[],
  place: Place,
  isSame = (a: string, b: string) => a === b,
): KeyField[] {
  const fields = [...target.key, ...singleFieldsOf(target)];
  return names.map((name) => {
    const field = fields.find(({ column }) => isSame(column.name, name));
    if (field && !isContainer(field.column.type)) return field;
    if (target.brokenFields.names.length > 0) throw new AlreadyReported();
    const known = fields.map(({ column }) => column.name);
    throw new SourceError(
      field
        ? `A reference can't lead to "${qualifiedName(field)}", which holds an array or JSON.`
        : `The reference leads to the column "${name}", and "${target.name}" has no field on it.${didYouMean(name, known)}`,
      place,
    );
  });
}

/** A column that already has a field is the same column, with that field's type. */
function columnNamed(table: Table, name: string, place: Place): Column {
  const isIt = (column: Column) => column.name.toLowerCase() === name.toLowerCase();
  const sharing = table.fields.filter(isStoredField).filter((field) => columnsOf(field).some(isIt));
  for (const field of sharing) {
    const refusal = (cause: string) =>
      new SourceError(`The column "${name}" is also in "${qualifiedName(field)}", ${cause}.`, place);
    if (!columnsOf(field).some((column) => column.name === name)) throw refusal('which spells it in another way');
    if (field.kind === 'composite') throw refusal('a composite reference, which shares none');
    if (field.kind === 'reference' && field.empty !== undefined) throw refusal('which has an "empty" value');
    if (field.kind !== 'tuple' && field.stamp?.on.includes('update'))
      throw refusal('whose stamp on UPDATE would move the reference unchecked');
  }
  return sharing.find(isColumnField)?.column ?? { name, place, type: typeOf('ID'), nullable: true };
}

export function readTuple(table: Table, node: FieldDefinitionNode, context: FieldContext): TupleField {
  const name = node.name.value;
  const place = placeOf(node.name);
  const ref = directiveOn(node, 'ref') ?? { place };
  const target = context.tables.get(namedTypeOf(node.type));
  if (!target) throw new SourceError('"columns" and "to" are for a reference to one "@table" type.', ref.place);
  if (directiveOn(node, 'key'))
    throw new SourceError(
      'A reference by "columns" or "to" can\'t be a key. Give each of its columns a field, and mark those with "@key".',
      place,
    );
  const rival = (['typeColumn', 'tags', 'empty', 'column'] as const).find(
    (each) => ref[each] !== undefined && (each !== 'column' || ref.columns),
  );
  if (rival) throw new SourceError(`"${rival}" does not go with "${ref.columns ? 'columns' : 'to'}".`, ref.place);
  const names = ref.columns ?? [ref.column ?? `${snakeCase(name)}_id`];
  for (const list of [names, ref.to ?? names])
    if (list.length === 0 || list.length !== names.length || new Set(list).size < list.length)
      throw new SourceError('"columns" and "to" must name equally many columns, each once.', ref.place);

  const base = { table, place, dimension: directiveOn(node, 'dimension') !== undefined };
  const field: TupleField = {
    ...base,
    kind: 'tuple',
    name,
    target,
    members: [],
    own: [],
    to: ref.to ? fieldsOnColumns(target, ref.to, ref.place) : target.key,
    isToGiven: ref.to !== undefined,
    required: node.type.kind === Kind.NON_NULL_TYPE,
  };
  for (const each of names) {
    const column = columnNamed(table, each, place);
    const member = { name: `${name}.${each}`, column, required: field.required, generated: false, memberOf: field };
    field.members.push({ ...base, ...member, kind: 'scalar' });
  }
  return field;
}

/** How much else rests on a member's column. A tenant's column ranks above the one that tells its rows apart. */
function sharingOf({ table, column, memberOf }: ScalarField): number {
  const ranks = table.fields
    .filter(isStoredField)
    .filter((field) => field !== memberOf && columnsOf(field).some(({ name }) => name === column.name))
    .map((field) => {
      if (isKeyField(field)) return 3;
      return field.kind !== 'scalar' || field.required || field.stamp || field.generated || field.default ? 2 : 1;
    });
  return Math.max(0, ...ranks);
}

/** To be called once the table has all its references. */
export function chooseOwnMembers(table: Table): void {
  for (const { members, own } of tuplesOf(table)) {
    const least = Math.min(...members.map(sharingOf));
    own.push(...members.filter((member) => sharingOf(member) === least));
  }
}

/** Checks a reference against the database, once its target's columns are known. */
export function checkTuple(field: TupleField): void {
  const { members, to, target, place } = field;
  const name = `"${qualifiedName(field)}"`;
  if (to.length !== members.length)
    throw new SourceError(
      `${name} has ${members.length} column(s), and the key of "${target.name}" has ${to.length}. Name the target's columns with "to".`,
      place,
    );
  const columns = to.map(({ column }) => column);
  if (!areUnique(target, columns))
    throw new SourceError(
      `${name} leads to ${quoted(columns.map((column) => column.name))} of "${target.name}", which is neither its key nor a unique key in the database.`,
      place,
    );
  for (const [index, { column }] of members.entries()) {
    const { type, name: other } = columns[index] as Column;
    if (column.type.stored && type.stored && (column.type.domain !== type.domain || column.type.enum !== type.enum))
      throw new SourceError(
        `${name} pairs "${column.name}" with "${other}" of "${target.name}", which has another type.`,
        place,
      );
  }
}

/** The name under which an input, or server code, finds a member's value: that of the target's field, where that is served. */
export function memberName(member: ScalarField): string {
  const to = member.memberOf?.to[member.memberOf.members.indexOf(member)];
  return to && (isServed(to) || to.table.exposure.isInternal) ? to.name : camelCase(member.column.name);
}

/** The other references by columns that share a column which giving this field sets. */
export function tuplesSetBy(field: Field): TupleField[] {
  if (!isStoredField(field)) return [];
  const set = (field.kind === 'tuple' ? [...field.own, ...settableMembers(field)] : [field]).map(
    ({ column }) => column.name,
  );
  return tuplesOf(field.table).filter(
    (tuple) => tuple !== field && columnsOf(tuple).some(({ name }) => set.includes(name)),
  );
}

/** Whether a new row that leaves the column out gets a value there all the same. */
function isFilledIn({ table, column }: ScalarField): boolean {
  const holder = holderOf(table, column);
  const hasDefault = column.defaultSql !== undefined && !/^\(*null\b/i.test(column.defaultSql);
  if (!column.nullable || column.isCounter || hasDefault) return true;
  if (!holder) return false;
  return holder.generated || holder.default !== undefined || holder.stamp !== undefined || holder === table.owner;
}

/** Whether a new row with these columns makes the reference: by an own column, or by another where those are filled in. */
export function isMadeBy({ own, members }: TupleField, given: { has(column: string): boolean }): boolean {
  const isGiven = ({ column }: ScalarField) => given.has(column.name);
  return own.some(isGiven) || (members.some(isGiven) && own.every(isFilledIn));
}
