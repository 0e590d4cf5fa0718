import { keyTypeOf } from '../../model/relations.js';
import { coerce } from '../../model/values.js';
import { didYouMean } from '../../source/names.js';
import { AlreadyReported, SourceError, UnknownName } from '../../source/problems.js';
import { BOOLEAN, type Bound, constant, TEXT, TRUE } from '../bound.js';
import { type Expression, type Node, type Path, pathText } from '../syntax/tree.js';
import { builtInNamed, type FunctionName } from '../text/keywords.js';
import { bindAggregate, isAggregate } from './bind-aggregate.js';
import { mergeBranches } from './bind-case.js';
import { bindJsonValue } from './bind-container.js';
import { bindDateAdd, bindDateDiff, bindDateTime, bindMoment, bindPeriodEnd, bindPeriodStart } from './bind-dates.js';
import { bindOperand, bindTerm, bindText } from './bind-expression.js';
import { requireReference } from './bind-test.js';
import { leftOf, rightOf, substring, TEXT_FUNCTIONS } from './bind-text.js';
import { bindType, bindValueType } from './bind-type.js';
import { DATE_PARTS } from './calendar.js';
import { all, any, folded, not } from './logic.js';
import { keyInto, lacksKey } from './references.js';
import type { Context } from './scope.js';
import { absentWhen, isNullTerm, NULL, plainValue, scalar, type Term } from './terms.js';
import { unifyPair } from './unify.js';

const ARGUMENT_COUNTS: Partial<Record<FunctionName, number[]>> = {
  ISNULL: [2],
  STRCONTAINS: [2],
  JSONVALUE: [2],
  BEGINOFPERIOD: [2],
  ENDOFPERIOD: [2],
  LEFT: [2],
  RIGHT: [2],
  DATEADD: [3],
  DATEDIFF: [3],
  SUBSTRING: [3],
  DATETIME: [3, 6],
  COUNT: [0, 1],
};

const isKeyOf = <T extends object>(table: T, name: PropertyKey): name is keyof T => Object.hasOwn(table, name);

function nameArgument(node: Expression, example: string): Path {
  if (node.kind === 'path') return node.path;
  throw new SourceError(`Expected a name here, such as "${example}".`, node.at.place);
}

function bindValue(argument: Expression, { model }: Context): Term {
  const path = nameArgument(argument, 'Status.PAID');
  const member = path.at(-1) ?? path[0];
  const typeName = pathText(path.slice(0, -1));
  const enumType = model.enumNames.get(typeName);
  const table = model.tableNames.get(typeName);
  if (!enumType && !table) {
    const suggestion = didYouMean(typeName, [...model.enumNames.names, ...model.tableNames.names]);
    throw new UnknownName(
      `"VALUE" needs an enum or a type before the last dot, and "${typeName}" is neither.${suggestion}`,
      path[0].place,
    );
  }
  if (builtInNamed(member.text) === 'EMPTYREF') return { kind: 'empty', value: NULL.value, of: enumType ?? table };

  const enumValue = enumType?.values.get(member.text);
  if (enumValue) return scalar(constant(enumValue, { ...TEXT, enum: enumType }));
  const row = table?.predefined.get(member.text);
  if (table && row) {
    const type = keyTypeOf(table);
    const key = type && coerce(row.key, type);
    if (!type || key === undefined) throw new AlreadyReported();
    return { kind: 'reference', value: constant(key, type), targets: [table] };
  }
  const known = [...(enumType?.values.names ?? []), ...(table?.predefined.names ?? []), 'EmptyRef'];
  throw new UnknownName(
    `"${typeName}" has no ${enumType ? 'value' : 'predefined row'} "${member.text}".${didYouMean(member.text, known)}`,
    member.place,
  );
}

