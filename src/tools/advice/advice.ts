import type { Right } from '../../language/rights.js';
import type { Role, Rule } from '../../language/roles.js';
import type { Table } from '../../model/model.js';
import type { Place } from '../../source/place.js';

/** Something that loads, and is probably not what was meant. */
export interface Advice {
  readonly message: string;
  readonly place: Place;
}

/** Without the field rules. */
export const plainRules = (role: Role, table: Table, right: Right): Rule[] =>
  (role.rules.get(table) ?? []).filter((rule) => rule.right === right && !rule.fields);
