import { fieldTerm } from '../../language/binding/bind-path.js';
import { all, any, compare, isTrue, not } from '../../language/binding/logic.js';
import { refersTo } from '../../language/binding/references.js';
import { isEmptyTerm } from '../../language/binding/terms.js';
import { type Bound, type BoundNode, computed, FALSE, INTEGER, TEXT } from '../../language/bound.js';
import type { CompositeField } from '../../model/model.js';
import { keyTypeOf } from '../../model/relations.js';
import type { Domain } from '../../model/values.js';

// A union may keep numbers, UUIDs and bytes as text, and compares them as text. "01", or a UUID in upper case, then
// matches no row, although whoever wrote it meant one.

const inLowerCase = (key: Bound) => computed('lower', TEXT, key);

const PROPER_SPELLINGS: Partial<Record<Domain, (key: Bound) => Bound>> = {
  integer: (operand) => ({ kind: 'convert', operand: { kind: 'convert', operand, type: INTEGER }, type: TEXT }),
  uuid: inLowerCase,
  bytes: inLowerCase,
};

const exact = (operand: Bound): Bound => ({ kind: 'exact', operand, type: TEXT });

/** Whether a union's key column spells a key in another way than its type does. Never NULL. */
export function isMisspeltKey(key: BoundNode<'column' | 'follow'>): Bound {
  if (key.type.domain !== 'text') return FALSE;
  const { fields } = key.kind === 'column' ? key.source.table : key.table;
  const field = fields.find((each): each is CompositeField => each.kind === 'composite' && each.column === key.column);
  const term = field && fieldTerm(field, (column) => ({ ...key, column, type: column.type }));
  if (term?.kind !== 'reference') return FALSE;
  return any(
    Object.entries(PROPER_SPELLINGS).map(([domain, proper]) => {
      const tables = term.targets.filter((table) => keyTypeOf(table)?.domain === domain);
      const isOfDomain =
        tables.length === term.targets.length
          ? not(isEmptyTerm(term))
          : any(tables.map((table) => refersTo(term, table)));
      return all([isOfDomain, isTrue(compare('<>', exact(key), exact(proper(key))))]);
    }),
  );
}
