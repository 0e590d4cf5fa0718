import { headOf } from '../../api/rule-fields.js';
import { type AccessRules, everyRule, type Rule } from '../../language/roles.js';
import { describePlace } from '../../source/place.js';

export interface UntouchedRule {
  readonly source: string;
  readonly role: string;
  readonly right: string;
  readonly types: string[];
}

/** The rules as they are written. One under `*` counts as touched once it is for any type. */
export function untouchedRules(rules: AccessRules, touched: ReadonlySet<Rule>): UntouchedRule[] {
  const idOf = ({ place, right }: Rule) => `${place.file.name} ${place.offset} ${right}`;
  const touchedIds = new Set([...touched].map(idOf));
  const untouched = new Map<string, UntouchedRule>();
  for (const rule of everyRule(rules)) {
    const { role, table, place, declaration } = rule;
    const isForAll = declaration.grant.types.some(({ text }) => text === '*');
    if (isForAll ? touchedIds.has(idOf(rule)) : touched.has(rule)) continue;
    const earlier = untouched.get(idOf(rule))?.types ?? [];
    untouched.set(idOf(rule), {
      source: describePlace(place),
      role,
      right: headOf(rule),
      types: isForAll ? ['*'] : [...earlier, table.name],
    });
  }
  return [...untouched.values()];
}
