// A row whose key has several fields is no value. It can still be tested: for NULL, for being another, and by READABLE.
import type { Table } from '../../model/model.js';
import { AlreadyReported, SourceError } from '../../source/problems.js';
import { type Bound, UNKNOWN } from '../bound.js';
import type { Token } from '../text/lexer.js';
import { equals } from './bind-test.js';
import { all, any, isNull } from './logic.js';
import type { Context } from './scope.js';
import { describeTerm, scalar, type Term } from './terms.js';

export interface RowTerm {
  readonly kind: 'row';
  readonly table: Table;
  /** In the order of the key's fields. */
  readonly key: readonly [Bound, ...Bound[]];
  readonly at: Token;
}

export type Operand = Term | RowTerm;

/** The row with this key. Where the key is one value, that is an ordinary reference. */
export function rowWithKey(table: Table, [first, ...others]: readonly Bound[], at: Token): Operand {
  if (!first) throw new AlreadyReported();
  return others.length > 0
    ? { kind: 'row', table, key: [first, ...others], at }
    : { kind: 'reference', value: first, targets: [table] };
}

export function requireValue(operand: Operand): Term {
  if (operand.kind !== 'row') return operand;
  throw new SourceError(
    `The key of "${operand.table.name}" has several fields. Name them one by one, or use "=", "<>", "IS NULL" or "READABLE".`,
    operand.at.place,
  );
}

export const isNoRow = ({ key }: RowTerm): Bound => any(key.map(isNull));

const describe = (operand: Operand) =>
  operand.kind === 'row' ? `a reference to "${operand.table.name}"` : describeTerm(operand);

/** `left = right`, where either may be such a row. */
export function operandsEqual(left: Operand, right: Operand, at: Token, context: Context): Bound {
  if (left.kind !== 'row' && right.kind !== 'row') return equals(left, right, at, context);
  if (left.kind !== 'row' || right.kind !== 'row' || left.table !== right.table)
    throw new SourceError(
      `The types don't match: one side is ${describe(left)} and the other is ${describe(right)}.`,
      at.place,
    );
  const match = all(
    left.key.map((value, index) => equals(scalar(value), scalar(right.key[index] ?? value), at, context)),
  );
  // Half of a key differs from many a row, but it is no reference, so NOT must not make a grant of it.
  return context.monotone ? match : any([match, all([any([isNoRow(left), isNoRow(right)]), UNKNOWN])]);
}
