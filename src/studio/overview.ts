import { fieldsFor } from '../api/rule-fields.js';
import { listedName } from '../guard/writing/refusals.js';
import { RIGHTS, type Right } from '../language/rights.js';
import { everyRole, type Role, type Rule, withBases } from '../language/roles.js';
import { functionNames, keywordNames, OLD_ROW_NAMES } from '../language/text/keywords.js';
import { type Field, isColumnField, isManyField, rowsOf, type Table, targetsOf } from '../model/model.js';
import { isSameCondition } from '../policy/condition.js';
import { Policy } from '../policy/policy.js';
import type { Project } from '../project/load-project.js';
import { describePlace } from '../source/place.js';
import { roleNamed } from '../tools/lookup.js';

function fieldOutline(field: Field) {
  const { name } = field;
  if (!isColumnField(field))
    return { name, kind: isManyField(field) ? ('list' as const) : ('reference' as const), target: rowsOf(field).name };
  const { kind } = field;
  const { type } = field.column;
  const [target, another] = kind === 'scalar' ? [] : targetsOf(field);
  return {
    name,
    kind,
    target: another ? undefined : target?.name,
    scalar: type.scalar,
    isBinary: type.domain === 'bytes',
    enum: type.enum && { name: type.enum.name, values: type.enum.values.values },
  };
}

const templateOutlines = (templates: Role['templates']) =>
  templates.map(({ name, parameters }) => ({ name, parameters }));

/** The names that the page offers. */
export const outlineOf = ({ model, rules, modes }: Project) => ({
  types: model.tables.map((table) => ({
    name: table.name,
    owner: table.owner?.target.name,
    key: table.key.map(({ name }) => name),
    /** By right, what a field list may name. */
    listable: Object.fromEntries(
      RIGHTS.map((right) => [right, [...new Set(fieldsFor(table, right, model).map(listedName))]]),
    ),
    fields: table.fields.map(fieldOutline),
  })),
  roles: everyRole(rules).map((role) => ({
    name: role.name,
    isMandatory: role.mandatory,
    bases: withBases(role.bases).map(({ name }) => name),
    rights: withBases([role]).flatMap(({ rights }) => rights.names),
    templates: templateOutlines(role.templates),
  })),
  parameters: rules.parameters.values.map(({ name, type, target, union }) => ({
    name,
    type: (target ?? union)?.name ?? type.scalar,
  })),
  modes,
  keywords: keywordNames,
  functions: functionNames,
  oldRowNames: OLD_ROW_NAMES,
});

/** A rule's fields as its list names them. */
export const fieldNamesOf = ({ declaration }: Rule) => declaration.fields?.map(({ text }) => text);

function ruleSources(roles: readonly Role[], table: Table, right: Right) {
  return roles.flatMap((role) =>
    (role.rules.get(table) ?? []).flatMap((rule, index) => {
      if (rule.right !== right) return [];
      const { file, offset } = rule.place;
      const indent = ' '.repeat(offset - file.text.lastIndexOf('\n', offset) - 1);
      const margin = /^ */.exec(file.text.slice(offset - indent.length, offset))?.[0] ?? '';
      const text = file.text.slice(offset, rule.declaration.end).replaceAll(`\n${margin}`, '\n');
      return {
        role: role.name,
        isMandatory: role.mandatory,
        index,
        fields: fieldNamesOf(rule),
        timing: rule.timing,
        source: describePlace(rule.place),
        text,
      };
    }),
  );
}

/** What a set of roles may do to each type, with the mandatory roles on top. */
export function matrixOf({ model, rules }: Project, names: readonly string[]) {
  const roles = withBases(names.map((name) => roleNamed(rules, name)));
  const policy = Policy.unevaluated({ roles, mandatory: rules.mandatory, audience: 'api' });
  const conditionOf = (table: Table, right: Right) =>
    right === 'read' || right === 'reference'
      ? policy.rowCondition(table, right)
      : !table.isView && policy.permitted(table, right);
  /** Whether the field needs more than its row does. */
  const isRestricted = (table: Table, right: Right, field: Field) =>
    (right !== 'insert' && policy.readable(field) !== true) ||
    ((right === 'insert' || right === 'update') &&
      !isSameCondition(policy.permitted(table, right, field), policy.permitted(table, right)));
  const cellOf = (table: Table, right: Right) => {
    const condition = conditionOf(table, right);
    const fields = condition ? fieldsFor(table, right, model) : [];
    const restricted = fields.filter((field) => isRestricted(table, right, field));
    return {
      right,
      access:
        condition === true ? ('granted' as const) : condition === false ? ('none' as const) : ('restricted' as const),
      restrictedFields: [...new Set(restricted.map(listedName))],
      rules: ruleSources([...roles, ...rules.mandatory], table, right),
    };
  };
  return model.tables
    .filter(({ owner }) => !owner)
    .map((table) => ({ type: table.name, rights: RIGHTS.map((right) => cellOf(table, right)) }));
}
