import { Decimal } from 'decimal.js';
import { coerce, isNumeric, type Value, type ValueType } from '../model/values.js';
import { foldName } from '../source/names.js';
import type { Bound } from './bound.js';
import type { Comparison } from './syntax/tree.js';

export interface ParameterValues {
  one(name: string, type: ValueType): Value;
  list(name: string, type: ValueType): readonly Value[];
}

/** The operands of a node that can be evaluated without the database, or undefined for any other node. */
export function evaluableOperands(node: Bound): readonly Bound[] | undefined {
  switch (node.kind) {
    case 'constant':
    case 'parameter':
      return [];
    case 'and':
    case 'or':
    case 'concat':
      return node.operands;
    case 'not':
    case 'isNull':
    case 'isWord':
    case 'inParameter':
      return [node.operand];
    case 'convert':
      return node.type.domain === 'date' ? undefined : [node.operand];
    case 'compare':
    case 'contains':
      return [node.left, node.right];
    case 'in':
      return [node.operand, ...node.values];
    default:
      return undefined;
  }
}

function holds(operator: Comparison, left: Value, right: Value, type: ValueType): boolean {
  const [a, b] = [left, right].map((value) =>
    type.domain === 'datetime' ? String(value).slice(0, -1) : String(value),
  ) as [string, string];
  const order = isNumeric(type) ? new Decimal(a).comparedTo(b) : Number(a > b) - Number(a < b);
  return { '=': order === 0, '<>': order !== 0, '<': order < 0, '<=': order <= 0, '>': order > 0, '>=': order >= 0 }[
    operator
  ];
}

/** Lazy, so that a parameter is not read where an earlier operand decides. */
function decide<T>(
  operands: readonly T[],
  decisive: boolean,
  evaluateOne: (operand: T) => Value | null,
): boolean | null {
  let result: boolean | null = !decisive;
  for (const operand of operands) {
    const value = evaluateOne(operand);
    if (value === decisive) return decisive;
    if (value === null) result = null;
  }
  return result;
}

/** Evaluates `#If` conditions and constants, in SQL's three-valued logic. Rows are never evaluated here. */
export function evaluate(node: Bound, parameters: ParameterValues): Value | null {
  const value = (operand: Bound) => evaluate(operand, parameters);
  const equal = (left: Value | null, right: Value | null, type: ValueType) =>
    left === null || right === null ? null : holds('=', left, right, type);
  if (node.kind === 'constant') return node.value;
  if (node.kind === 'parameter') return parameters.one(node.name, node.type);
  if (node.kind === 'and' || node.kind === 'or') return decide(node.operands, node.kind === 'or', value);
  if (node.kind === 'isNull') return value(node.operand) === null;
  if (node.kind === 'in')
    return decide(node.values, true, (each) => equal(value(node.operand), value(each), each.type));
  if (node.kind === 'inParameter') {
    return decide(parameters.list(node.name, node.elementType), true, (each) =>
      equal(value(node.operand), each, node.elementType),
    );
  }

  const values = evaluableOperands(node)?.map(value) ?? [];
  if (values.includes(null)) return null;
  const [first = '', second = ''] = values as Value[];
  switch (node.kind) {
    case 'not':
      return !first;
    case 'concat':
      return values.join('');
    case 'contains':
      return String(first).includes(String(second));
    case 'isWord':
      return foldName(String(first)) === foldName(node.word);
    case 'convert':
      return coerce(first, node.type) ?? null;
    case 'compare':
      return holds(node.operator, first, second, node.left.type);
    default:
      throw new Error(`A "${node.kind}" node can't be evaluated without the database.`);
  }
}
