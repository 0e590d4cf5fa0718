import { badInput, limitExceeded } from '../../errors.js';
import { linkOf } from '../../guard/reading/link.js';
import { type OrderTerm, orderThrough, withTieBreak } from '../../guard/reading/order.js';
import type { Limits } from '../../limits.js';
import { servedFields } from '../../model/exposure.js';
import { isColumnField, isManyField, rowsOf, type Table } from '../../model/model.js';
import { aggregateName } from '../schema/names.js';
import { type Arguments, requireOrder } from './values.js';

const ORDER_TERMS = 16;

function termFrom(table: Table, input: unknown, depth: number, limits: Limits): OrderTerm {
  if (depth > limits.filterDepth)
    throw limitExceeded(`"orderBy" nests past the limit of ${limits.filterDepth} levels.`);
  // GraphQL doesn't keep the order of an object's fields, so two in one object would sort by chance.
  const [entry, another] = Object.entries(input as Arguments);
  if (!entry || entry[1] === null || another)
    throw badInput('Each element of "orderBy" names one field: [{ total: DESC }, { id: ASC }].');
  const [name, value] = entry;
  const field = servedFields(table).find((each) => (isManyField(each) ? aggregateName(each) : each.name) === name);
  if (!field || field.kind === 'composite') throw new Error(`"${table.name}" has no order by "${name}".`);
  if (isManyField(field)) return { links: [], count: field, descending: (value as Arguments).count === 'DESC' };
  if (isColumnField(field)) requireOrder(field);
  if (field.kind === 'scalar') return { links: [], cell: { field }, descending: value === 'DESC' };
  return orderThrough(linkOf(field), termFrom(rowsOf(field), value, depth + 1, limits));
}

/** The `orderBy` argument, made total by the key. */
export function orderFrom(table: Table, input: unknown, limits: Limits): OrderTerm[] {
  const inputs = (input ?? []) as unknown[];
  if (inputs.length > ORDER_TERMS) throw limitExceeded(`"orderBy" has more than the limit of ${ORDER_TERMS} elements.`);
  return withTieBreak(
    table,
    inputs.map((each) => termFrom(table, each, 1, limits)),
  );
}
