import type { GraphQLNamedType, GraphQLObjectType } from 'graphql';

/** What the settings have added to a table's type, for those who have only the schema at hand. */
export interface RowType {
  /** Under strict nullability. */
  readonly placeholder?: GraphQLObjectType;
  readonly hasNodeId?: boolean;
}

const rowTypes = new WeakMap<GraphQLNamedType, RowType>();

export const describeRowType = (type: GraphQLNamedType, facts: RowType): void => void rowTypes.set(type, facts);

export const rowTypeOf = (type: GraphQLNamedType | null | undefined): RowType => (type && rowTypes.get(type)) ?? {};
