import {
  type FieldNode,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getDirectiveValues,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { CHECKS_REPEATED_SPREADS } from './graphql-versions.js';

export type QueryInfo = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

export type FieldNodes = [FieldNode, ...FieldNode[]];

/** What `parents` select on an object of `type`, by name in the answer, with fragments spread and `@skip` applied. */
export function collectFields(
  type: GraphQLObjectType,
  parents: readonly { readonly selectionSet?: SelectionSetNode }[],
  { schema, fragments, variableValues }: QueryInfo,
): Map<string, FieldNodes> {
  const fields = new Map<string, FieldNodes>();
  const spread = new Set<string>();

  const isLeftOut = (node: SelectionNode) =>
    getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if === true ||
    getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if === false;

  const applies = (condition: NamedTypeNode | undefined) => {
    const named = condition ? schema.getType(condition.name.value) : type;
    return named === type || (isAbstractType(named) && schema.isSubType(named, type));
  };

  function collect(set: SelectionSetNode | undefined): void {
    for (const node of set?.selections ?? []) {
      const isRepeated = node.kind === Kind.FRAGMENT_SPREAD && spread.has(node.name.value);
      if (isRepeated && !CHECKS_REPEATED_SPREADS) continue;
      if (isLeftOut(node) || isRepeated) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        if (!fields.get(key)?.push(node)) fields.set(key, [node]);
        continue;
      }
      if (node.kind === Kind.FRAGMENT_SPREAD) spread.add(node.name.value);
      const fragment = node.kind === Kind.FRAGMENT_SPREAD ? fragments[node.name.value] : node;
      if (fragment && applies(fragment.typeCondition)) collect(fragment.selectionSet);
    }
  }

  for (const { selectionSet } of parents) collect(selectionSet);
  return fields;
}
