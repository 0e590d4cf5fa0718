import { type Field, isPartList, type Table, withSameColumn } from '../model/model.js';
import { quoted } from '../source/names.js';
import { AlreadyReported, type Problems, SourceError } from '../source/problems.js';
import { bindRestriction } from './binding/bind-restriction.js';
import type { Environment } from './binding/scope.js';
import type { BoundRestriction, TableSource } from './bound.js';
import type { Right, Timing } from './rights.js';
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

const restrictionOn = (table: Table, timing: Timing | undefined): Grammar<Restriction, BoundRestriction> => ({
  parse: parseRestriction,
  bind(syntax, context, tokens) {
    const row: TableSource = { kind: 'table', table };
    const old = timing === 'after' ? { ...row } : undefined;
    // Letter case can decide what a name means, and a right's name compares unlike other strings.
    const words = tokens.map((token) => token.written + (token.kind === 'string' && token.right ? '!' : ''));
    const fingerprint = `${table.name}${old ? '+OLD' : ''} ${words.join(' ')}`;
    return { row, old, condition: bindRestriction(syntax, { row, old }, context), fingerprint };
  },
});

function findCells(table: Table, [first = '', ...rest]: readonly string[], { place }: Name): Field[] {
  if (table.brokenFields.get(first)) throw new AlreadyReported();
  const field = table.fieldNames.get(first);
  if (!field && rest.length === 0 && builtInNamed(first) === 'REF') return table.key.flatMap(withSameColumn);
  if (!field)
    throw new SourceError(`"${table.name}" has no stored field "${first}".${table.fieldNames.suggest(first)}`, place);
  if (field.kind === 'through')
    throw new SourceError(
      `"${field.name}" follows the rules of "${field.ref.table.name}" and "${field.target.name}". Restrict one of those.`,
      place,
    );
  if ('inverse' in field && !isPartList(field)) {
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
  const { place, internal, timing, block } = declaration;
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
      return Variants.load(block, { templates, table, right }, restrictionOn(table, timing), environment, problems);
    });
  return { table, declaration, right, place, internal, fields, timing, restriction };
}

/** A row is seen by its key, so lists that leave it out would show nothing at all. */
function checkKeyListed(table: Table, rules: readonly Rule[], problems: Problems): void {
  const reads = rules.filter((rule) => rule.right === 'read');
  const [first] = reads;
  if (!first || reads.some(({ fields }) => !fields)) return;
  const missing = table.key.filter((key) => !reads.some(({ fields }) => fields?.includes(key)));
  if (missing.length === 0) return;
  problems.error(
    `With no plain "read" beside them, field lists must name the key of "${table.name}": add ${quoted(missing.map(({ name }) => name))}.`,
    first.place,
  );
}

function loadTableRules(
  role: RoleDeclaration,
  table: Table,
  declarations: readonly RuleDeclaration[],
  context: RuleContext,
): Rule[] {
  const { problems } = context;
  const rules = declarations.flatMap((declaration) =>
    declaration.rights.map(({ right, place }) => {
      if (declaration.fields && (right === 'delete' || right === 'reference'))
        problems.error(`"${right}" takes no field list: it covers the whole row.`, place);
      if (declaration.timing && right !== 'update')
        problems.error(`Only "update" takes "${declaration.timing}". Give "${right}" a rule of its own.`, place);
      return { role: role.name.text, ...loadRule(declaration, right, table, context) };
    }),
  );
  if (!role.mandatory) checkKeyListed(table, rules, problems);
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
