import type { Table } from '../../model/model.js';
import { hasSameForm } from '../../model/values.js';
import { SourceError } from '../../source/problems.js';
import { BOOLEAN, type Bound, constant, FALSE, TRUE } from '../bound.js';
import { RIGHT_NAMES } from '../rights.js';
import type { Comparison, Expression, Node } from '../syntax/tree.js';
import type { Token } from '../text/lexer.js';
import { inArray } from './bind-container.js';
import { equalsEmpty, warnOfBlank } from './bind-empty.js';
import { bindOperand, bindTerm, bindText } from './bind-expression.js';
import { findTable } from './bind-from.js';
import { bindInHierarchy } from './bind-hierarchy.js';
import { amongPairs, findParameter, MOST_MEMBER_LISTS, memberList, parameterTerm } from './bind-parameter.js';
import { bindExists, bindInQuery } from './bind-subquery.js';
import { areBothBlank, matchInAnySpelling, meetsBlanks } from './blanks.js';
import { all, any, compare, folded, not } from './logic.js';
import { asksIfListIsSet, unequal } from './mismatch.js';
import { isOfType, requireKnownType, sameTag } from './references.js';
import { isNoRow, operandsEqual, requireValue } from './rows.js';
import type { Context, ParameterSignature } from './scope.js';
import {
  describeTerm,
  isComposite,
  isNullTerm,
  type Reference,
  requireOrder,
  type Term,
  unlessOnlyEmpty,
} from './terms.js';
import { overlap, TypeMismatch, unify, unifyPair } from './unify.js';

function equalsRightName(left: Term, right: Term): Bound | undefined {
  const name = left.kind === 'scalar' && left.right;
  if (!name || right.kind !== 'scalar') return undefined;
  return any(RIGHT_NAMES[name].map((word) => folded({ kind: 'isWord', operand: right.value, word, type: BOOLEAN })));
}

const tagsMatch = (a: Term, b: Term) => (isComposite(a) && isComposite(b) ? sameTag(a.tag, b.tag) : TRUE);

function matches([a, b]: [Term, Term], areBlank = FALSE): Bound {
  return all([any([compare('=', a.value, b.value), areBlank]), tagsMatch(a, b)]);
}

const equalsUnionParameter = (field: Reference, parameter: Term, at: Token, { model }: Context) =>
  matchInAnySpelling(
    field,
    field.targets.filter((table) => isComposite(parameter) && parameter.targets.includes(table)),
    model,
    (spelt) => matches(unifyPair(spelt, parameter, 'compare', at)),
  );

export function equals(left: Term, right: Term, at: Token, context: Context): Bound {
  let pair: [Term, Term];
  try {
    pair = unifyPair(left, right, 'compare', at);
  } catch (error) {
    return unequal(error, left, right, at, context);
  }
  if (left.kind === 'empty') return equalsEmpty(right, left, at, context);
  if (right.kind === 'empty') return equalsEmpty(left, right, at, context);
  if (meetsBlanks(left, right)) return equalsUnionParameter(left, right, at, context);
  if (meetsBlanks(right, left)) return equalsUnionParameter(right, left, at, context);
  const match = matches(pair, areBothBlank(left, right));
  return equalsRightName(left, right) ?? equalsRightName(right, left) ?? unlessOnlyEmpty(match, pair[0], [left, right]);
}

function order(operator: Comparison, left: Term, right: Term, at: Token, { problems }: Context): Bound {
  const [a, b] = unifyPair(left, right, 'compare', at);
  if (isComposite(a) || a.kind === 'type')
    throw new SourceError(`"${at.written}" does not apply to ${describeTerm(a)}.`, at.place);
  for (const { value } of [left, right]) {
    requireOrder(value, at);
    if (value.type.stored?.form && value.type.domain === 'text' && !hasSameForm(value.type, a.value.type))
      throw new SourceError(
        `"${at.written}" can't order ${value.type.native} against a value of another type.`,
        at.place,
      );
  }
  const { type } = a.value;
  if (type.enum && !type.stored?.labels)
    problems.warn(
      `No native enum is compared here, so "${at.written}" orders "${type.enum.name}" by spelling. List the values with "IN".`,
      at.place,
    );
  return compare(operator, a.value, b.value);
}

function bindComparison(node: Node<'compare'>, context: Context): Bound {
  if (asksIfListIsSet(node, context)) return constant(node.operator === '<>', BOOLEAN);
  const left = bindOperand(node.left, context);
  const right = bindOperand(node.right, context);
  if ([node.left, node.right].some((side) => side.kind === 'word' && side.word === 'NULL')) {
    context.problems.warn('A comparison with NULL never holds. Write "IS NULL" or "IS NOT NULL".', node.at.place);
  }
  if (node.operator === '=') return operandsEqual(left, right, node.at, context);
  return node.operator === '<>'
    ? not(operandsEqual(left, right, node.at, { ...context, monotone: false }))
    : order(node.operator, requireValue(left), requireValue(right), node.at, context);
}

export const tupleOf = (node: Expression) => (node.kind === 'tuple' ? node.operands : [node]);

function inParameter(term: Term, element: Term, name: string, at: Token, takesBlanks = false): Bound {
  const [left, right] = unifyPair(term, element, 'compare', at);
  if (right.value.kind !== 'parameter') throw new TypeMismatch(term, element, at);
  const keyMatches: Bound = {
    kind: 'inParameter',
    operand: left.value,
    name,
    elementType: right.value.type,
    origin: right.value.origin,
    type: BOOLEAN,
  };
  const match = all([tagsMatch(left, right), keyMatches]);
  return takesBlanks ? match : unlessOnlyEmpty(match, left, [element]);
}

