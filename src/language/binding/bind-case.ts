import { BOOLEAN, type Bound, FALSE, isConstant } from '../bound.js';
import type { Node } from '../syntax/tree.js';
import type { Token } from '../text/lexer.js';
import { bindCondition, bindTerm } from './bind-expression.js';
import { equals } from './bind-test.js';
import { choose } from './logic.js';
import type { Context } from './scope.js';
import { type Absence, absentWhen, NULL, scalar, type Term, valuesOf, withValues } from './terms.js';
import { unify } from './unify.js';

type Branches = readonly { when: Bound; result: Term }[];

/** What holds of the branch that is taken. `facts` has one for each branch, and the fallback's last. */
function ofChosen(branches: Branches, facts: readonly (Absence | undefined)[]): Absence | undefined {
  if (!facts.some(Boolean)) return undefined;
  if (!facts.every((fact) => fact !== 'untold')) return 'untold';
  const chosen = branches.map(({ when }, index) => ({ when, result: facts[index] ?? FALSE }));
  return choose(chosen, facts.at(-1) ?? FALSE, BOOLEAN);
}

/** One term that takes the value of the first branch whose test holds. */
export function mergeBranches(branches: Branches, fallback: Term, at: Token): Term {
  const [otherwise = fallback, ...results] = unify([fallback, ...branches.map(({ result }) => result)], 'merge', at);
  const merged = withValues(otherwise, (value, index) => {
    const values = results.map((result) => valuesOf(result)[index] ?? value);
    const chosen = branches.map(({ when }, branch) => ({ when, result: values[branch] ?? value }));
    // Numbers are not converted, so the widest branch says what the whole may hold.
    const { type } =
      [value, ...values].find((each) => each.type.domain === 'decimal' || each.type.domain === 'float') ?? value;
    return choose(chosen, value, type);
  });
  const keyless = ofChosen(
    branches,
    [...results, otherwise].map((term) => (term.kind === 'reference' ? term.keyless : undefined)),
  );
  const absent = ofChosen(branches, [...branches.map(({ result }) => result.absent), fallback.absent]);
  return absentWhen(absent, merged.kind === 'reference' ? { ...merged, keyless } : merged);
}

export function bindCase(node: Node<'case'>, context: Context, asCondition = false): Term {
  const testContext = { ...context, monotone: false };
  const subject = node.subject && bindTerm(node.subject, testContext);
  const bindResult = (result: Node<'case'>['otherwise'], unreachable: boolean) => {
    const inner = { ...context, unreachable: context.unreachable || unreachable };
    if (!result) return NULL;
    return asCondition ? scalar(bindCondition(result, inner)) : bindTerm(result, inner);
  };
  let isDecided = false;
  const branches = node.branches.map((branch) => {
    const inner = { ...testContext, unreachable: context.unreachable || isDecided };
    const when = subject
      ? equals(subject, bindTerm(branch.when, inner), branch.when.at, inner)
      : bindCondition(branch.when, inner);
    const result = bindResult(branch.result, isDecided || isConstant(when, false));
    isDecided ||= isConstant(when, true);
    return { when, result };
  });
  return mergeBranches(branches, bindResult(node.otherwise, isDecided), node.at);
}
