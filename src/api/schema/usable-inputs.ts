import {
  type GraphQLInputObjectType,
  type GraphQLSchema,
  getNamedType,
  isInputObjectType,
  isRequiredInputField,
} from 'graphql';
import { rowsField } from '../../guard/writing/write.js';
import type { WriteRight } from '../../language/rights.js';
import { isServed } from '../../model/exposure.js';
import { type Field, isColumnField, isPartList, type Table, uniqueKeysOf } from '../../model/model.js';
import type { Policy } from '../../policy/policy.js';
import { ownFieldsFor } from '../rule-fields.js';
import type { GeneratedTypes } from './generated-types.js';

const mayChange = (policy: Policy, field: Field) =>
  policy.visible(field.table) !== false &&
  policy.readable(field) !== false &&
  policy.permitted(field.table, 'update', field) !== false;

/** Whether the mutations for a right can succeed for some user and row. */
export function mayEver(policy: Policy, table: Table, right: WriteRight): boolean {
  if (right === 'update')
    return ownFieldsFor(table, right)
      .filter(isServed)
      .some((field) => mayChange(policy, field));
  if (table.owner)
    return policy.visible(table) !== false && policy.permitted(table, 'update', rowsField(table)) !== false;
  return (right === 'insert' || policy.visible(table) !== false) && policy.permitted(table, right) !== false;
}

/** In a new row. A part's row comes with a new owner, or is added to a stored one. */
function mayGive(policy: Policy, field: Field): boolean {
  if ('inverse' in field && !isPartList(field))
    return policy.permitted(field.inverse.table, 'insert', field.inverse) !== false;
  const { table } = field;
  return (
    policy.permitted(table, 'insert', field) !== false ||
    (table.owner !== undefined && policy.permitted(table, 'update', field) !== false)
  );
}

/** As `Type.member`: the members of a table's input types that the policy never lets through. */
export function unusableInputs(
  table: Table,
  schema: GraphQLSchema,
  generated: GeneratedTypes,
  policy: Policy,
): string[] {
  const members: string[] = [];
  const seen = new Set<GraphQLInputObjectType>();
  const visit = (type: unknown, of: Table, isUsable: (field: Field) => boolean, mayVanish = false) => {
    if (!isInputObjectType(type) || seen.has(type)) return;
    seen.add(type);
    const inputs = Object.values(type.getFields()).map((input) => ({ input, field: of.fieldNames.get(input.name) }));
    // What the gateway requires must stay, or an operation that is valid here would not be there.
    const unusable = inputs.filter(({ input, field }) => field && !isRequiredInputField(input) && !isUsable(field));
    if (mayVanish || unusable.length < inputs.length)
      members.push(...unusable.map(({ input }) => `${type.name}.${input.name}`));
    for (const { input, field } of inputs)
      if (field && 'inverse' in field)
        visit(getNamedType(input.type), field.inverse.table, (each) => mayGive(policy, each));
  };
  const input = (suffix: string) => schema.getType(generated.known(table.name, suffix) ?? '');
  const findsRow = (field: Field) => isColumnField(field) && uniqueKeysOf(table).flat().includes(field.column.name);

  visit(input('CreateInput'), table, (field) => mayGive(policy, field));
  visit(input('UpsertInput'), table, (field) => findsRow(field) || mayGive(policy, field) || mayChange(policy, field));
  visit(input('UpdateInput'), table, (field) => mayChange(policy, field));
  visit(input('IncrementInput'), table, (field) => mayChange(policy, field), true);
  return members;
}
