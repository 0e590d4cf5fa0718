import { type FieldNode, type GraphQLObjectType, type GraphQLResolveInfo, getArgumentValues } from 'graphql';
import { collectSubfields } from 'graphql/execution/collectFields.js';
import type { FilterSource } from '../arguments/filter-input.js';

export type QueryInfo = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

/** The uses of one field with one set of arguments. */
export interface Selected extends FilterSource {
  readonly name: string;
  readonly nodes: FieldNode[];
  /** The names under which it appears in the answer. */
  readonly responseKeys: Set<string>;
}

/** What is selected beneath `nodes` on a type, with fragments spread, `@skip` applied and aliases merged. */
export function selectedOn(
  typeName: string,
  nodes: readonly FieldNode[],
  { schema, fragments, variableValues }: QueryInfo,
): Selected[] {
  const type = schema.getType(typeName) as GraphQLObjectType;
  const definitions = type.getFields();
  const merged = new Map<string, Selected>();
  for (const [responseKey, uses] of collectSubfields(schema, fragments, variableValues, type, nodes)) {
    for (const node of uses) {
      const name = node.name.value;
      const definition = definitions[name];
      const args = definition?.args.length ? getArgumentValues(definition, node, variableValues) : undefined;
      const identity = args ? name + JSON.stringify(args) : name;
      const selected: Selected = merged.get(identity) ?? {
        name,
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

export const sourceOf = (args: FilterSource['args'], info: GraphQLResolveInfo): FilterSource => ({
  args,
  nodes: info.fieldNodes,
  variables: info.variableValues,
});
