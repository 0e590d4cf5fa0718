import {
  type GraphQLInputObjectType,
  type GraphQLSchema,
  getNamedType,
  isInputObjectType,
  isRequiredInputField,
} from 'graphql';
import { rowsField } from '../../guard/writing/write.js';
import type { WriteRight } from '../../language/rights.js';
import { type Field, isColumnField, isPartList, type Table, uniqueKeysOf } from '../../model/model.js';
import type { Policy } from '../../policy/policy.js';
import { ownFieldsFor } from '../rule-fields.js';
import { rootNames } from './names.js';

const mayChange = (policy: Policy, field: Field) =>
  policy.visible(field.table) !== false &&
  policy.readable(field) !== false &&
  policy.permitted(field.table, 'update', field) !== false;

/** Whether the mutations for a right can succeed for some user and row. */
export function mayEver(policy: Policy, table: Table, right: WriteRight): boolean {
  if (right === 'update') return ownFieldsFor(table, right).some((field) => mayChange(policy, field));
  if (table.owner)
    return policy.visible(table) !== false && policy.permitted(table, 'update', rowsField(table)) !== false;
  return (right === 'insert' || policy.visible(table) !== false) && policy.permitted(table, right) !== false;
}

/** In a new row. A part's row comes with a new owner, or is added to a stored one. */
function mayGive(policy: Policy, field: Field): boolean {
  if (field.kind === 'list' && !isPartList(field))
    return policy.permitted(field.inverse.table, 'insert', field.inverse) !== false;
  const { table } = field;
  return (
    policy.permitted(table, 'insert', field) !== false ||
    (table.owner !== undefined && policy.permitted(table, 'update', field) !== false)
  );
}

/** As `Type.member`: the members of a table's input types that the policy never lets through. */
export function unusableInputs(table: Table, schema: GraphQLSchema, policy: Policy): string[] {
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
      if (field?.kind === 'list') visit(getNamedType(input.type), field.inverse.table, (each) => mayGive(policy, each));
  };
  const argument = (mutation: string, name: string) =>
    getNamedType(
      schema
        .getMutationType()
        ?.getFields()
        [mutation]?.args.find((each) => each.name === name)?.type,
    );
  const findsRow = (field: Field) => isColumnField(field) && uniqueKeysOf(table).flat().includes(field.column.name);

  const names = rootNames(table);
  visit(argument(names.create, 'input'), table, (field) => mayGive(policy, field));
  visit(
    argument(names.upsert, 'input'),
    table,
    (field) => findsRow(field) || mayGive(policy, field) || mayChange(policy, field),
  );
  visit(argument(names.update, 'set'), table, (field) => mayChange(policy, field));
  visit(argument(names.update, 'increment'), table, (field) => mayChange(policy, field), true);
  return members;
}
