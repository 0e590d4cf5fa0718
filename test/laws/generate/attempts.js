// Most random writes are refused for several reasons at once, and then no single check is tested. So the oracle
// picks among many: a write that is allowed, or one that is refused for one wanted reason alone.
import fc from 'fast-check';
import { outcomesOf } from '../oracle/outcomes.js';
import { writeIn } from './writes.js';

const STOCK = 1000;
const TRIED = 150;

/** Gives lists of writes to choose from. A failure prints a list as its place in the world's stock. */
export function candidatesIn(world, write = writeIn(world.schema, world.isApi)) {
  const stock = fc.sample(fc.noBias(write), { seed: world.seed, numRuns: STOCK });
  return fc
    .nat(STOCK - TRIED)
    .map((from) => ({ writes: stock.slice(from, from + TRIED), [fc.toStringMethod]: () => `writes from ${from}` }));
}

/** The forms of a write that is allowed, and changes some row. */
function formsOf({ action, table, rows = [], set, on, increment }, answer) {
  const count = answer.length ?? answer;
  const values = [...rows, set ?? {}];
  const forms = {
    [action]: true,
    'several rows': count > 1,
    'upsert on': on,
    increment,
    part: table === 'item',
    'owner and parts': values.some(({ items }) => items),
    nested: values.some(({ clients, sales, shares }) => clients || sales || shares),
  };
  return count > 0 ? Object.keys(forms).filter((form) => forms[form]) : [];
}

/** What an operation's last write is a case of: its forms if it is allowed, and else the one cause of its refusal. */
export function casesOf(writes, { reasons, answers }) {
  const causes = [...new Set(reasons.map(({ cause }) => cause))];
  if (causes.length === 0) return ['written', ...formsOf(writes.at(-1), answers.at(-1))];
  if (causes.length > 1) return [];
  const { action, table } = writes.at(-1);
  return causes[0] === 'field' && action === 'delete' && table === 'item' ? [...causes, 'removed part'] : causes;
}

/** The first operation that is a wanted case, made of the `earlier` writes and one more. Failing that, a nested one, since few are allowed, or else any. */
export function operationFor(writer, data, { writes }, wanted, earlier = []) {
  const operations = writes.map((write) => [...earlier, write]);
  let nested;
  for (const operation of operations) {
    const cases = casesOf(operation, outcomesOf(writer, data, operation)[0]);
    if (cases.includes(wanted)) return operation;
    if (cases.includes('nested')) nested ??= operation;
  }
  return nested ?? operations[0];
}
