import { addResolversToSchema } from '@graphql-tools/schema';
import {
  assertObjectType,
  defaultFieldResolver,
  defaultTypeResolver,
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
import { entitiesResolver, serviceResolver } from './entities.js';
import { eventResolver } from './event-sources.js';
import { nodeResolver, resolveNodeId } from './nodes.js';
import { type GeneratedResolver, operationOf } from './operation.js';
import { relationResolvers, rootReadResolvers } from './reading/read-resolvers.js';
import { Row } from './reading/row.js';
import { NODE_ID } from './schema/relay-types.js';
import { describeRowType, rowTypeOf } from './schema/row-types.js';
import { exactLiteral, scalarResolvers } from './schema/scalars.js';
import { describesAll, type ServedSchema } from './schema/served-schema.js';
import { OR_PLACEHOLDER, PLACEHOLDER } from './schema/strict-types.js';
import { withRowsReread } from './table-results.js';
import { writeResolvers } from './writing/write-resolvers.js';

const fieldsOf = (schema: GraphQLSchema, name: string) => {
  const type = schema.getType(name);
  return isObjectType(type) ? type.getFields() : {};
};

/** Gives each generated field its resolver, and returns those that read rows under the caller's rules. */
function bindGenerated({ schema, tables, generated, serving, subgraph }: ServedSchema, hooks: Hooks): Set<unknown> {
  const readers = new Set<unknown>();
  const bind = (type: string, name: string, resolve: GeneratedResolver | undefined) => {
    const field = fieldsOf(schema, type)[name];
    // `addResolversToSchema` would wrap it, and the executor knows some by identity.
    if (field) field.resolve = resolve;
    if (type !== 'Mutation') readers.add(resolve);
  };
  for (const table of tables)
    for (const [name, resolve] of Object.entries(relationResolvers(table))) bind(table.name, name, resolve);
  for (const { type, name, table } of generated.roots) {
    const resolvers = type === 'Query' ? rootReadResolvers(table) : Object.fromEntries(writeResolvers(table, hooks));
    bind(type, name, resolvers[name]);
  }
  if (serving.relay) {
    for (const { name } of tables) bind(name, NODE_ID, resolveNodeId);
    if (!generated.ownFields.has('Query.node')) bind('Query', 'node', nodeResolver(tables));
  }
  if (subgraph) {
    bind('Query', '_entities', entitiesResolver(tables, subgraph));
    bind('Query', '_service', serviceResolver(subgraph, describesAll(serving)));
  }
  readers.delete(undefined);
  return readers;
}

/** For what is served. An internal type's name may have gone to a generated type. */
function teamResolvers({ schema, generated }: ServedSchema, resolvers: Resolvers) {
  const wrap = (type: string, fields: object) =>
    Object.fromEntries(
      Object.entries(fields)
        .filter(([name]) => generated.ownFields.has(`${type}.${name}`))
        .map(([name, resolve]) => [name, type === 'Subscription' ? eventResolver(resolve) : customResolver(resolve)]),
    );
  return Object.fromEntries(
    Object.entries(resolvers)
      .filter(([type]) => schema.getType(type))
      .map(([type, given]) => [
        type,
        isScalarType(given) || isAbstractType(schema.getType(type)) ? given : wrap(type, given),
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

function describeRowTypes({ schema, tables, generated, serving }: ServedSchema): void {
  for (const { name } of tables) {
    const [placeholder, either] = [PLACEHOLDER, OR_PLACEHOLDER].map((suffix) =>
      schema.getType(generated.known(name, suffix) ?? ''),
    );
    describeRowType(assertObjectType(schema.getType(name)), {
      placeholder: isObjectType(placeholder) ? placeholder : undefined,
      hasNodeId: serving.relay,
    });
    // What a resolver returns for it is a key. Reading the row tells which of the two it is.
    if (isAbstractType(either)) either.resolveType = () => name;
  }
}

const typeNameOf = ({ __typename, _notFound }: Row, schema: GraphQLSchema): string =>
  (_notFound && rowTypeOf(schema.getType(__typename)).placeholder?.name) || __typename;

/** A row's resolvers already know a placeholder when they get one. */
function bindPlaceholders({ schema, tables }: ServedSchema): void {
  for (const { name } of tables) {
    const own = fieldsOf(schema, name);
    for (const field of Object.values(rowTypeOf(schema.getType(name)).placeholder?.getFields() ?? {}))
      field.resolve = own[field.name]?.resolve;
  }
}

/** Every field that can yield a table's row, and is not one of the generated readers, has its rows read again. */
function guardFields(served: ServedSchema, model: Model, readers: ReadonlySet<unknown>): void {
  const { schema } = served;
  const tables = new Map(served.tables.map((table) => [table.name, table]));
  for (const table of served.tables) {
    const { placeholder } = rowTypeOf(schema.getType(table.name));
    if (placeholder) tables.set(placeholder.name, table);
  }
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  for (const type of types.filter(isAbstractType)) {
    const resolveOther = type.resolveType ?? defaultTypeResolver;
    type.resolveType = (value, ...rest) =>
      value instanceof Row ? typeNameOf(value, schema) : resolveOther(value, ...rest);
  }
  for (const { type, field, right } of requiredRights(model.document)) {
    const guarded = served.generated.ownFields.has(`${type}.${field}`) && fieldsOf(schema, type)[field];
    if (guarded) guarded.resolve = requiringRight(right, guarded.resolve ?? defaultFieldResolver);
  }
  for (const type of types.filter(isObjectType)) {
    for (const field of Object.values(type.getFields())) {
      const named = getNamedType(field.type);
      const yieldsRows = (isAbstractType(named) ? schema.getPossibleTypes(named) : [named]).some(({ name }) =>
        tables.has(name),
      );
      if (yieldsRows && !readers.has(field.resolve))
        field.resolve = withRowsReread(field.resolve ?? defaultFieldResolver, tables);
      if (type === schema.getMutationType()) field.resolve = stoppingAtFailure(field.resolve ?? defaultFieldResolver);
    }
  }
}

/** A live query is read by the query's own resolver, with all that guards it. */
function bindLiveQueries({ schema, generated }: ServedSchema): void {
  for (const field of Object.values(fieldsOf(schema, 'Subscription')))
    if (!generated.ownFields.has(`Subscription.${field.name}`))
      field.resolve = fieldsOf(schema, 'Query')[field.name]?.resolve;
}

export function bindResolvers(served: ServedSchema, model: Model, resolvers: Resolvers, hooks: Hooks): GraphQLSchema {
  const { schema } = served;
  const readers = bindGenerated(served, hooks);
  for (const type of Object.values(schema.getTypeMap()))
    if (isScalarType(type) && !isSpecifiedScalarType(type)) type.parseLiteral = exactLiteral;
  for (const map of [scalarResolvers, teamResolvers(served, resolvers)]) {
    addResolversToSchema({ schema, resolvers: map, updateResolversInPlace: true });
  }
  describeRowTypes(served);
  guardFields(served, model, readers);
  bindPlaceholders(served);
  bindLiveQueries(served);
  return schema;
}
