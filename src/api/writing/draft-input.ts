import { badInput } from '../../errors.js';
import type { Draft, Values } from '../../guard/writing/values.js';
import {
  type Field,
  isPartList,
  isStoredField,
  type ListField,
  qualifiedName,
  type StoredField,
  settableMembers,
  soleKey,
  type Table,
  type TupleField,
  withSameColumn,
} from '../../model/model.js';
import { tagFor } from '../../model/tags.js';
import { memberName, tuplesSetBy } from '../../model/tuples.js';
import type { Value } from '../../model/values.js';
import { isObject } from '../../objects.js';
import { quoted } from '../../source/names.js';
import { type Arguments, valueFor } from '../arguments/values.js';

/** Null leaves the columns that the reference shares as they are. One NULL is enough to empty it. */
function tupleValues(field: TupleField, input: unknown): [string, Value | null][] {
  const emptied = field.own.filter(({ column }) => column.nullable);
  if (input === null) return (emptied.length > 0 ? emptied : field.own).map(({ column }) => [column.name, null]);
  const members = settableMembers(field);
  const isWhole = isObject(input) && Object.keys(input).length === members.length;
  return members.map((member) => {
    const given = isWhole ? (ownMember(input, memberName(member)) ?? null) : null;
    if (given === null)
      throw badInput(`"${qualifiedName(field)}" takes an object with just ${quoted(members.map(memberName))}.`);
    return [member.column.name, valueFor({ ...member, name: `${field.name}.${memberName(member)}` }, given)];
  });
}

function columnValues(field: StoredField, input: unknown): [string, Value | null][] {
  if (field.kind === 'tuple') return tupleValues(field, input);
  const { name } = field.column;
  const nothing = field.kind === 'scalar' ? null : (field.empty ?? null);
  if (field.kind !== 'composite') return [[name, input === null ? nothing : valueFor(field, input)]];
  if (input === null)
    return [
      [name, nothing],
      [field.typeColumn.name, null],
    ];
  const [given, another] = field.targets.filter((target) => ((input as Arguments)[target.name] ?? null) !== null);
  if (!given || another)
    throw badInput(
      `"${qualifiedName(field)}" takes the key of one row, under the name of its type: { ${field.targets[0]?.name}: "1" }.`,
    );
  return [
    [name, valueFor(field, valueFor(field, (input as Arguments)[given.name], soleKey(given).column.type))],
    [field.typeColumn.name, tagFor(field, given)],
  ];
}

/** A field may be named `constructor`. */
const ownMember = (input: Arguments, name: string) => (Object.hasOwn(input, name) ? input[name] : undefined);

const isGiven = (input: unknown, { name }: Field) => isObject(input) && ownMember(input, name) !== undefined;

/** The fields of an input, and of its parts' rows. */
function fieldsIn(table: Table, inputs: readonly unknown[]): Field[] {
  return table.fields
    .filter((field) => inputs.some((input) => isGiven(input, field)))
    .flatMap((field) => {
      if (field.kind !== 'list' || !isPartList(field)) return [field];
      const rows = inputs.flatMap((input) => (isObject(input) && ownMember(input, field.name)) || []);
      return [field, ...fieldsIn(field.inverse.table, rows)];
    });
}

const withSharedColumn = (field: Field): Field[] => [...withSameColumn(field), ...tuplesSetBy(field)];

/** Whatever a hook makes of a field that the caller gave, it stays the caller's. So do the others on its column. */
function addedByHook(table: Table, sent: Arguments, input: Arguments): Set<Field> {
  const own = fieldsIn(table, [sent]).flatMap(withSharedColumn);
  return new Set(
    fieldsIn(table, [input])
      .flatMap(withSharedColumn)
      .filter((field) => !own.includes(field)),
  );
}

/** `input` is what a hook left of the one that the caller `sent`. */
export const hookedDraft = (table: Table, sent: Arguments, input: Arguments): Draft => ({
  ...draftFrom(table, input),
  byHook: addedByHook(table, sent, input),
});

const isWritten = (field: Field): field is StoredField | ListField =>
  field.kind === 'tuple' ? settableMembers(field).length > 0 : isStoredField(field) || isPartList(field);

/** A mutation's `input` or `set`, without the lists whose rows are no parts. */
export function draftFrom(table: Table, input: Arguments): Draft {
  const values = new Map<string, Value | null>();
  const parts = new Map<Table, Values[]>();
  for (const [name, given] of Object.entries(input)) {
    if (given === undefined) continue;
    const field = table.fields.find((each) => each.name === name);
    if (!field || !isWritten(field))
      throw new Error(`A hook set "${name}", which is not a column or a part of "${table.name}".`);
    if (field.kind === 'list') {
      if (!Array.isArray(given))
        throw badInput(`"${qualifiedName(field)}" must be a list. To remove its rows, give an empty one.`);
      parts.set(
        field.inverse.table,
        given.map((row) => draftFrom(field.inverse.table, row).values),
      );
      continue;
    }
    for (const [column, value] of columnValues(field, given)) {
      if (values.has(column) && values.get(column) !== value)
        throw badInput(`"${qualifiedName(field)}" shares its column with a field that is given another value.`);
      values.set(column, value);
    }
  }
  return { values, parts };
}
