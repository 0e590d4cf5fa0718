import { addResolversToSchema } from '@graphql-tools/schema';
import {
  defaultFieldResolver,
  defaultTypeResolver,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  isIntrospectionType,
  isObjectType,
} from 'graphql';
import type { Model, Table } from '../model/model.js';
import { relationResolvers, rootReadResolvers } from './reading/read-resolvers.js';
import { Row } from './reading/row.js';
import { scalarResolvers } from './schema/scalars.js';
import { withRowsReread } from './table-results.js';

function generatedResolvers({ tables }: Model) {
  return {
    ...Object.fromEntries(tables.map((table) => [table.name, relationResolvers(table)])),
    Query: Object.assign({}, ...tables.map(rootReadResolvers)),
  };
}

/** Every field that can yield a table's row, and is not one of the generated readers, has its rows read again. */
function guardTableResults(
  schema: GraphQLSchema,
  tables: ReadonlyMap<string, Table>,
  generated: Record<string, object>,
): void {
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  for (const type of types.filter(isAbstractType)) {
    const resolveOther = type.resolveType ?? defaultTypeResolver;
    type.resolveType = (value, ...rest) => (value instanceof Row ? value.__typename : resolveOther(value, ...rest));
  }
  for (const type of types.filter(isObjectType)) {
    for (const field of Object.values(type.getFields())) {
      const named = getNamedType(field.type);
      const yieldsRows = (isAbstractType(named) ? schema.getPossibleTypes(named) : [named]).some(({ name }) =>
        tables.has(name),
      );
      if (yieldsRows && !Object.hasOwn(generated[type.name] ?? {}, field.name))
        field.resolve = withRowsReread(field.resolve ?? defaultFieldResolver, tables);
    }
  }
}

export function bindResolvers(schema: GraphQLSchema, model: Model): GraphQLSchema {
  const generated = generatedResolvers(model);
  const bound = addResolversToSchema({
    schema,
    resolvers: { ...scalarResolvers, ...generated },
    updateResolversInPlace: true,
  });
  guardTableResults(bound, new Map(model.tables.map((table) => [table.name, table])), generated);
  return bound;
}
