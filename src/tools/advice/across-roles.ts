import { fieldsFor } from '../../api/rule-fields.js';
import {
  ADMINISTRATION,
  everyRole,
  isAdministrator,
  type Role,
  type Rule,
  rulesIn,
  withBases,
} from '../../language/roles.js';
import { type Field, type Model, qualifiedName } from '../../model/model.js';
import { grantingRules } from '../../policy/write-rules.js';
import type { Project } from '../../project/load-project.js';
import { quoted } from '../../source/names.js';
import { type Advice, audienceOf, policyOf, rowRules } from './advice.js';

/** Whether `other` grants, with no condition, all that the rule of `own` is about. */
function grantsFreely(other: Role, own: Role, rule: Rule, model: Model): boolean {
  const { table, right, fields } = rule;
  if (!other.rules.has(table)) return false;
  const audience = audienceOf(rule);
  const policy = policyOf(other, audience);
  if (right === 'reference') return policy.referable(table) === true;
  if (right === 'read')
    return policy.visible(table) === true && (fields ?? []).every((field) => policy.readable(field) === true);
  const isFree = (field?: Field) => policy.permitted(table, right, field) === true;
  // One field that slips out from under its list is enough to defeat it.
  if (fields) return fields.some(isFree);
  const isOpened = (field: Field) => grantingRules(own, audience, { table, right, field }).length > 0;
  return isFree() && fieldsFor(table, right, model).filter(isOpened).every(isFree);
}

/** What the others free of a rule, by name. */
function voidedNames(rule: Rule, others: readonly Role[]): string[] {
  const { table, right, fields } = rule;
  const isFreed = (field: Field) =>
    (right !== 'insert' && right !== 'update') ||
    others.some((other) => policyOf(other, audienceOf(rule)).permitted(table, right, field) === true);
  return fields?.filter(isFreed).map(qualifiedName) ?? [table.name];
}

/** An administrator is meant to see everything, and a role is meant to widen those that it extends. */
export function* voidedRestrictions({ rules, model }: Project): Iterable<Advice> {
  const ordinary = [...rules.roles.values()].filter((role) => !isAdministrator(role));
  for (const role of rules.roles.values()) {
    const bases = withBases(role.bases);
    const unrelated = ordinary.filter((other) => !withBases([other]).includes(role));
    for (const rule of rulesIn(role).filter(({ restriction }) => restriction)) {
      const freeing = (roles: readonly Role[]) => roles.filter((other) => grantsFreely(other, role, rule, model));
      const inherited = freeing(bases);
      const others = inherited.length > 0 ? inherited : freeing(unrelated);
      if (others.length === 0) continue;
      const head = [rule.right, rule.timing].filter(Boolean).join(' ');
      const names = quoted(others.map(({ name }) => name));
      const cause =
        inherited.length > 0
          ? `, since "${role.name}" extends ${names}`
          : ` for anyone who also holds ${others.length > 1 ? 'one of ' : ''}${names}`;
      yield {
        place: rule.place,
        message: `This "${head}" restriction on ${quoted(voidedNames(rule, others))} is void${cause}, where it has no condition. To bind everyone, move it to a mandatory role.`,
      };
    }
  }
}

const textOf = (rules: readonly Rule[]) =>
  rules
    .flatMap((rule) => rule.restriction?.checked.map(({ fingerprint }) => fingerprint) ?? [])
    .sort()
    .join('\n');

export function* differentConditions({ rules, model }: Project): Iterable<Advice> {
  for (const table of model.tables.filter(({ owner }) => !owner)) {
    const restricting = [...rules.roles.values()]
      .map((role) => rowRules(role, table))
      .filter((own) => own.some(({ restriction }) => restriction));
    const [first = []] = restricting;
    const differing = restricting.find((own) => textOf(own) !== textOf(first))?.[0];
    if (!differing) continue;
    yield {
      place: differing.place,
      message: `The roles ${quoted(restricting.map(([rule]) => String(rule?.role)))} read "${table.name}" under different conditions. A user who holds several gets them joined by OR, which indexes serve worse than one shared condition.`,
    };
  }
}

export function* noAdministrator({ rules }: Project): Iterable<Advice> {
  const roles = [...rules.roles.values()];
  const [first] = everyRole(rules);
  if (first && !roles.some(isAdministrator))
    yield {
      place: first.place,
      message: `No role has "right ${ADMINISTRATION}", so nobody can open a privileged session.`,
    };
}
