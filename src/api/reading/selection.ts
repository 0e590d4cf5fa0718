import {
  type FieldNode,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  getArgumentValues,
  getNamedType,
} from 'graphql';
import { collectSubfields } from 'graphql/execution/collectFields.js';
import type { FilterSource } from '../arguments/filter-input.js';

export type QueryInfo = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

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
export function selectedOn(
  use: Pick<FieldUse, 'type' | 'nodes'> | undefined,
  { schema, fragments, variableValues }: QueryInfo,
): Selected[] {
  if (!use) return [];
  const type = schema.getType(use.type) as GraphQLObjectType;
  const definitions = type.getFields();
  const merged = new Map<string, Selected>();
  for (const [responseKey, uses] of collectSubfields(schema, fragments, variableValues, type, use.nodes)) {
    for (const node of uses) {
      const name = node.name.value;
      const definition = definitions[name];
      const args = definition?.args.length ? getArgumentValues(definition, node, variableValues) : undefined;
      const identity = args ? name + JSON.stringify(args) : name;
      const selected: Selected = merged.get(identity) ?? {
        name,
        type: definition ? getNamedType(definition.type).name : 'String',
        nodes: [],
        args: args ?? {},
        variables: variableValues,
        responseKeys: new Set(),
      };
      selected.nodes.push(node);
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
  variables: info.variableValues,
});

export const named = (selection: readonly Selected[], name: string) => selection.find((each) => each.name === name);
