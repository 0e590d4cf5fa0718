import type { Bound } from './bound.js';
import type { Branch, Choice } from './branches.js';
import { evaluableOperands } from './evaluate.js';

/** What is taken to be true or false of the session, by test. It keeps two `#If`s on one option in step. */
export type Assumptions = ReadonlyMap<string, boolean>;

export type Goal = readonly [condition: Bound, wanted: boolean];

function keyOf(node: Bound): string {
  const detail =
    'value' in node
      ? node.value
      : 'name' in node
        ? node.name
        : 'word' in node
          ? node.word
          : 'operator' in node
            ? node.operator
            : '';
  return `${node.kind}${JSON.stringify(detail)}(${evaluableOperands(node)?.map(keyOf).join()})`;
}

const OPPOSITES = { '>=': '<', '<=': '>', '<>': '=' } as const;

function assumeTest(node: Bound, wanted: boolean, known: Assumptions): Assumptions | undefined {
  if (node.kind === 'compare' && node.operator in OPPOSITES) {
    return assumeTest({ ...node, operator: OPPOSITES[node.operator as keyof typeof OPPOSITES] }, !wanted, known);
  }
  // A value that equals one constant equals no other, so such tests share a prefix.
  const isEquality = node.kind === 'compare' && node.operator === '=' && node.right.kind === 'constant';
  const prefix = isEquality ? `${keyOf(node.left)}=` : undefined;
  const key = isEquality ? prefix + keyOf(node.right) : keyOf(node);
  if (known.has(key)) return known.get(key) === wanted ? known : undefined;
  if (wanted && prefix && [...known].some(([other, holds]) => holds && other.startsWith(prefix))) return undefined;
  return new Map(known).set(key, wanted);
}

const SEARCH_STEPS = 2000;

/** Extends `known` so that every goal is met, or gives undefined where a bounded search finds no way. */
export function assume(
  goals: readonly Goal[],
  known: Assumptions,
  budget = { steps: SEARCH_STEPS },
): Assumptions | undefined {
  const pending = [...goals];
  let current: Assumptions | undefined = known;
  for (let goal = pending.shift(); goal && current; goal = pending.shift()) {
    const [node, wanted] = goal;
    if (node.kind === 'constant') current = (node.value === true) === wanted ? current : undefined;
    else if (node.kind === 'not') pending.unshift([node.operand, !wanted]);
    else if (node.kind !== 'and' && node.kind !== 'or') current = assumeTest(node, wanted, current);
    else if ((node.kind === 'and') === wanted)
      pending.unshift(...node.operands.map((operand): Goal => [operand, wanted]));
    else {
      for (const operand of node.operands) {
        const found = budget.steps-- > 0 ? assume([[operand, wanted], ...pending], current, budget) : undefined;
        if (found) return found;
      }
      return undefined;
    }
  }
  return current;
}

/** What must hold for a choice to take one of its branches. */
export const goalsFor = ({ branches }: Choice, branch: Branch): Goal[] =>
  branches.slice(0, branches.indexOf(branch) + 1).map((each) => [each.condition, each === branch]);

/** Every consistent way to settle the conditions, or undefined where there are more than `limit`. */
export function everyAssumption(conditions: readonly Bound[], limit: number): Assumptions[] | undefined {
  const tests = (node: Bound): Bound[] => {
    if (node.kind === 'and' || node.kind === 'or' || node.kind === 'not')
      return evaluableOperands(node)?.flatMap(tests) ?? [];
    return node.kind === 'constant' ? [] : [node];
  };
  let worlds: Assumptions[] = [new Map()];
  for (const test of conditions.flatMap(tests)) {
    worlds = worlds.flatMap((known) => [true, false].flatMap((wanted) => assumeTest(test, wanted, known) ?? []));
    if (worlds.length > limit) return undefined;
  }
  return worlds;
}
