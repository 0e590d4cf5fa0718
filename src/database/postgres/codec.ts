import { sql } from 'kysely';
import type { ValueType } from '../../model/values.js';
import type { Codec, Sql } from '../dialect.js';
import type { Slot } from '../slot.js';
import { typedValues } from '../typed-values.js';
import { PLAIN_TYPES } from './types.js';

const values = typedValues(PLAIN_TYPES);

/** Cast to a type that is wide enough for any value, and able to use the column's index. */
function sent(slot: Slot<unknown>, type: ValueType, isList: boolean): Sql {
  const { sentAs, operand } = values.entry(type);
  const value = sql`${slot}::${sql.raw(`${sentAs}${isList ? '[]' : ''}`)}`;
  return operand?.(value, isList) ?? value;
}

export const postgresCodec: Codec = {
  ...values,
  collated: (value) => value,
  plain: (value) => (value instanceof Date ? value.toISOString() : value),
  bind: (slot, type) =>
    sent(
      slot.map((value) => values.encode(value, type)),
      type,
      false,
    ),
  rowCount: (slot) => sql`${slot}::int8`,
  inList: (value, slot, type) =>
    sql`${value} = any(${sent(
      slot.map((list) => list.map((each) => values.encode(each, type))),
      type,
      true,
    )})`,
  tuples(slot, types, areFew) {
    const arrays = types.map((type, index) =>
      sent(
        slot.map((tuples) => tuples.map((tuple) => values.encode(tuple[index] ?? null, type))),
        type,
        true,
      ),
    );
    // The planner guesses ten elements for an array that it can't see. If it saw fewer, it would plan each execution anew.
    const lists = areFew ? arrays.map((array) => sql`(select ${array})`) : arrays;
    const names = sql.raw(types.map((_, index) => `v${index}`).join(', '));
    return sql`(select n::int - 1 as n, ${names} from unnest(${sql.join(lists)}) with ordinality as u(${names}, n))`;
  },
};
