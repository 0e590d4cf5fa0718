import {
  type GraphQLAbstractType,
  type GraphQLField,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  isIntrospectionType,
  isLeafType,
  isListType,
  isNonNullType,
  SchemaMetaFieldDef,
  type SelectionSetNode,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
} from 'graphql';
import { collectFields, type FieldNodes, type QueryInfo } from './collect-fields.js';

/** A place in the answer, and what is to be done with the value that lands there. */
export type Slot = { readonly isRequired: boolean } & (
  | { readonly kind: 'leaf'; readonly type: GraphQLLeafType }
  | { readonly kind: 'list'; readonly type: Slot }
  | { readonly kind: 'object'; readonly type: GraphQLObjectType }
  | { readonly kind: 'abstract'; readonly type: GraphQLAbstractType }
);

/** One name in the answer, on one type. */
export interface Step {
  readonly key: string;
  readonly parentType: GraphQLObjectType;
  readonly field: GraphQLField<unknown, unknown>;
  /** Copied from the two above, whose shapes vary too much to be read quickly. */
  readonly typename: string;
  readonly name: string;
  readonly hasArguments: boolean;
  readonly isIntrospection: boolean;
  readonly nodes: FieldNodes;
  readonly slot: Slot;
  /** Filled as each type is first met, since an interface beneath an interface has very many combinations. */
  beneath: Map<GraphQLObjectType, Selection> | undefined;
}

export interface Selection {
  readonly steps: readonly Step[];
  /** An alias may be `__proto__`, which only an object without a prototype can hold. Others are faster. */
  readonly needsBareObject: boolean;
}

function slotOf(wrapped: GraphQLOutputType): Slot {
  const isRequired = isNonNullType(wrapped);
  const type = isRequired ? wrapped.ofType : wrapped;
  if (isListType(type)) return { isRequired, kind: 'list', type: slotOf(type.ofType) };
  if (isLeafType(type)) return { isRequired, kind: 'leaf', type };
  return isAbstractType(type) ? { isRequired, kind: 'abstract', type } : { isRequired, kind: 'object', type };
}

function fieldNamed(name: string, type: GraphQLObjectType, schema: GraphQLSchema) {
  const metaFields = type === schema.getQueryType() ? [SchemaMetaFieldDef, TypeMetaFieldDef] : [];
  return [TypeNameMetaFieldDef, ...metaFields].find((field) => field.name === name) ?? type.getFields()[name];
}

export function compileSelection(
  parentType: GraphQLObjectType,
  parents: readonly { readonly selectionSet?: SelectionSetNode }[],
  info: QueryInfo,
): Selection {
  const fields = collectFields(parentType, parents, info);
  const steps = [...fields].flatMap(([key, nodes]): Step[] => {
    const field = fieldNamed(nodes[0].name.value, parentType, info.schema);
    if (!field) return [];
    const copied = { typename: parentType.name, name: field.name, hasArguments: field.args.length > 0 };
    const isIntrospection = isIntrospectionType(getNamedType(field.type));
    return [
      { key, parentType, field, ...copied, isIntrospection, nodes, slot: slotOf(field.type), beneath: undefined },
    ];
  });
  return { steps, needsBareObject: fields.has('__proto__') };
}
