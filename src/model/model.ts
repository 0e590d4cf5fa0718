import type { DocumentNode } from 'graphql';
import type { NameIndex } from '../source/names.js';
import type { Place } from '../source/place.js';
import type { Exposure } from './exposure.js';
import type { EnumType, ValueType } from './values.js';

export interface Column {
  readonly name: string;
  readonly place: Place;
  /** From the schema, then refined by what the database says of the column. */
  type: ValueType;
  nullable: boolean;
  /** The database's own default, in its own SQL. A sequence's is left out. */
  defaultSql?: string;
  /** The database counts it up for each new row. */
  isCounter?: boolean;
  /** The name of an index that starts with it. */
  index?: string;
}

interface FieldBase {
  readonly name: string;
  readonly table: Table;
  readonly place: Place;
}

/** A field that is always set from a session parameter. */
export interface Stamp {
  readonly parameter: string;
  readonly on: readonly ('insert' | 'update')[];
  readonly place: Place;
}

interface OnColumn extends FieldBase {
  readonly column: Column;
  /** Marked `!` in the source. */
  readonly required: boolean;
  readonly generated: boolean;
  readonly default?: { readonly parameter?: string; readonly place: Place };
  readonly stamp?: Stamp;
  readonly dimension: boolean;
}

export interface ScalarField extends OnColumn {
  readonly kind: 'scalar';
  /** Set where it only stands for a column of that reference. It is then not among the table's fields. */
  readonly memberOf?: TupleField;
}

export interface ReferenceField extends OnColumn {
  readonly kind: 'reference';
  readonly target: Table;
  /** A stored value that stands for no reference. */
  readonly empty?: string;
}

/** A reference to a row of one of several types. */
export interface CompositeField extends OnColumn {
  readonly kind: 'composite';
  readonly union: string;
  readonly targets: readonly Table[];
  readonly typeColumn: Column;
  /** By a target's name, what the type column holds for it, where that is not the name. */
  readonly tags: ReadonlyMap<string, string>;
  readonly empty?: string;
}

/** A reference by several columns, or to a unique key. Other fields may hold its columns too. */
export interface TupleField extends FieldBase {
  readonly kind: 'tuple';
  readonly target: Table;
  /** One for each column. They are shown only together. */
  readonly members: ScalarField[];
  /** The members that it shares least. A rule that names it covers these, and null empties them. */
  readonly own: ScalarField[];
  /** The target's field for each member. Unless `isToGiven`, a foreign key may still change them at start. */
  to: readonly KeyField[];
  readonly isToGiven: boolean;
  readonly required: boolean;
  readonly dimension: boolean;
}

interface RowsField extends FieldBase {
  /** False where the team has a field of that name. */
  readonly hasConnection: boolean;
}

/** The rows that refer to this one. */
export interface ListField extends RowsField {
  readonly kind: 'list';
  readonly inverse: ReferringField;
}

/** The one row that refers to this one. */
export interface SingleField extends FieldBase {
  readonly kind: 'single';
  readonly inverse: ReferringField;
}

/** The rows that the rows of a list refer to. */
export interface ThroughField extends RowsField {
  readonly kind: 'through';
  readonly list: ListField;
  readonly ref: ReferringField;
  readonly target: Table;
}

export type PointerField = ReferenceField | CompositeField;
export type ColumnField = ScalarField | PointerField;
export type KeyField = ScalarField | ReferenceField;
export type ReferringField = PointerField | TupleField;
export type StoredField = ColumnField | TupleField;
export type ReverseField = ListField | SingleField;
export type ManyField = ListField | ThroughField;
export type Field = StoredField | ReverseField | ThroughField;

/** A rule that the database enforces on a table, under the name that its errors give. */
export interface Constraint {
  readonly name: string;
  readonly columns: readonly string[];
  /** No two rows share these columns' values, unless one is NULL. */
  readonly isUniqueKey: boolean;
}

