import { badInput } from '../../errors.js';
import { EVERY_ROW } from '../../guard/reading/filter.js';
import { NO_CELLS } from '../../guard/reading/projection.js';
import {
  columnsOf,
  type Field,
  fieldsOver,
  holderOf,
  isColumnField,
  isKeyField,
  isPartList,
  type KeyField,
  qualifiedName,
  type ReverseField,
  type ScalarField,
  settableMembers,
  type Table,
  type TupleField,
} from '../../model/model.js';
import { memberName } from '../../model/tuples.js';
import type { Arguments } from '../arguments/values.js';
import { presentCell, presentValue } from '../present-cell.js';
import type { Reader } from '../reading/reader.js';
import type { RowInput } from './table-writes.js';

/** The lists, and the single rows, that are created after their parent, under rules of their own. */
export const nestedLists = (table: Table): ReverseField[] =>
  table.fields.filter((field): field is ReverseField => 'inverse' in field && !isPartList(field));

/** The fields of a nested row that its parent gives. */
export const givenByParent = ({ inverse }: ReverseField): Field[] =>
  inverse.kind === 'tuple'
    ? [inverse, ...fieldsOver(inverse.table, columnsOf(inverse)).filter(isColumnField)]
    : [inverse];

/** Whether a parent can fill each column of a reference to it. A stamp will do where the parent has the same one. */
export const canPointAtParent = ({ table, members, to }: TupleField): boolean =>
  members.every(({ column }, index) =>
    fieldsOver(table, [column])
      .filter(isColumnField)
      .every(({ generated, stamp }) => !generated && (!stamp || stamp.parameter === to[index]?.stamp?.parameter)),
  );

export function withoutNestedRows(table: Table, input: Arguments): Arguments {
  const names = nestedLists(table).map(({ name }) => name);
  return names.some((name) => name in input)
    ? Object.fromEntries(Object.entries(input).filter(([name]) => !names.includes(name)))
    : input;
}

/** The members of an input that refer to a row with these values. */
function pointingAt({ inverse, table }: ReverseField, values: readonly unknown[]): Arguments {
  if (inverse.kind !== 'tuple')
    return { [inverse.name]: inverse.kind === 'composite' ? { [table.name]: values[0] } : values[0] };
  const valueIn = (member: ScalarField) => values[inverse.members.indexOf(member)];
  const own = settableMembers(inverse).map((member) => [memberName(member), valueIn(member)]);
  const held = inverse.members.flatMap((member) => {
    const holder = holderOf(inverse.table, member.column);
    return holder && !holder.stamp ? [[holder.name, valueIn(member)]] : [];
  });
  return Object.fromEntries(own.length > 0 ? [...held, [inverse.name, Object.fromEntries(own)]] : held);
}

/** What a new row holds in the fields that a reference leads to. What the database chose is read as the caller. */
async function valuesOf(fields: readonly KeyField[], { key, input }: RowInput, reader: Reader): Promise<unknown[]> {
  const known = (field: KeyField) =>
    isKeyField(field)
      ? presentValue(field, key[field.table.key.indexOf(field)] ?? null)
      : Object.hasOwn(input, field.name)
        ? input[field.name]
        : undefined;
  const cells = fields.filter((field) => known(field) === undefined);
  const query = (table: Table) => ({
    table,
    filter: EVERY_ROW,
    among: { keys: [key] },
    projection: { ...NO_CELLS, cells },
  });
  const [stored] = cells[0] ? (await reader.fetch(query(cells[0].table), 'ALLOWED')).rows : [];
  return fields.map((field) => {
    const value = known(field) ?? presentCell(field, stored?.cells[cells.indexOf(field)] ?? null);
    if (value === null)
      throw badInput(`The nested rows refer to "${qualifiedName(field)}", so the input must give it a value.`);
    return value;
  });
}

/** The rows that the parents' inputs give a field, each as an input that names its parent. */
export async function nestedInputs(
  list: ReverseField,
  parents: readonly RowInput[],
  reader: Reader,
): Promise<Arguments[]> {
  const { name, inverse, table } = list;
  const inputs: Arguments[] = [];
  for (const parent of parents) {
    const given = Object.hasOwn(parent.input, name) && parent.input[name];
    const rows = !given ? [] : list.kind === 'single' ? [given] : given;
    if (!Array.isArray(rows)) throw badInput(`"${qualifiedName(list)}" must be a list.`);
    if (rows.length === 0) continue;
    const reference = pointingAt(
      list,
      await valuesOf(inverse.kind === 'tuple' ? inverse.to : table.key, parent, reader),
    );
    inputs.push(...rows.map((row) => ({ ...row, ...reference })));
  }
  return inputs;
}
