import type { Tuple } from '../database/dialect.js';
import type { AccessRules, Role } from '../language/roles.js';
import { type Field, isPartList, isStoredField, type Model, rowsOf, type Table } from '../model/model.js';
import { coerce, expectation, isOdd } from '../model/values.js';
import { didYouMean, quoted } from '../source/names.js';
import { UsageError } from './sandbox.js';

export function tableNamed({ tableNames }: Model, name: string): Table {
  const table = tableNames.get(name);
  if (!table) throw new UsageError(`Unknown type "${name}".${tableNames.suggest(name)}`);
  return table;
}

export function fieldNamed({ name: type, fieldNames }: Table, name: string): Field {
  const field = fieldNames.get(name);
  if (!field) throw new UsageError(`"${type}" has no stored field "${name}".${fieldNames.suggest(name)}`);
  return field;
}

/** As a field list names it: `quantity`, or a part's `lines.quantity`. */
export function listedField(table: Table, path: string): Field {
  const [first = '', ...rest] = path.split('.');
  const field = fieldNamed(table, first);
  if (!isStoredField(field) && !isPartList(field))
    throw new UsageError(`"${field.name}" follows the rules of "${rowsOf(field).name}".`);
  if (rest.length === 0) return field;
  if (field.kind !== 'list') throw new UsageError(`"${field.name}" is not a part, so no field can follow it.`);
  return fieldNamed(field.inverse.table, rest.join('.'));
}

/** From a text for each key field. */
export function keyOf(table: Table, texts: readonly string[]): Tuple {
  if (texts.length !== table.key.length)
    throw new UsageError(
      `The key of "${table.name}" takes one value for each of ${quoted(table.key.map(({ name }) => name))}.`,
    );
  return table.key.map(({ name, column: { type } }, index) => {
    const text = String(texts[index]);
    // Studio's pages may start at a row whose stored key its type can't hold.
    if (isOdd(texts[index])) return text;
    const value = coerce(type.domain === 'boolean' && /^(true|false)$/.test(text) ? text === 'true' : text, type);
    if (value === undefined)
      throw new UsageError(`The key "${text}" for "${table.name}.${name}" must be ${expectation(type)}.`);
    return value;
  });
}

export function roleNamed({ roles }: AccessRules, name: string): Role {
  const role = roles.get(name);
  if (!role) throw new UsageError(`Unknown role "${name}".${didYouMean(name, roles.keys())}`);
  return role;
}