function inListParameter(term: Term, list: ParameterSignature, at: Token, context: Context): Bound {
  const element = parameterTerm(list);
  try {
    if (!list.union) return inParameter(term, element, list.name, at);
    unifyPair(term, element, 'compare', at);
    const members = list.union.members.filter((member) => term.kind !== 'reference' || overlap(term.targets, [member]));
    const inMember = (tested: Term, member: Table, takesBlanks = false) => {
      const own = memberList(list, member);
      return inParameter(tested, parameterTerm(own), own.name, at, takesBlanks);
    };
    if (!meetsBlanks(term, element)) return any(members.map((member) => inMember(term, member)));
    if (members.length > MOST_MEMBER_LISTS)
      return matchInAnySpelling(term, members, context.model, (spelt) => amongPairs(spelt, list));
    return any(
      members.map((member) =>
        matchInAnySpelling(term, [member], context.model, (spelt) => inMember(spelt, member, true)),
      ),
    );
  } catch (error) {
    return unequal(error, term, element, at, context);
  }
}

const isPlain = (term: Term) => (term.kind === 'scalar' && !term.right) || (term.kind === 'reference' && !term.tag);

/** Whether the terms are among what follows IN. */
export const bindIn = (terms: readonly Term[], node: Node<'inList' | 'inQuery'>, context: Context): Bound =>
  node.kind === 'inList' ? bindInList(terms, node, context) : bindInQuery(terms, node, context);

function bindInList(terms: readonly Term[], node: Node<'inList'>, context: Context): Bound {
  const [term] = terms;
  const plain: Term[] = [];
  const tests = node.values.map((value) => {
    // A template's test may get its values as an argument.
    const { at } = node.at.place.calledFrom ? node : value;
    const parameter = value.kind === 'parameter' ? findParameter(value.at, context) : undefined;
    if (term && terms.length === 1 && parameter?.isList) return inListParameter(term, parameter, at, context);
    const others = tupleOf(value).map((each) => bindTerm(each, context));
    if (others.length !== terms.length)
      throw new SourceError(`Expected ${terms.length} value(s) here, but found ${others.length}.`, value.at.place);
    const array = others[0]?.value;
    if (term && terms.length === 1 && array?.type.element) return inArray(term, array, value.at);
    const test = all(terms.map((each, index) => equals(each, others[index] ?? each, at, context)));
    if (terms.length > 1 || test.kind !== 'compare' || ![...terms, ...others].every(isPlain)) return test;
    plain.push(...others);
    return FALSE;
  });
  if (!term || plain.length === 0) return any(tests);
  const [operand = term.value, ...values] = unify([term, ...plain], 'compare', node.at).map((each) => each.value);
  const [only] = values;
  return any([
    ...tests,
    only && values.length === 1 ? compare('=', operand, only) : folded({ kind: 'in', operand, values, type: BOOLEAN }),
  ]);
}

function bindLike(node: Node<'like'>, context: Context): Bound {
  const [left, right] = [bindText(node.operand, context), bindText(node.pattern, context)];
  const mark = node.escape?.text;
  if (mark !== undefined && (mark.length !== 1 || '%_\0'.includes(mark))) {
    throw new SourceError('"ESCAPE" takes one character, other than "%" and "_".', node.escape?.place);
  }
  const pattern = right.kind === 'constant' ? String(right.value) : '';
  for (let at = 0; at < pattern.length; at++) {
    const isEscaped = pattern[at] === mark;
    if (isEscaped && ++at === pattern.length)
      throw new SourceError('The pattern ends in its escape character.', node.pattern.at.place);
    if (isEscaped || pattern[at] !== '[' || !pattern.includes(']', at)) continue;
    // In 1C this is a set of characters and in SQL it is plain text. Either guess would misread someone.
    throw new SourceError(
      '"LIKE" has no [ ] sets. For a plain "[", put the ESCAPE character before it.',
      node.pattern.at.place,
    );
  }
  return { kind: 'like', left, right, escape: mark, type: BOOLEAN };
}

export const bindReference = (node: Expression, context: Context): Reference =>
  requireReference(bindTerm(node, context), node);

export function requireReference(term: Term, node: Expression): Reference {
  if (term.kind === 'reference') return term;
  throw new SourceError(`Expected a reference here, but this is ${describeTerm(term)}.`, node.at.place);
}

function bindPositive(node: Expression, context: Context): Bound | undefined {
  switch (node.kind) {
    case 'compare':
      return bindComparison(node, context);
    case 'isNull': {
      const operand = bindOperand(node.operand, context);
      return operand.kind === 'row' ? isNoRow(operand) : isNullTerm(operand);
    }
    case 'between': {
      const term = bindTerm(node.operand, context);
      return all([
        order('>=', term, bindTerm(node.low, context), node.at, context),
        order('<=', term, bindTerm(node.high, context), node.at, context),
      ]);
    }
    case 'like':
      return bindLike(node, context);
    case 'inList':
    case 'inQuery':
      if (node.inHierarchy) return bindInHierarchy(node, context);
      return bindIn(
        tupleOf(node.operand).map((each) => bindTerm(each, context)),
        node,
        context,
      );
    case 'exists':
      return bindExists(node.query, context);
    case 'refs': {
      const table = findTable(node.type, context);
      const term = bindTerm(node.operand, context);
      warnOfBlank(term, `"${node.at.text}"`, node.at, context);
      if (term.kind !== 'reference') return FALSE;
      requireKnownType(term, node.at);
      return isOfType(term, table);
    }
    default:
      return undefined;
  }
}

/** Binds a comparison or another test. Gives undefined for any other expression. */
export function bindTest(node: Expression, context: Context): Bound | undefined {
  if (!('negated' in node && node.negated)) return bindPositive(node, context);
  const test = bindPositive(node, { ...context, monotone: false });
  return test && not(test);
}
