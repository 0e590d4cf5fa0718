import { listedName } from '../guard/writing/refusals.js';
import type { Right } from '../language/rights.js';
import type { Rule } from '../language/roles.js';
import { cellsOf, type Field, isColumnField, isUpdatable, type Model, partsOf, type Table } from '../model/model.js';

/** Whether a caller with every right could give the field, through the generated API. */
export function isSettable(field: Field, right: 'insert' | 'update'): boolean {
  if (right === 'update' || !isColumnField(field)) return isUpdatable(field);
  return !field.table.isView && !field.generated && !field.stamp && field !== field.table.owner;
}

/** The fields of one type that a right is about. */
export function ownFieldsFor(table: Table, right: Right): Field[] {
  if (right === 'delete' || right === 'reference') return [];
  return cellsOf(table).filter((field) => right === 'read' || isSettable(field, right));
}

/** Those, and its parts'. */
export const fieldsFor = (table: Table, right: Right, model: Model): Field[] =>
  [table, ...partsOf(table, model)].flatMap((each) => ownFieldsFor(each, right));

/** A rule's head, such as `update (stage) after`. */
export const headOf = ({ right, fields, timing }: Pick<Rule, 'right' | 'fields' | 'timing'>): string =>
  [right, fields && `(${fields.map(listedName).join(', ')})`, timing].filter(Boolean).join(' ');
