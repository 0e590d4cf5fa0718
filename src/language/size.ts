import type { Place } from '../source/place.js';
import { SourceError } from '../source/problems.js';
import { LANGUAGE_LIMITS } from './limits.js';

/** These point back to the model or to a FROM, and add nothing to the SQL. */
const LINKS = new Set(['type', 'elementType', 'table', 'column', 'source', 'row']);

export const tooManyOperations = (place: Place) =>
  new SourceError(`The condition grows past the limit of ${LANGUAGE_LIMITS.operations} operations.`, place);

/** A bound tree shares its nodes, but SQL repeats them: each BETWEEN around another doubles a short text. */
export function checkSize(tree: unknown, place: Place): void {
  let operations = 0;
  const visit = (node: unknown) => {
    if (typeof node !== 'object' || node === null) return;
    if ('kind' in node && ++operations > LANGUAGE_LIMITS.operations) throw tooManyOperations(place);
    for (const key in node) if (!LINKS.has(key)) visit(Reflect.get(node, key));
  };
  visit(tree);
}
