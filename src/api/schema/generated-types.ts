import type { ColumnField, ScalarField, Table } from '../../model/model.js';
import type { Place } from '../../source/place.js';

/** Generated definitions, each with the place of what it was made from, for reporting a clash of names. */
export class GeneratedTypes {
  readonly types = new Map<string, { readonly sdl: string; readonly place?: Place }[]>();
  readonly fields: { readonly type: string; readonly name: string; readonly sdl: string; readonly place: Place }[] = [];

  /** Defining the same type in the same words again is no clash. Returns the name. */
  define(
    keyword: 'type' | 'input' | 'enum',
    name: string,
    members: readonly string[],
    place?: Place,
    description?: string,
  ): string {
    const sdl = `${description ? `${JSON.stringify(description)} ` : ''}${keyword} ${name} { ${members.join('\n')} }`;
    const known = this.types.get(name) ?? [];
    if (!known.some((each) => each.sdl === sdl)) this.types.set(name, [...known, { sdl, place }]);
    return name;
  }

  /** `signature` is what follows the field's name. */
  addField(type: string, name: string, signature: string, place: Place, description?: string): void {
    this.fields.push({
      type,
      name,
      place,
      sdl: `${description ? `${JSON.stringify(description)} ` : ''}${name}${signature}`,
    });
  }
}

/** The GraphQL type of a column's values. For a reference, that of the key that it holds. */
export const valueTypeName = ({ column: { type } }: ColumnField) => type.enum?.name ?? type.scalar;

export const isComparable = (field: ColumnField) => field.column.type.domain !== 'json';

export const scalarFieldsOf = (table: Table): ScalarField[] => table.fields.filter((field) => field.kind === 'scalar');

export const keyArguments = (table: Table) =>
  table.key.map((field) => `${field.name}: ${valueTypeName(field)}!`).join(', ');