function bindIsNull(first: Term, fallback: Term, node: Expression): Term {
  const [a, b] = unifyPair(first, fallback, 'merge', node.at);
  const isPlain = a.kind !== 'reference' || !(a.tag || a.keyless);
  if (!isPlain || a.value.type.domain !== b.value.type.domain || fallback.absent) {
    // A blank is a value, with or without a key.
    const when = all([isNullTerm(a), a.kind === 'reference' ? not(lacksKey(a)) : TRUE]);
    return mergeBranches([{ when, result: absentWhen(fallback.absent, b) }], a, node.at);
  }
  return { ...a, value: { kind: 'coalesce', operands: [a.value, b.value], type: a.value.type } };
}

const bindInteger = (node: Expression, context: Context) =>
  plainValue(bindTerm(node, context), 'a whole number', node.at, ({ type }) => type.domain === 'integer');

function bindReadable(argument: Expression, node: Expression, context: Context): Term {
  if (!context.monotone) {
    throw new SourceError(
      '"READABLE" may stand only in a rule, where it can only add rows: not under NOT, in a comparison, in a WHEN, in an outer join, or in a subquery with TOP or aggregates.',
      node.at.place,
    );
  }
  const operand = bindOperand(argument, context);
  if (operand.kind === 'row') {
    const {
      table,
      key: [key, ...restOfKey],
    } = operand;
    context.dependencies.readables.set(table, node.at.place);
    return scalar({ kind: 'readable', key, restOfKey, table, type: BOOLEAN });
  }
  const reference = requireReference(operand, argument);
  const tests = reference.targets.map((table): Bound => {
    context.dependencies.readables.set(table, node.at.place);
    return { kind: 'readable', key: keyInto(reference, table), table, type: BOOLEAN };
  });
  return scalar(any(tests));
}

export function bindCall(node: Node<'call'>, context: Context): Term {
  const counts = ARGUMENT_COUNTS[node.name] ?? [1];
  if (!counts.includes(node.args.length)) {
    throw new SourceError(
      `"${node.at.text}" takes ${counts.join(' or ')} argument(s), but was given ${node.args.length}.`,
      node.at.place,
    );
  }
  if (isAggregate(node.name)) return bindAggregate(node, node.name, context);
  if (node.distinct) throw new SourceError('Only an aggregate takes "DISTINCT".', node.at.place);
  const [first, second, third] = node.args as [Expression, Expression, Expression];
  if (isKeyOf(TEXT_FUNCTIONS, node.name)) return scalar(TEXT_FUNCTIONS[node.name](bindText(first, context)));
  if (isKeyOf(DATE_PARTS, node.name)) return scalar(DATE_PARTS[node.name](bindMoment(first, 'SECOND', context)));
  switch (node.name) {
    case 'VALUE':
      return bindValue(first, context);
    case 'TYPE':
      return bindType(nameArgument(first, 'Customer'), context);
    case 'VALUETYPE':
      return bindValueType(bindTerm(first, context), node.at);
    case 'ISNULL':
      return bindIsNull(bindTerm(first, context), bindTerm(second, context), node);
    case 'STRCONTAINS':
      return scalar(
        folded({ kind: 'contains', left: bindText(first, context), right: bindText(second, context), type: BOOLEAN }),
      );
    case 'SUBSTRING':
      return scalar(substring(bindText(first, context), bindInteger(second, context), bindInteger(third, context)));
    case 'LEFT':
      return scalar(leftOf(bindText(first, context), bindInteger(second, context)));
    case 'RIGHT':
      return scalar(rightOf(bindText(first, context), bindInteger(second, context)));
    case 'ENDOFPERIOD':
      return scalar(bindPeriodEnd(first, second, context));
    case 'DATEDIFF':
      return scalar(bindDateDiff(first, second, third, context));
    case 'DATETIME':
      return scalar(bindDateTime(node));
    case 'DATEADD':
      return scalar(bindDateAdd(first, second, bindInteger(third, context), context));
    case 'BEGINOFPERIOD':
      return scalar(bindPeriodStart(first, second, context));
    case 'JSONVALUE':
      return bindJsonValue(first, second, context);
    case 'READABLE':
      return bindReadable(first, node, context);
  }
}
