import { createHash } from 'node:crypto';
import type { Tuple } from '../../database/dialect.js';
import { badInput } from '../../errors.js';
import { describeOrder, type OrderTerm, sortType } from '../../guard/reading/order.js';
import type { Table } from '../../model/model.js';
import { coerce, isOdd } from '../../model/values.js';
import { parseToken, tokenOf } from './tokens.js';

/** A cursor holds a row's sort values as its reader saw them, so it needs no signature: a forged one is just another filter. */
export class Cursors {
  private readonly fingerprint: string;

  constructor(
    table: Table,
    private readonly order: readonly OrderTerm[],
  ) {
    this.fingerprint = createHash('sha256')
      .update(`${table.name} ${describeOrder(order)}`)
      .digest('base64url')
      .slice(0, 6);
  }

  encode(position: Tuple): string {
    return tokenOf([this.fingerprint, ...position]);
  }

  decode(name: string, cursor: string): Tuple {
    const [fingerprint, ...inputs] = parseToken(cursor);
    const values = this.order.map((term, index) => {
      const input = inputs[index];
      // A row whose value its type can't hold still has its place in the order.
      if (input === null || (isOdd(input) && input.isWellFormed())) return input;
      return coerce(input, sortType(term));
    });
    if (fingerprint !== this.fingerprint || inputs.length !== values.length || values.includes(undefined)) {
      throw badInput(`"${name}" is not a cursor of this list with this "orderBy".`);
    }
    return values as Tuple;
  }
}
