import type { RootOperation } from '../../model/directives.js';
import { offers, servedFields } from '../../model/exposure.js';
import type { ColumnField, ScalarField, Table } from '../../model/model.js';
import { isContainer, type ValueType } from '../../model/values.js';
import type { Place } from '../../source/place.js';
import { rootNames } from './names.js';

const described = (description: string | undefined, sdl: string) =>
  description ? `${JSON.stringify(description)} ${sdl}` : sdl;

export type RootKind = keyof ReturnType<typeof rootNames>;

const ROOT_KINDS: Record<RootKind, readonly [type: 'Query' | 'Mutation', operation: RootOperation]> = {
  one: ['Query', 'ONE'],
  many: ['Query', 'LIST'],
  connection: ['Query', 'CONNECTION'],
  aggregate: ['Query', 'AGGREGATE'],
  groups: ['Query', 'GROUPS'],
  create: ['Mutation', 'CREATE'],
  createMany: ['Mutation', 'CREATE_MANY'],
  upsert: ['Mutation', 'UPSERT'],
  update: ['Mutation', 'UPDATE'],
  updateMany: ['Mutation', 'UPDATE_MANY'],
  delete: ['Mutation', 'DELETE'],
  deleteMany: ['Mutation', 'DELETE_MANY'],
};

/** A generated root field that is served. */
export interface RootField {
  readonly type: 'Query' | 'Mutation';
  readonly name: string;
  readonly table: Table;
  readonly kind: RootKind;
}

/** The definitions that Rowgate adds to the team's, as SDL. */
export class GeneratedTypes {
  readonly types = new Map<string, string>();
  /** Each with the place of what it was made from, for reporting a clash of names. */
  readonly fields: { readonly type: string; readonly name: string; readonly sdl: string; readonly place: Place }[] = [];
  readonly roots: RootField[] = [];
  private readonly names = new Map<string, string>();

  /** `taken` has the names of the team's types, and `ownFields` its fields, as `Type.field`. */
  constructor(
    private readonly taken: Set<string>,
    readonly ownFields: ReadonlySet<string>,
  ) {}

  /** The name that was given, if one was asked for. */
  known(subject: string, suffix: string): string | undefined {
    return this.names.get(`${subject} ${suffix}`);
  }

  /** `Invoice` and `Filter` give `InvoiceFilter`, with `_` added while another type has that name. */
  name(subject: string, suffix: string): string {
    const purpose = `${subject} ${suffix}`;
    let name = this.names.get(purpose);
    if (name) return name;
    for (name = subject + suffix; this.taken.has(name); ) name += '_';
    this.taken.add(name);
    this.names.set(purpose, name);
    return name;
  }

  /** Returns the type's name. */
  define(
    keyword: 'type' | 'input' | 'enum',
    subject: string,
    suffix: string,
    members: readonly string[],
    description?: string,
  ): string {
    const name = this.name(subject, suffix);
    this.types.set(name, described(description, `${keyword} ${name} { ${members.join('\n')} }`));
    return name;
  }

  /** `signature` is what follows the field's name. */
  addField(type: string, name: string, signature: string, place: Place, description?: string): void {
    this.fields.push({ type, name, place, sdl: described(description, name + signature) });
  }

  /** Unless the table doesn't offer it, or the team has a field of that name. */
  addRoot(table: Table, kind: RootKind, signature: string): void {
    const [type, operation] = ROOT_KINDS[kind];
    const name = rootNames(table)[kind];
    if (!offers(table, operation) || this.ownFields.has(`${type}.${name}`)) return;
    this.roots.push({ type, name, table, kind });
    this.addField(type, name, signature, table.place);
  }
}

export const typeName = (type: ValueType): string =>
  type.element
    ? `[${typeName(type.element)}${type.allowsNullElements ? '' : '!'}]`
    : (type.enum?.name ?? type.custom ?? type.scalar);

/** The GraphQL type of a column's values. For a reference, that of the key that it holds. */
export const valueTypeName = ({ column }: ColumnField) => typeName(column.type);

/** A team's scalar has one filter type, whatever columns it sits on. */
export const isComparable = ({ column: { type } }: ColumnField) => !isContainer(type) || type.custom !== undefined;

export const scalarFieldsOf = (table: Table): ScalarField[] =>
  servedFields(table).filter((field) => field.kind === 'scalar');

export const keyArguments = (table: Table) =>
  table.key.map((field) => `${field.name}: ${valueTypeName(field)}!`).join(', ');
