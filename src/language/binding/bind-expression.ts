import { coerce, isNumeric, typeOf } from '../../model/values.js';
import { SourceError } from '../../source/problems.js';
import { BOOLEAN, type Bound, type BoundFrom, constant, FALSE, INTEGER, isConstant, TEXT } from '../bound.js';
import { printExpression } from '../syntax/print.js';
import type { Expression, Node } from '../syntax/tree.js';
import type { Token } from '../text/lexer.js';
import { refuseAggregate } from './bind-aggregate.js';
import { bindCall } from './bind-call.js';
import { bindCase } from './bind-case.js';
import { bindCast } from './bind-cast.js';
import { findParameter, parameterTerm } from './bind-parameter.js';
import { bindPath, followDots } from './bind-path.js';
import { bindScalarQuery } from './bind-subquery.js';
import { bindTest } from './bind-test.js';
import { all, any, crossJoin, exists, folded, not } from './logic.js';
import { type Operand, requireValue } from './rows.js';
import type { Context, Elements } from './scope.js';
import { NULL, plainValue, scalar, type Term } from './terms.js';

function bindNumber(text: string, at: Token): Term {
  const type = coerce(text, INTEGER) === undefined ? typeOf('Decimal') : INTEGER;
  const value = coerce(text, type);
  if (value === undefined) throw new SourceError('This number has too many digits.', at.place);
  return scalar(constant(value, type));
}

export const bindNumeric = (node: Expression, context: Context) =>
  plainValue(bindTerm(node, context), 'a number', node.at, ({ type }) => isNumeric(type));

export const bindText = (node: Expression, context: Context) =>
  plainValue(bindTerm(node, context), 'text', node.at, ({ type }) => type.domain === 'text');

function arithmetic(operator: Node<'arithmetic'>['operator'], left: Bound, right: Bound): Term {
  const domains = [left.type.domain, right.type.domain];
  const exact = domains.includes('decimal') || operator === '/' ? typeOf('Decimal') : INTEGER;
  return scalar({
    kind: 'arithmetic',
    operator,
    left,
    right,
    type: domains.includes('float') ? typeOf('Float') : exact,
  });
}

function bindArithmetic(node: Node<'arithmetic'>, context: Context): Term {
  const joinsText = (value: Bound) => node.operator === '+' && value.type.domain === 'text';
  const left = plainValue(
    bindTerm(node.left, context),
    'a number',
    node.left.at,
    (value) => isNumeric(value.type) || joinsText(value),
  );
  if (joinsText(left))
    return scalar(folded({ kind: 'concat', operands: [left, bindText(node.right, context)], type: TEXT }));
  return arithmetic(node.operator, left, bindNumeric(node.right, context));
}

/** Binds an expression that is used as a value. */
export const bindTerm = (node: Expression, context: Context): Term => requireValue(bindOperand(node, context));

/** The same where a row with a key of several fields will do too. */
export function bindOperand(node: Expression, outer: Context): Operand {
  const grouped = outer.scope.grouping?.expressions;
  const group = grouped?.size ? grouped.get(printExpression(node)) : undefined;
  if (group) return group;
  const context = outer.monotone ? { ...outer, monotone: false } : outer;
  switch (node.kind) {
    case 'string':
      if (coerce(node.at.text, TEXT) === undefined)
        throw new SourceError("A string can't hold the character U+0000.", node.at.place);
      return { kind: 'scalar', value: constant(node.at.text, TEXT), right: node.at.right };
    case 'number':
      return bindNumber(node.at.text, node.at);
    case 'word':
      if (node.word === 'NULL') return NULL;
      return node.word === 'UNDEFINED'
        ? { kind: 'empty', value: NULL.value }
        : scalar(constant(node.word === 'TRUE', BOOLEAN));
    case 'parameter': {
      const parameter = findParameter(node.at, context);
      if (parameter.isList)
        throw new SourceError(`"&${parameter.name}" is a list. Use it as "x IN (&${parameter.name})".`, node.at.place);
      return parameterTerm(parameter);
    }
    case 'path':
      return bindPath(node.path, context);
    case 'member':
      return followDots(bindTerm(node.of, context), node.path, printExpression(node.of), context);
    case 'negate':
      if (node.operand.kind === 'number') return bindNumber(`-${node.operand.at.text}`, node.at);
      return arithmetic('-', constant('0', INTEGER), bindNumeric(node.operand, context));
    case 'arithmetic':
      return bindArithmetic(node, context);
    case 'subquery':
      return bindScalarQuery(node, context);
    case 'case':
      return bindCase(node, context);
    case 'cast':
      return bindCast(node, context);
    case 'call':
      return bindCall(node, context);
    case 'tuple':
      throw new SourceError('Several values in parentheses are allowed only with "IN".', node.at.place);
    default:
      return scalar(bindCondition(node, context));
  }
}

function bindAtom(node: Expression, context: Context): Bound {
  const test = bindTest(node, context);
  if (test) return test;
  const bind = () => {
    if (node.kind === 'case') return bindCase(node, context, true);
    return node.kind === 'call' && node.name === 'READABLE' ? bindCall(node, context) : bindTerm(node, context);
  };
  const term = bind();
  return term.kind === 'null'
    ? constant(null, BOOLEAN)
    : plainValue(term, 'a condition', node.at, ({ type }) => type.domain === 'boolean');
}

/** Binds an expression that is used as a condition. Each operand of AND and OR reports its own problem. */
export function bindCondition(node: Expression, context: Context): Bound {
  if (node.kind === 'not') return not(bindCondition(node.operand, { ...context, monotone: false }));
  if (node.kind === 'and' || node.kind === 'or') {
    let inner = context;
    const operands = node.operands.map((operand) => {
      const bound = context.problems.attempt(() => bindCondition(operand, inner));
      if (bound && isConstant(bound, node.kind === 'or')) inner = { ...context, unreachable: true };
      return bound ?? FALSE;
    });
    return node.kind === 'and' ? all(operands) : any(operands);
  }
  const elements: Elements = new Map();
  const atom = bindAtom(node, { ...context, elements });
  if (elements.size === 0) return atom;
  refuseAggregate(atom, node.at);
  const lists = [...elements.values()];
  const from = lists.map(({ source }): BoundFrom => source).reduce(crossJoin);
  return exists(from, all([...lists.map(({ link }) => link), atom]));
}
