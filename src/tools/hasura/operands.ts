import { coerce, typeOf } from '../../model/values.js';
import { enumValuesFor } from '../init/enums.js';
import type { FoundColumn } from '../init/survey.js';
import type { Operand } from './condition.js';
import { type Item, Numeral } from './document.js';

/** Hasura might refuse the whole permission, so nothing of it may stay open. The message is a clause. */
export class Unsound extends Error {}

/** Hasura takes it, and a role file can't say it. */
export class Inexpressible extends Unsound {}

const PARAMETER_TYPES: Partial<Record<FoundColumn['domain'], string>> = {
  uuid: 'ID',
  text: 'String',
  integer: 'BigInt',
  decimal: 'Decimal',
  float: 'Float',
  boolean: 'Boolean',
  date: 'Date',
  datetime: 'DateTime',
};

/** Hasura takes these out of the token's claims before it makes the session. */
const NO_VARIABLES = ['x-hasura-allowed-roles', 'x-hasura-default-role'];

const labelsOf = ({ enumValues, types }: FoundColumn) => enumValues ?? types[0]?.labels;

/** Rules know an enum's value by its name, which differs from a label that is no GraphQL name. */
function enumNamesOf(column: FoundColumn): Map<string | undefined, string> {
  const labels = labelsOf(column) ?? [];
  return new Map(enumValuesFor(labels).map(({ name }, index) => [labels[index], name]));
}

export function variableIn({ content }: Item): string | undefined {
  const name = typeof content === 'string' ? content.toLowerCase() : '';
  if (name === 'req_user_id') return 'x-hasura-user-id';
  return name.startsWith('x-hasura-') ? name : undefined;
}

export function variableFor(name: string, column: FoundColumn, isList = false): Operand {
  if (NO_VARIABLES.includes(name) || !/^[\w-]+$/.test(name)) throw new Unsound(`"${name}" is no session variable`);
  const isKey = /-ids?$/.test(name) && (column.domain === 'integer' || column.domain === 'text');
  const type = isKey ? 'ID' : PARAMETER_TYPES[column.domain];
  if (!type) throw new Inexpressible(`the text of "${name}" can't be read as ${column.native}`);
  if ([...enumNamesOf(column)].some(([label, value]) => label !== value))
    throw new Inexpressible(`"${name}" holds a label of ${column.native}, and a parameter would need its name`);
  return { kind: 'variable', name, type: isList ? `[${type}]` : type };
}

/** `#` would call a template, even inside a string. */
export function stringOf(text: string): string {
  if (/[\p{Cc}\u2028\u2029]/u.test(text) || !text.isWellFormed())
    throw new Inexpressible("a role file's strings can't hold control characters");
  return `"${text.replaceAll('"', '""').replaceAll('#', '##')}"`;
}

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d(?:\.\d{1,6})?)(Z|[+-]\d\d:\d\d)?)?$/;

/** PostgreSQL drops a zone for a column without one, and reads a time without one in a zone that the metadata doesn't name. */
function timeOf(text: string, { native }: FoundColumn): string | undefined {
  const [, day, time = '00:00:00', zone] = TIME.exec(text) ?? [];
  const hasZone = /timestamptz|with time zone/.test(native);
  return day && (zone || !hasZone) ? `${day}T${time}${hasZone ? zone : 'Z'}` : undefined;
}

/** A constant as the column's scalar takes it. */
export function constantOf(item: Item, column: FoundColumn): string | boolean {
  const { content } = item;
  const text = typeof content === 'string' ? content : undefined;
  const digits = content instanceof Numeral ? content.digits : text;
  const value = (() => {
    switch (column.domain) {
      case 'boolean':
        return typeof content === 'boolean' ? content : { true: true, false: false }[text?.toLowerCase() ?? ''];
      case 'integer':
        return /^-?(0|[1-9]\d*)$/.test(digits ?? '') ? digits : undefined;
      case 'decimal':
      case 'float':
        return /^-?0\d/.test(digits ?? '') ? undefined : coerce(digits, typeOf('Decimal'));
      case 'date':
        return /^\d{4}-\d\d-\d\d$/.test(text ?? '') ? text : undefined;
      case 'datetime':
        return timeOf(text ?? '', column);
      case 'text':
        return labelsOf(column) ? enumNamesOf(column).get(text) : text;
      case 'uuid':
        return text;
      default:
        throw new Inexpressible(`a rule can't compare "${column.name}", of type ${column.native}, as a whole`);
    }
  })();
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  throw new Unsound(`${item.json} has no sure meaning for "${column.name}", of type ${column.native}`);
}

export function operandOf(item: Item, column: FoundColumn): Operand {
  const variable = variableIn(item);
  if (variable) return variableFor(variable, column);
  const { domain } = column;
  if ((domain === 'datetime' || domain === 'date') && /^"now(\(\))?"$/i.test(item.json))
    return { kind: 'now', type: domain === 'date' ? 'Date' : 'DateTime' };
  const value = constantOf(item, column);
  if (typeof value === 'boolean') return { kind: 'constant', text: value ? 'TRUE' : 'FALSE' };
  return { kind: 'constant', text: ['integer', 'decimal', 'float'].includes(domain) ? value : stringOf(value) };
}
