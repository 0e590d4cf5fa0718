import type { Role, Rule } from '../language/roles.js';
import { columnsOf, type Field, fieldsOver, isKeyField, listOfPart, type Table } from '../model/model.js';
import { type Audience, countsFor, rulesOf } from './holder.js';

/** The cells that make a row visible. `undefined` stands for the other fields, where an owner doesn't list its part. */
const rowCells = (table: Table): (Field | undefined)[] =>
  table.owner ? [...table.owner.target.key, listOfPart(table), ...table.key] : table.key;

/** A reference by columns shows each of them, and so what other fields hold there. */
function cellsShownBy(field: Field): Field[] {
  const whole = (field.kind === 'scalar' && field.memberOf) || field;
  return whole.kind === 'tuple' ? fieldsOver(whole.table, columnsOf(whole)) : [whole];
}

/** The rules that cover a cell, or undefined where it needs none beyond those of its row. */
function covering(cell: Field | undefined, rules: readonly Rule[], audience: Audience): Rule[] | undefined {
  const naming = (field: Field | undefined) => rules.filter((rule) => field && rule.fields?.includes(field));
  const plain = rules.filter((rule) => !rule.fields);
  // A field that only an internal rule names is hidden from the API. It must not fall back on the plain rule.
  if (naming(cell).length > 0) return naming(cell).filter(countsFor(audience));
  if (cell?.table.owner) {
    const isOpenedWhole = plain.length > 0 || naming(listOfPart(cell.table)).length > 0;
    return isOpenedWhole || isKeyField(cell) || cell === cell.table.owner ? undefined : [];
  }
  const isOpenedByField =
    plain.length === 0 &&
    cell?.kind === 'list' &&
    cell.inverse.table.fields.some((field) => naming(field).some(countsFor(audience)));
  return isOpenedByField ? undefined : plain.filter(countsFor(audience));
}

/**
 * What one role needs for a row or, with `field`, for one of its cells: a group of rules for each cell involved.
 * The role grants where no group is empty and every rule holds.
 */
export function readRules(role: Role, audience: Audience, table: Table, field?: Field): Rule[][] {
  const rules = rulesOf(role, table, 'read');
  return [...rowCells(table), ...(field ? cellsShownBy(field) : [])]
    .map((cell) => covering(cell, rules, audience))
    .filter((group) => group !== undefined);
}
