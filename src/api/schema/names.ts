import pluralize from 'pluralize';
import { type Field, isManyField, type ManyField, type Table } from '../../model/model.js';

type Named = Pick<Table, 'name' | 'plural'>;

export const upperFirst = (name: string) => name.charAt(0).toUpperCase() + name.slice(1);

/** `SKU` gives `sku`, and `HTTPLog` gives `httpLog`. */
const lowerFirst = (name: string) => name.replace(/^[A-Z]+(?![a-z]{2})|^[A-Z]/, (capitals) => capitals.toLowerCase());

function pluralOf({ name, plural }: Named): string {
  if (plural) return plural;
  const regular = pluralize(lowerFirst(name));
  return regular === lowerFirst(name) ? `all${upperFirst(name)}` : regular;
}

/** The generated root fields of a table. */
export function rootNames(table: Named) {
  const many = pluralOf(table);
  const [One, Many] = [upperFirst(table.name), upperFirst(many)];
  return {
    one: lowerFirst(table.name),
    many,
    connection: `${many}Connection`,
    aggregate: `${many}Aggregate`,
    groups: `${many}Groups`,
    create: `create${One}`,
    createMany: `create${Many}`,
    upsert: `upsert${One}`,
    update: `update${One}`,
    updateMany: `update${Many}`,
    delete: `delete${One}`,
    deleteMany: `delete${Many}`,
  };
}

export const aggregateName = (list: ManyField) => `${list.name}Aggregate`;

export const connectionName = (list: ManyField) => `${list.name}Connection`;

/** The served fields that a field of the schema gives. */
export const servedNames = (field: Field): string[] =>
  isManyField(field)
    ? [field.name, aggregateName(field), ...(field.hasConnection ? [connectionName(field)] : [])]
    : [field.name];
