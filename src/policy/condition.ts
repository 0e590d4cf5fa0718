import type { BoundRestriction } from '../language/bound.js';
import { hasSubquery } from '../language/inspect.js';

/** What must hold of a row. Conditions that say the same have the same `key`. */
export type Condition =
  | boolean
  | { readonly kind: 'restriction'; readonly key: string; readonly restriction: BoundRestriction }
  /** A restriction whose `#If` needs a parameter that has no value. It fails the request unless it folds away. */
  | { readonly kind: 'unset'; readonly key: string; readonly error: Error }
  | { readonly kind: 'all' | 'any'; readonly key: string; readonly parts: readonly Exclude<Condition, boolean>[] };

export function conditionOfRestriction(restriction: BoundRestriction): Condition {
  const { condition, fingerprint } = restriction;
  return condition.kind === 'constant'
    ? condition.value === true
    : { kind: 'restriction', key: fingerprint, restriction };
}

function junction<T>(kind: 'all' | 'any', items: Iterable<T>, conditionOf: (item: T) => Condition): Condition {
  const decisive = kind === 'any';
  const parts = new Map<string, Exclude<Condition, boolean>>();
  for (const item of items) {
    const condition = conditionOf(item);
    if (condition === decisive) return decisive;
    if (typeof condition === 'boolean') continue;
    for (const part of condition.kind === kind ? condition.parts : [condition]) parts.set(part.key, part);
  }
  const [first = !decisive] = parts.values();
  return parts.size > 1
    ? { kind, key: JSON.stringify([kind, ...[...parts.keys()].sort()]), parts: [...parts.values()] }
    : first;
}

/** Both stop at the first item that decides, so the parameters of later ones are never read. */
export const allOf = <T>(items: Iterable<T>, conditionOf: (item: T) => Condition) =>
  junction('all', items, conditionOf);
export const anyOf = <T>(items: Iterable<T>, conditionOf: (item: T) => Condition) =>
  junction('any', items, conditionOf);

export const both = (first: Condition, second: () => Condition) => allOf([() => first, second], (get) => get());

/** True only where the structure alone proves it. */
function implies(known: Condition, condition: Condition): boolean {
  if (known === false || condition === true) return true;
  if (known === true || condition === false) return false;
  if (known.key === condition.key) return true;
  if (condition.kind === 'all') return condition.parts.every((part) => implies(known, part));
  if (known.kind === 'any') return known.parts.every((part) => implies(part, condition));
  if (condition.kind === 'any' && condition.parts.some((part) => implies(known, part))) return true;
  return known.kind === 'all' && known.parts.some((part) => implies(part, condition));
}

/** What is left of a condition on rows for which `known` holds. */
export function given(known: Condition, condition: Condition): Condition {
  if (typeof condition === 'boolean') return condition;
  if (implies(known, condition)) return true;
  return 'parts' in condition ? junction(condition.kind, condition.parts, (part) => given(known, part)) : condition;
}

const readsOtherRows = (condition: Condition): boolean =>
  typeof condition !== 'boolean' &&
  ('parts' in condition
    ? condition.parts.some(readsOtherRows)
    : condition.kind === 'restriction' && hasSubquery(condition.restriction.condition));

/** An OR taken apart: its conditions on the row alone as one, and then each of the others. */
export function alternativesOf(condition: Condition): Condition[] {
  if (typeof condition === 'boolean' || condition.kind !== 'any') return [condition];
  const plain = anyOf(condition.parts, (part) => !readsOtherRows(part) && part);
  return [...(plain === false ? [] : [plain]), ...condition.parts.filter(readsOtherRows)];
}
