import { addResolversToSchema } from '@graphql-tools/schema';
import {
  defaultFieldResolver,
  defaultTypeResolver,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  isIntrospectionType,
  isObjectType,
  isScalarType,
  isSpecifiedScalarType,
} from 'graphql';
import type { Hooks, Resolvers } from '../code/server-code.js';
import type { Model } from '../model/model.js';
import { requiredRights } from '../model/required-rights.js';
import { customResolver, requiringRight } from './custom-resolvers.js';
import { type GeneratedResolver, operationOf } from './operation.js';
import { relationResolvers, rootReadResolvers } from './reading/read-resolvers.js';
import { Row } from './reading/row.js';
import { exactLiteral, scalarResolvers } from './schema/scalars.js';
import { withRowsReread } from './table-results.js';
import { writeResolvers } from './writing/write-resolvers.js';

type ResolverMap = Record<string, Record<string, GeneratedResolver>>;

const readResolvers = ({ tables }: Model): ResolverMap => ({
  ...Object.fromEntries(tables.map((table) => [table.name, relationResolvers(table)])),
  Query: Object.assign({}, ...tables.map(rootReadResolvers)),
});

function mutationResolvers(schema: GraphQLSchema, { tables }: Model, hooks: Hooks): ResolverMap {
  const fields = schema.getMutationType()?.getFields();
  const resolvers = tables.filter(({ isView }) => !isView).flatMap((table) => writeResolvers(table, hooks));
  return fields ? { Mutation: Object.fromEntries(resolvers.filter(([name]) => Object.hasOwn(fields, name))) } : {};
}

function teamResolvers(schema: GraphQLSchema, resolvers: Resolvers) {
  const wrap = (fields: object) =>
    Object.fromEntries(Object.entries(fields).map(([name, resolve]) => [name, customResolver(resolve)]));
  return Object.fromEntries(
    Object.entries(resolvers).map(([type, given]) => [
      type,
      isScalarType(given) || !isObjectType(schema.getType(type)) ? given : wrap(given),
    ]),
  );
}

/** The operation is going to be rolled back, so its later fields are not run. */
function stoppingAtFailure(resolve: GeneratedResolver): GeneratedResolver {
  return async (parent, args, context, info) => {
    const operation = operationOf(context);
    if (operation.failure) throw operation.failure.error;
    try {
      return await resolve(parent, args, context, info);
    } catch (error) {
      operation.failure = { error };
      throw error;
    }
  };
}

/** Every field that can yield a table's row, and is not one of the generated readers, has its rows read again. */
function guardFields(schema: GraphQLSchema, model: Model, readers: ResolverMap): void {
  const tables = new Map(model.tables.map((table) => [table.name, table]));
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  for (const type of types.filter(isAbstractType)) {
    const resolveOther = type.resolveType ?? defaultTypeResolver;
    type.resolveType = (value, ...rest) => (value instanceof Row ? value.__typename : resolveOther(value, ...rest));
  }
  for (const { type, field, right } of requiredRights(model.document)) {
    const guarded = (schema.getType(type) as GraphQLObjectType).getFields()[field];
    if (guarded) guarded.resolve = requiringRight(right, guarded.resolve ?? defaultFieldResolver);
  }
  for (const type of types.filter(isObjectType)) {
    for (const field of Object.values(type.getFields())) {
      const named = getNamedType(field.type);
      const yieldsRows = (isAbstractType(named) ? schema.getPossibleTypes(named) : [named]).some(({ name }) =>
        tables.has(name),
      );
      if (yieldsRows && !Object.hasOwn(readers[type.name] ?? {}, field.name))
        field.resolve = withRowsReread(field.resolve ?? defaultFieldResolver, tables);
      if (type === schema.getMutationType()) field.resolve = stoppingAtFailure(field.resolve ?? defaultFieldResolver);
    }
  }
}

export function bindResolvers(schema: GraphQLSchema, model: Model, resolvers: Resolvers, hooks: Hooks): GraphQLSchema {
  const readers = readResolvers(model);
  // `addResolversToSchema` would wrap them, and the executor knows them by identity.
  for (const [type, resolvers] of Object.entries(readers)) {
    for (const field of Object.values((schema.getType(type) as GraphQLObjectType).getFields()))
      if (Object.hasOwn(resolvers, field.name)) field.resolve = resolvers[field.name];
  }
  for (const type of Object.values(schema.getTypeMap()))
    if (isScalarType(type) && !isSpecifiedScalarType(type)) type.parseLiteral = exactLiteral;
  for (const map of [
    { ...scalarResolvers, ...mutationResolvers(schema, model, hooks) },
    teamResolvers(schema, resolvers),
  ]) {
    addResolversToSchema({ schema, resolvers: map, updateResolversInPlace: true });
  }
  guardFields(schema, model, readers);
  return schema;
}
