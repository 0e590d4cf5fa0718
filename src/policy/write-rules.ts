import type { Right } from '../language/rights.js';
import { isPlain, type Role, type Rule } from '../language/roles.js';
import { isServed } from '../model/exposure.js';
import { type Field, isUpdatable, listOfPart, rowsOf, type Table } from '../model/model.js';
import { type Audience, countsFor, rulesOf } from './holder.js';

/** A right on a type's rows or, with `field`, on one of its fields or its parts'. */
export interface Wanted {
  readonly table: Table;
  readonly right: Exclude<Right, 'read'>;
  readonly field?: Field;
}

/** What a field list may name to cover a field. A part's field goes with its list too. */
const namesFor = (field: Field): Field[] => [listOfPart(field.table) ?? [], field].flat();

const naming = (rules: readonly Rule[], field: Field) => rules.filter((rule) => rule.fields?.includes(field));

/** All of a role's rules that have a say: those with no field list, and those that cover the field. */
export function bindingRules(role: Role, audience: Audience, { table, right, field }: Wanted): Rule[] {
  const names = field ? namesFor(field) : [];
  return rulesOf(role, table, right)
    .filter(countsFor(audience))
    .filter(({ fields }) => !fields || names.some((name) => fields.includes(name)));
}

/** A served part has mutations of its own, which change its list even where that is internal. */
const isChangedByApi = (field: Field) =>
  isServed(field) || (field.kind === 'list' && !rowsOf(field).exposure.isInternal);

/** The fields that a write of the table could change, its parts' among them. */
function changeableFields({ table, right }: Wanted, audience: Audience): Field[] {
  const ofPart = (list: Field) => (list.kind === 'list' ? list.inverse.table.fields.filter(isUpdatable) : []);
  const isNew = (field: Field) => right === 'insert' && table.key.some((key) => key === field && !key.generated);
  const own = table.fields.filter((field) => isUpdatable(field) || isNew(field));
  const all = [...own, ...own.flatMap(ofPart), ...[listOfPart(table) ?? []].flat()];
  // An internal field must not open a row on which the caller may set nothing.
  return audience === 'api' && !table.exposure.isInternal ? all.filter(isChangedByApi) : all;
}

/** The ways in which a role grants what is wanted. In each, every rule must hold. */
export function grantingRules(role: Role, audience: Audience, wanted: Wanted): Rule[][] {
  const all = rulesOf(role, wanted.table, wanted.right);
  const counted = all.filter(countsFor(audience));
  const binding = bindingRules(role, audience, wanted);
  // Beside a list, `before` and `after` only narrow it. Were they to open the other fields, a rule would take nothing away.
  const opensAll =
    counted.some(isPlain) || (counted.length > 0 && all.every(({ fields, timing }) => timing && !fields));
  if (!wanted.field) {
    const fields = changeableFields(wanted, audience);
    const isUnlisted = (field: Field) => namesFor(field).every((name) => naming(all, name).length === 0);
    const listed = fields.filter((field) => !isUnlisted(field));
    // Where lists cover every field, the plain rule alone allows no change.
    return opensAll && (listed.length === 0 || listed.length < fields.length)
      ? [binding]
      : listed.flatMap((field) => grantingRules(role, audience, { ...wanted, field }));
  }
  const isInternal = namesFor(wanted.field).some(
    (name) => naming(all, name).length > 0 && naming(counted, name).length === 0,
  );
  return !isInternal && (opensAll || binding.some(({ fields }) => fields)) ? [binding] : [];
}

/** Such roles work together in an update, as PostgreSQL's policies do: one may pass before it, and another after. */
export function hasOnePlainRule(role: Role, { table, right }: Wanted): boolean {
  const rules = rulesOf(role, table, right);
  return rules.length === 1 && rules.every(isPlain);
}