export interface Table {
  readonly name: string;
  readonly place: Place;
  readonly sqlName: string;
  readonly sqlSchema?: string;
  readonly plural?: string;
  readonly exposure: Exposure;
  readonly aliases: readonly string[];
  /** In schema order. Fields with resolvers of their own are not here. */
  readonly fields: Field[];
  readonly fieldNames: NameIndex<Field>;
  /** Fields that failed to load, so that their uses are not reported as a second problem. */
  readonly brokenFields: NameIndex<true>;
  readonly key: KeyField[];
  readonly predefined: NameIndex<{ readonly key: string; readonly place: Place }>;
  display?: ScalarField;
  /** For a part: its reference to the row that owns it. */
  owner?: ReferenceField;
  /** Its reference to its own type that makes it a hierarchy. */
  parent?: ReferenceField;
  /** Nobody has vouched that its key names one row, so it is read-only, as a view is. */
  readonly hasGuessedKey?: boolean;
  isView: boolean;
  /** The schema in which the database found the table. */
  storedSchema?: string;
  /** Their columns are spelt as the schema spells them, where it has them. */
  constraints: readonly Constraint[];
  /** A write's own statement can return the row as it stays: no later trigger or rule changes it. */
  returnsFinalRows?: boolean;
  /** As the database had it at start. SQLite's are counted only up to `LARGE_TABLE`. */
  estimatedRows?: number;
}

export interface Model {
  readonly tables: readonly Table[];
  readonly tableNames: NameIndex<Table>;
  readonly enumNames: NameIndex<EnumType>;
  /** Templates give a table's first alias for its name. */
  readonly namesByAlias?: boolean;
  /** The team's own definitions, as written. */
  readonly document: DocumentNode;
}

export const isColumnField = (field: Field): field is ColumnField => 'column' in field;

export const isStoredField = (field: Field): field is StoredField => isColumnField(field) || field.kind === 'tuple';

export const isReferringField = (field: Field): field is ReferringField =>
  isStoredField(field) && field.kind !== 'scalar';

export const isManyField = (field: Field): field is ManyField => field.kind === 'list' || field.kind === 'through';

/** The type of the rows that a field gives. */
export const rowsOf = (field: Exclude<Field, ScalarField | CompositeField>): Table =>
  'inverse' in field ? field.inverse.table : field.target;

export const isPointerField = (field: Field): field is PointerField =>
  field.kind === 'reference' || field.kind === 'composite';

export const isPartList = (field: Field): boolean =>
  field.kind === 'list' && field.inverse.table.owner === field.inverse;

export const isKeyField = (field: Field): boolean => (field.table.key as Field[]).includes(field);

/** What a field rule can hide. A reverse list is not a cell: it follows the rules of its own rows. */
export const cellsOf = (table: Table): Field[] =>
  table.fields.filter((field) => isStoredField(field) || isPartList(field));

export function columnsOf(field: StoredField): Column[] {
  if (field.kind === 'tuple') return field.members.map(({ column }) => column);
  return field.kind === 'composite' ? [field.column, field.typeColumn] : [field.column];
}

/** The columns that make the field's cell. */
export const ownColumnsOf = (field: StoredField): Column[] =>
  field.kind === 'tuple' ? field.own.map(({ column }) => column) : columnsOf(field);

/** Those that are NULL where it has no value. */
export const valueColumnsOf = (field: StoredField): Column[] =>
  field.kind === 'tuple' ? ownColumnsOf(field) : [field.column];

const isAmong = (columns: readonly Column[]) => (column: Column) =>
  columns.some(({ name }) => name.toLowerCase() === column.name.toLowerCase());

/** The fields whose cells hold one of the columns. */
export const fieldsOver = (table: Table, columns: readonly Column[]): StoredField[] =>
  table.fields.filter(isStoredField).filter((field) => ownColumnsOf(field).some(isAmong(columns)));

/** The field that serves a column by itself, if there is one. */
export const holderOf = (table: Table, column: Column): ColumnField | undefined =>
  fieldsOver(table, [column]).find(isColumnField);

