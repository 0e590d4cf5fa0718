import { isNumeric, isTemporal, typeOf } from '../../model/values.js';
import { foldName } from '../../source/names.js';
import { SourceError } from '../../source/problems.js';
import { type Bound, constant, INTEGER, TEXT } from '../bound.js';
import { type Node, pathText } from '../syntax/tree.js';
import { builtInNamed } from '../text/keywords.js';
import { bindTerm } from './bind-expression.js';
import { findTable } from './bind-from.js';
import { all, not } from './logic.js';
import { isOfType, isUndefined, narrowedTo } from './references.js';
import type { Context } from './scope.js';
import { absentWhen, describeTerm, isComposite, scalar, type Term } from './terms.js';
import { convert } from './unify.js';

const SCHEMA_NAMES: Record<string, string> = {
  date: 'DATE',
  decimal: 'NUMBER',
  float: 'NUMBER',
  int: 'INTEGER',
  bigint: 'INTEGER',
};

/** Only the casts that mean the same on every database. Text never becomes a number: one raises an error where another gives 0. */
function castValue(value: Bound, target: string, [size, scale]: readonly number[]): Bound | undefined {
  const { type } = value;
  if (target === 'STRING' && ['text', 'integer', 'uuid'].includes(type.domain)) {
    const text = convert(value, TEXT);
    const bounds = [constant('1', INTEGER), constant(String(size), INTEGER)];
    return size === undefined ? text : { kind: 'substring', operands: [text, ...bounds], type: TEXT };
  }
  if ((target === 'NUMBER' || target === 'INTEGER') && isNumeric(type)) {
    const keepsAll = type.domain === 'integer' || (target === 'NUMBER' && size === undefined);
    return keepsAll ? value : { kind: 'round', operand: value, places: scale ?? 0, type: typeOf('Decimal') };
  }
  if ((target === 'DATE' || target === 'DATETIME') && isTemporal(type))
    return convert(value, typeOf(target === 'DATE' ? 'Date' : 'DateTime'));
  return target === 'BOOLEAN' && type.domain === 'boolean' ? value : undefined;
}

export function bindCast(node: Node<'cast'>, context: Context): Term {
  const term = bindTerm(node.operand, context);
  const name = pathText(node.type);
  const refusal = () => new SourceError(`"CAST" can't make "${name}" of ${describeTerm(term)}.`, node.at.place);
  const builtIn = context.model.tableNames.get(name) ? undefined : (builtInNamed(name) ?? SCHEMA_NAMES[foldName(name)]);
  if (typeof builtIn !== 'string') {
    const table = findTable(node.type, context);
    if (term.kind !== 'reference') throw refusal();
    const ofAnotherType = all([not(isUndefined(term)), not(isOfType(term, table))]);
    const narrowed = absentWhen(term.absent, { ...narrowedTo(term, table), absent: undefined });
    return absentWhen(isComposite(term) || !term.targets.includes(table) ? ofAnotherType : undefined, narrowed);
  }
  const oversized = node.sizes.find((size, index) => !(index === 0 ? /^\d{1,6}$/ : /^[12]?\d$/).test(size.text));
  if (oversized) throw new SourceError('This size is not a whole number in range.', oversized.place);
  const sizes = node.sizes.map((size) => Number(size.text));
  const value =
    term.kind === 'scalar' || (term.kind === 'reference' && !isComposite(term))
      ? castValue(term.value, builtIn, sizes)
      : undefined;
  if (!value) throw refusal();
  return absentWhen(term.absent, scalar(value));
}
