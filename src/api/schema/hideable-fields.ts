import type { AccessRules } from '../../language/roles.js';
import type { Field } from '../../model/model.js';
import { Policy } from '../../policy/policy.js';

/**
 * Tells whether some caller could see a row, and not this cell of it. Roles join by OR, and each must give both the row
 * and the cell, so what no role hides by itself no set of roles hides either.
 */
export function hideableUnder({ roles, mandatory }: AccessRules): (field: Field) => boolean {
  const policies = [...roles.values()].map((role) => Policy.unevaluated({ roles: [role], mandatory, audience: 'api' }));
  return (field) => policies.some((policy) => policy.visible(field.table) !== false && policy.readable(field) !== true);
}
