import { isDeepStrictEqual } from 'node:util';
import { type Comparison, type Condition, type Exists, isAlways, isNever } from './condition.js';

const sameJoin = (a: Exists, b: Exists) =>
  a.target === b.target &&
  a.pairs.length === b.pairs.length &&
  a.pairs.every(([own, theirs]) => b.pairs.some((pair) => pair[0] === own && pair[1] === theirs));

/** The same test of the column at the join's other end. */
function across({ pairs }: Exists, test: Comparison): Comparison | undefined {
  const [, column] = pairs.find(([own]) => own === test.column) ?? [];
  return column && test.operands.every(({ kind }) => kind !== 'column') ? { ...test, column } : undefined;
}

/** Whether `b` is true of every row that `a` is true of, as far as their forms show. */
export function implies(a: Condition, b: Condition): boolean {
  if (isAlways(b) || isNever(a)) return true;
  if (b.kind === 'and') return b.parts.every((part) => implies(a, part));
  if (a.kind === 'or') return a.parts.every((part) => implies(part, b));
  if (b.kind === 'or' && b.parts.some((part) => implies(a, part))) return true;
  if (a.kind === 'and') return a.parts.some((part) => implies(part, b));
  if (a.kind === 'exists') {
    const { where } = a;
    if (where.kind === 'or') return where.parts.every((part) => implies({ ...a, where: part }, b));
    if (b.kind === 'exists') return sameJoin(a, b) && implies(where, b.where);
    const theirs = b.kind === 'compare' && across(a, b);
    return Boolean(theirs && implies(where, theirs));
  }
  if (a.kind === 'compare' && b.kind === 'compare')
    return a.column === b.column && a.operator === b.operator && isDeepStrictEqual(a.operands, b.operands);
  return a.kind === 'not' && b.kind === 'not' && isDeepStrictEqual(a.part, b.part);
}
