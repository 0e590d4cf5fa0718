import { fieldsFor, ownFieldsFor } from '../../api/rule-fields.js';
import { listedName } from '../../guard/writing/refusals.js';
import { ownRowOf } from '../../language/own-row.js';
import { isPlain, type Role, type Rule } from '../../language/roles.js';
import { isServed } from '../../model/exposure.js';
import { type Field, isColumnField, isKeyField, isStoredField, type Table, valueColumnsOf } from '../../model/model.js';
import { rulesOf } from '../../policy/holder.js';
import { bindingRules, grantingRules } from '../../policy/write-rules.js';
import type { Project } from '../../project/load-project.js';
import { quoted } from '../../source/names.js';
import { type Advice, policyOf, policyOfHolder } from './advice.js';

/** Each role's rules for a right, type by type, less the `internal` ones. */
function* servedRules({ rules }: Project, right: 'insert' | 'update'): Iterable<[Role, Table, Rule, Rule[]]> {
  for (const role of rules.roles.values()) {
    for (const table of role.rules.keys()) {
      const own = rulesOf(role, table, right).filter(({ internal }) => !internal);
      if (own[0] && !table.isView) yield [role, table, own[0], own];
    }
  }
}

/** Of a rule that binds the field: whether it lists it, or has a condition that looks at it. */
function covers({ fields, restriction }: Rule, field: Field): boolean {
  if (fields) return true;
  return (restriction?.checked ?? []).some((each) =>
    [...(ownRowOf(each).columns.get(field.table) ?? [])].some(
      ({ name }) => isStoredField(field) && valueColumnsOf(field).some((column) => column.name === name),
    ),
  );
}

export function* unguardedFields(project: Project): Iterable<Advice> {
  const { mandatory } = project.rules;
  for (const [role, table, { place }] of servedRules(project, 'insert')) {
    const policy = policyOfHolder(role, 'api', mandatory);
    const own = policyOf(role, 'api', mandatory);
    // A role that reads nothing of the type gets a warning of its own.
    if (policy.visible(table) === false) continue;
    const isCovered = (field: Field) =>
      [role, ...mandatory]
        .flatMap((each) => bindingRules(each, 'api', { table, right: 'insert', field }))
        .some((rule) => covers(rule, field));
    const isHidden = (field: Field) =>
      policy.readable(field) !== true || (field.table !== table && policy.visible(field.table) === false);
    const open = fieldsFor(table, 'insert', project.model).filter(
      (field) =>
        isServed(field) && isHidden(field) && own.permitted(table, 'insert', field) !== false && !isCovered(field),
    );
    const names = open.map(listedName);
    if (names.length > 0)
      yield {
        place,
        message: `"${role.name}" may set ${quoted(names)} in a new "${table.name}", though it may not always read that. To forbid it, add "insert (${names.join(', ')}) { WHERE FALSE }". To allow it, add the same with no condition.`,
      };
  }
}

/** Where every list has a condition, the lists read as guards on top of the timed rule. But that rule opens nothing. */
export function* closedFields(project: Project): Iterable<Advice> {
  for (const [role, table, , own] of servedRules(project, 'update')) {
    const lists = own.filter(({ fields }) => fields);
    const timed = own.find(({ fields, timing }) => timing && !fields);
    if (!timed || lists.length === 0 || own.some(isPlain) || lists.some(({ restriction }) => !restriction)) continue;
    const closed = ownFieldsFor(table, 'update').filter(
      (field) => grantingRules(role, 'api', { table, right: 'update', field }).length === 0,
    );
    if (closed.length > 0)
      yield {
        place: timed.place,
        message: `Beside field lists, "update ${timed.timing}" opens no field, so "${role.name}" can't change ${quoted(closed.map(listedName))} of "${table.name}". To open the fields that no list names, add a plain "update".`,
      };
  }
}

const mustBeGiven = (field: Field) => isColumnField(field) && !field.default && (field.required || isKeyField(field));

export function* impossibleInserts(project: Project): Iterable<Advice> {
  for (const [role, table, { place }] of servedRules(project, 'insert')) {
    const policy = policyOfHolder(role, 'api', project.rules.mandatory);
    if (policy.permitted(table, 'insert') === false) continue;
    const closed = ownFieldsFor(table, 'insert').filter(
      (field) => mustBeGiven(field) && policy.permitted(table, 'insert', field) === false,
    );
    if (closed.length > 0)
      yield {
        place,
        message: `A new "${table.name}" needs ${quoted(closed.map(listedName))}, which "${role.name}" may not give. Without another role, no insert can pass.`,
      };
  }
}
