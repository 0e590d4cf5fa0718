import type { FoundColumn } from '../init/survey.js';
import type { Join } from './tables.js';

export type Operand =
  /** As a role file spells it. */
  | { readonly kind: 'constant'; readonly text: string }
  | { readonly kind: 'variable'; readonly name: string; readonly type: string }
  | { readonly kind: 'now'; readonly type: string }
  | { readonly kind: 'column'; readonly column: FoundColumn; readonly isOfRoot: boolean };

export interface Comparison {
  readonly kind: 'compare';
  readonly column: FoundColumn;
  readonly operator: '=' | '<>' | '<' | '<=' | '>' | '>=' | 'IN' | 'LIKE' | 'ILIKE' | 'IS NULL' | 'IS NOT NULL';
  readonly operands: readonly Operand[];
}

/** With no pairs it is Hasura's `_exists`. */
export interface Exists extends Join {
  readonly kind: 'exists';
  readonly where: Condition;
}

/** A filter in SQL's three-valued logic. */
export type Condition =
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] }
  | { readonly kind: 'not'; readonly part: Condition }
  | Comparison
  | Exists;

export const ALWAYS: Condition = { kind: 'and', parts: [] };
export const NEVER: Condition = { kind: 'or', parts: [] };

export const isAlways = (condition: Condition) => condition.kind === 'and' && condition.parts.length === 0;
export const isNever = (condition: Condition) => condition.kind === 'or' && condition.parts.length === 0;

function joined(kind: 'and' | 'or', given: readonly Condition[]): Condition {
  const parts = given.flatMap((part) => (part.kind === kind ? part.parts : [part]));
  const deciding = parts.find(kind === 'and' ? isNever : isAlways);
  return deciding ?? (parts.length === 1 ? (parts[0] as Condition) : { kind, parts });
}

export const allOf = (parts: readonly Condition[]) => joined('and', parts);
export const anyOf = (parts: readonly Condition[]) => joined('or', parts);

export function not(part: Condition): Condition {
  if (part.kind === 'not') return part.part;
  if (isAlways(part)) return NEVER;
  return isNever(part) ? ALWAYS : { kind: 'not', part };
}

export const exists = (join: Join, where: Condition): Condition =>
  isNever(where) ? NEVER : { kind: 'exists', ...join, where };

/** The condition and all those within it. */
export function within(condition: Condition): Condition[] {
  if (condition.kind === 'compare') return [condition];
  if (condition.kind === 'exists') return [condition, ...within(condition.where)];
  return [condition, ...(condition.kind === 'not' ? [condition.part] : condition.parts).flatMap(within)];
}

export const operandsIn = (condition: Condition) =>
  within(condition).flatMap((each) => (each.kind === 'compare' ? each.operands : []));