/** The members that are set through the reference. Each of the others has a field of its own. */
export const settableMembers = ({ table, members }: TupleField): ScalarField[] =>
  members.filter(({ column }) => !holderOf(table, column));

/** Fields that share a column are one cell: hiding one and showing the other would hide nothing. */
export function withSameColumn(field: Field): Field[] {
  if (!isStoredField(field)) return [field];
  const columns = ownColumnsOf(field);
  // A list that opens one column must not open others that no field guards.
  const opensNoMore = (other: StoredField) =>
    other.kind !== 'tuple' ||
    ownColumnsOf(other).every((each) => isAmong(columns)(each) || holderOf(field.table, each));
  return fieldsOver(field.table, columns).filter(opensNoMore);
}

export const targetsOf = (field: ReferringField): readonly Table[] =>
  field.kind === 'composite' ? field.targets : [field.target];

/** Whether the referring row holds its target's key, which is all that a placeholder shows. */
export const hasPlaceholders = ({ target, to }: TupleField): boolean => target.key.every((key) => to.includes(key));

/** The key of a table that references point to, which the model guarantees is a single field. */
export function soleKey(table: Table): KeyField {
  const [key, ...others] = table.key;
  if (!key || others.length > 0) throw new Error(`The type "${table.name}" has no single key field.`);
  return key;
}

/** The owner's field that lists a part's rows, if it has one. */
export const listOfPart = (part: Table): ListField | undefined =>
  part.owner?.target.fields.find((field): field is ListField => field.kind === 'list' && field.inverse === part.owner);

/** Whether the generated API lets a caller change the field of a stored row. */
export function isUpdatable(field: Field): boolean {
  if (field.table.isView) return false;
  if (field.kind === 'list') return isPartList(field) && !field.inverse.table.isView;
  if (field.kind === 'tuple') return settableMembers(field).length > 0;
  if (!isColumnField(field)) return false;
  return !field.generated && !field.stamp && !isKeyField(field) && field !== field.table.owner;
}

export const qualifiedName = (field: Field) => `${field.table.name}.${field.name}`;

export const tuplesOf = (table: Table): TupleField[] => table.fields.filter((field) => field.kind === 'tuple');

/** Each column once, by name, though several fields may share it. A reference's view of it wins. */
export function storedColumns(...tables: Table[]): Map<string, Column> {
  const fields = tables.flatMap((table) => table.fields.filter(isColumnField));
  const inOrder = [...fields, ...fields.filter((field) => field.kind !== 'scalar')];
  const members = tables.flatMap(tuplesOf).flatMap(settableMembers);
  return new Map([...inOrder, ...members].flatMap(columnsOf).map((column) => [column.name, column]));
}

export const keyColumns = (table: Table): Column[] => table.key.map((field) => field.column);

export const sameNames = (a: readonly string[], b: readonly string[]) =>
  a.every((name) => b.includes(name)) && b.every((name) => a.includes(name));

/** The sets of columns that name one row: the key, and then the database's unique keys. */
export const uniqueKeysOf = (table: Table): (readonly string[])[] => [
  keyColumns(table).map(({ name }) => name),
  ...table.constraints.filter(({ isUniqueKey }) => isUniqueKey).map(({ columns }) => columns),
];

/** Whether these columns name at most one row. */
export const areUnique = (table: Table, columns: readonly Column[]): boolean =>
  uniqueKeysOf(table).some((key) => key.every((name) => columns.some((column) => column.name === name)));

/** Whether the database itself keeps the key unique. */
export const hasUniqueKey = (table: Table): boolean =>
  table.constraints.some(
    ({ isUniqueKey, columns }) =>
      isUniqueKey && columns.every((name) => keyColumns(table).some((key) => key.name === name)),
  );

export const partsOf = (table: Table, { tables }: Model): Table[] =>
  tables.filter((part) => part.owner?.target === table);

/** Several types may describe one table. */
export const sharesStorage = (a: Table, b: Table) =>
  a.storedSchema === b.storedSchema && a.sqlName.toLowerCase() === b.sqlName.toLowerCase();
