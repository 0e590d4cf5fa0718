import { columnsOf, type Field, isColumnField, isPartList, type Table } from '../model/model.js';
import { AlreadyReported, type Problems, SourceError } from '../source/problems.js';
import { bindRestriction } from './binding/bind-restriction.js';
import type { Environment } from './binding/scope.js';
import type { BoundRestriction, TableSource } from './bound.js';
import type { Right } from './rights.js';
import type { Rule } from './roles.js';
import { parseRestriction } from './syntax/parse-query.js';
import type { RoleDeclaration, RuleDeclaration } from './syntax/role-file.js';
import type { Name } from './syntax/role-scanner.js';
import type { Restriction } from './syntax/tree.js';
import { skipSpace } from './text/characters.js';
import { builtInNamed } from './text/keywords.js';
import type { Template } from './text/templates.js';
import { type Grammar, Variants } from './variants.js';

export interface RuleContext {
  readonly environment: Environment;
  readonly templates: readonly Template[];
  readonly problems: Problems;
}

const restrictionOn = (table: Table): Grammar<Restriction, BoundRestriction> => ({
  parse: parseRestriction,
  bind(syntax, context, tokens) {
    const row: TableSource = { kind: 'table', table };
    // Letter case can decide what a name means, and a right's name compares unlike other strings.
    const fingerprint = `${table.name} ${tokens.map((token) => token.written + (token.kind === 'string' && token.right ? '!' : '')).join(' ')}`;
    return { row, condition: bindRestriction(syntax, row, context), fingerprint };
  },
});

/** Fields that share a column are one cell: hiding one and showing the other would hide nothing. */
function withSameColumn(field: Field): Field[] {
  if (!isColumnField(field)) return [field];
  const names = columnsOf(field).map((column) => column.name.toLowerCase());
  return field.table.fields.filter(
    (other) => isColumnField(other) && columnsOf(other).some((column) => names.includes(column.name.toLowerCase())),
  );
}

function findCells(table: Table, [first = '', ...rest]: readonly string[], { place }: Name): Field[] {
  if (table.brokenFields.get(first)) throw new AlreadyReported();
  const field = table.fieldNames.get(first);
  if (!field && rest.length === 0 && builtInNamed(first) === 'REF') return table.key.flatMap(withSameColumn);
  if (!field)
    throw new SourceError(`"${table.name}" has no stored field "${first}".${table.fieldNames.suggest(first)}`, place);
  if (field.kind === 'list' && !isPartList(field)) {
    throw new SourceError(
      `"${field.name}" follows the rules of "${field.inverse.table.name}". Restrict that type, or its field "${field.inverse.name}".`,
      place,
    );
  }
  if (rest.length === 0) return withSameColumn(field);
  if (field.kind === 'list') return findCells(field.inverse.table, rest, { text: first, place });
  throw new SourceError(`A field list may go through a part, and "${field.name}" is not one.`, place);
}

function loadRule(
  declaration: RuleDeclaration,
  right: Right,
  table: Table,
  { environment, templates, problems }: RuleContext,
): Omit<Rule, 'role'> {
  const { place, internal, block } = declaration;
  const fields = declaration.fields?.flatMap(
    (name) => problems.attempt(() => findCells(table, name.text.split('.'), name)) ?? [],
  );
  const restriction =
    block &&
    problems.attempt(() => {
      if (skipSpace(block.text.text, 0) === block.text.text.length) {
        throw new SourceError(
          'This condition is empty. Leave the braces out to grant without a condition.',
          block.place,
        );
      }
      return Variants.load(block, { templates, table, right }, restrictionOn(table), environment, problems);
    });
  return { table, declaration, right, place, internal, fields, restriction };
}

function loadTableRules(
  role: RoleDeclaration,
  table: Table,
  declarations: readonly RuleDeclaration[],
  context: RuleContext,
): Rule[] {
  const { problems } = context;
  const rules: Rule[] = [];
  for (const declaration of declarations) {
    for (const { right, place } of declaration.rights) {
      if (right !== 'read' && declaration.fields)
        problems.error(`Only "read" takes a field list: "${right}" covers the whole row.`, place);
      else if (right !== 'read' && rules.some((rule) => rule.right === right)) {
        problems.error(
          `"${role.name.text}" has a second "${right}" rule for "${table.name}". Join the two with AND or OR.`,
          place,
        );
      }
      rules.push({ role: role.name.text, ...loadRule(declaration, right, table, context) });
    }
  }
  const reads = rules.filter((rule) => rule.right === 'read');
  if (!role.mandatory && reads[0] && reads.every((rule) => rule.fields)) {
    problems.error(
      'A field list needs a plain "read" beside it, for the other fields. To hide them, write "read { WHERE FALSE }".',
      reads[0].place,
    );
  }
  return rules;
}

/** A role's rules by type, with `*` spread over the types that the role doesn't name. */
export function loadRules(role: RoleDeclaration, context: RuleContext): Map<Table, Rule[]> {
  const { problems, environment } = context;
  const { tables, tableNames } = environment.model;
  const declared = new Map<Table | '*', RuleDeclaration[]>();
  for (const { types, rules } of role.grants) {
    for (const { text, place } of types) {
      const table = text === '*' ? text : tableNames.get(text);
      if (!table) problems.error(`Unknown type "${text}".${tableNames.suggest(text)}`, place);
      else if (table !== '*' && table.owner) {
        problems.error(
          `"${table.name}" is a part, and follows the rules of "${table.owner.target.name}". Name its fields there, after the list's name and a dot.`,
          place,
        );
      } else declared.set(table, [...(declared.get(table) ?? []), ...rules]);
    }
  }
  return new Map(
    tables.flatMap((table) => {
      const declarations = table.owner ? undefined : (declared.get(table) ?? declared.get('*'));
      return declarations ? [[table, loadTableRules(role, table, declarations, context)] as const] : [];
    }),
  );
}
