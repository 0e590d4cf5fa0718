import { type Directives, type EnumPlan, EnumValue, type FieldPlan, type TypePlan } from './plan.js';

/** A JSON string is a GraphQL one. What a file's reader takes for a line end must be escaped as well. */
const stringOf = (text: string) =>
  JSON.stringify(text).replace(
    /[\u007f-\u009f\u2028\u2029]/g,
    (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

function literalOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literalOf).join(', ')}]`;
  if (value instanceof EnumValue) return value.name;
  return typeof value === 'string' ? stringOf(value) : String(value);
}

/** Each with a space in front. */
export function printDirectives(directives: Directives): string {
  const uses = Object.entries(directives).map(([name, args]) => {
    if (!args) return '';
    const given = Object.entries(args).filter(([, value]) => value !== undefined);
    return ` @${name}${given.length > 0 ? `(${given.map(([key, value]) => `${key}: ${literalOf(value)}`).join(', ')})` : ''}`;
  });
  return uses.join('');
}

const descriptionOf = ({ description }: { description?: string }) =>
  description?.trim() ? [stringOf(description.trim())] : [];

export const printSignature = ({ name, type, directives }: FieldPlan) =>
  `${name}: ${type}${printDirectives(directives)}`;

export const fieldLines = (field: FieldPlan): string[] => [
  ...descriptionOf(field),
  printSignature(field) + (field.comment ? ` # ${field.comment}` : ''),
];

export function printDefinition(plan: TypePlan | EnumPlan, indent = '  '): string {
  const [keyword, members] =
    'fields' in plan
      ? ['type', plan.fields.flatMap(fieldLines)]
      : ['enum', plan.values.map(({ name, directives }) => name + printDirectives(directives))];
  return [
    ...(plan.comment ? [`# ${plan.comment}`] : []),
    ...descriptionOf(plan),
    `${keyword} ${plan.name}${printDirectives(plan.directives)} {`,
    ...members.map((line) => indent + line),
    '}',
  ].join('\n');
}
