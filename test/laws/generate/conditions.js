// Generated conditions. They come from a small stock, so that rules often repeat or imply each other.
import fc from 'fast-check';
import { HIGH_GRADE, oldRowAtoms, otherTableAtoms, ownRowAtoms, READABLE_CLIENT, vouchingAtoms } from './atoms.js';
import { atom, both, branched, either, negated } from './logic.js';
import { readablePermit } from './relation-atoms.js';

const TRUE = atom('TRUE', 'true', () => true);

/** With `ownRowOnly` they read no other row. With `hasOld` they may read the row as it was. */
export function conditionOn(table, { ownRowOnly, hasOld }) {
  const others = ownRowOnly ? [] : [...otherTableAtoms(table), ...Object.values(vouchingAtoms(table))];
  const stock = fc.constantFrom(TRUE, ...ownRowAtoms(table), ...others);
  // Few writes change a grade, so many conditions must read it.
  const current = table.cell.grade ? fc.oneof(stock, stock, stock, fc.constant(HIGH_GRADE)) : stock;
  const plain = hasOld ? fc.oneof(current, fc.constantFrom(...oldRowAtoms(table))) : current;
  const { client, permit } = table.cell;
  const positive =
    client && !ownRowOnly ? [fc.constantFrom(READABLE_CLIENT, ...(permit ? [readablePermit(permit)] : []))] : [];
  const leaf = fc.oneof(plain, plain, plain.map(negated), ...positive);
  const pair = fc.tuple(leaf, leaf);
  return fc.oneof(
    { arbitrary: leaf, weight: 3 },
    { arbitrary: pair.map(either), weight: 2 },
    pair.map(both),
    pair.map(branched),
    fc.tuple(plain, plain).map(both).map(negated),
  );
}
