import {
  type FieldNode,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  getArgumentValues,
  getNamedType,
  Kind,
  type SelectionNode,
  type ValueNode,
} from 'graphql';
import { collectFields, type QueryInfo } from '../../executor/collect-fields.js';
import { valuesByName } from '../../executor/graphql-versions.js';
import { stringifyJson } from '../../model/json.js';
import type { FilterSource } from '../arguments/filter-input.js';
import { rowTypeOf } from '../schema/row-types.js';

export interface FieldUse extends FilterSource {
  /** The name of the field's type. */
  readonly type: string;
}

/** The uses of one field with one set of arguments. */
export interface Selected extends FieldUse {
  readonly name: string;
  readonly nodes: FieldNode[];
  /** The names under which it appears in the answer. */
  readonly responseKeys: Set<string>;
}

/** What is selected beneath a field, with fragments spread, `@skip` applied and aliases merged. */
export function selectedOn(use: Pick<FieldUse, 'type' | 'nodes'> | undefined, info: QueryInfo): Selected[] {
  if (!use) return [];
  const { schema, variableValues } = info;
  const type = schema.getType(use.type) as GraphQLObjectType;
  const definitions = type.getFields();
  const merged = new Map<string, Selected>();
  // One plan serves a row and its placeholder, which may be of two types.
  const { placeholder } = rowTypeOf(type);
  const collected = (placeholder ? [type, placeholder] : [type]).flatMap((each) => [
    ...collectFields(each, use.nodes, info),
  ]);
  for (const [responseKey, uses] of collected) {
    for (const node of uses) {
      const name = node.name.value;
      const definition = definitions[name];
      const args = definition?.args.length ? getArgumentValues(definition, node, variableValues) : undefined;
      const identity = args ? name + stringifyJson(args) : name;
      const selected: Selected = merged.get(identity) ?? {
        name,
        type: definition ? getNamedType(definition.type).name : 'String',
        nodes: [],
        args: args ?? {},
        variables: valuesByName(variableValues),
        responseKeys: new Set(),
      };
      if (!placeholder || !selected.nodes.includes(node)) selected.nodes.push(node);
      selected.responseKeys.add(responseKey);
      merged.set(identity, selected);
    }
  }
  return [...merged.values()];
}

export const sourceOf = (args: FilterSource['args'], info: GraphQLResolveInfo): FieldUse => ({
  type: getNamedType(info.returnType).name,
  args,
  nodes: info.fieldNodes,
  variables: valuesByName(info.variableValues),
});

export const named = (selection: readonly Selected[], name: string) => selection.find((each) => each.name === name);

/** Whether an argument beneath a field holds a variable. */
export function usesVariables({ selectionSet }: FieldNode, { fragments }: QueryInfo): boolean {
  const inValue = (value: ValueNode): boolean =>
    value.kind === Kind.VARIABLE ||
    (value.kind === Kind.LIST && value.values.some(inValue)) ||
    (value.kind === Kind.OBJECT && value.fields.some((field) => inValue(field.value)));
  const inSelection = (node: SelectionNode): boolean =>
    (node.kind === Kind.FIELD && (node.arguments ?? []).some(({ value }) => inValue(value))) ||
    ((node.kind === Kind.FRAGMENT_SPREAD ? fragments[node.name.value] : node)?.selectionSet?.selections ?? []).some(
      inSelection,
    );
  return selectionSet?.selections.some(inSelection) ?? false;
}
