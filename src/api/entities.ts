// The two root fields of a Federation subgraph.
import { type GraphQLResolveInfo, isScalarType } from 'graphql';
import { badInput, RowgateError } from '../errors.js';
import { ADMINISTRATION } from '../language/roles.js';
import { type KeyField, soleKey, type Table } from '../model/model.js';
import type { Value } from '../model/values.js';
import { isObject } from '../objects.js';
import { type Arguments, valueFor } from './arguments/values.js';
import { type GeneratedResolver, type Operation, operationOf } from './operation.js';
import { rowTypeOf } from './schema/row-types.js';
import type { Subgraph } from './schema/subgraph-types.js';

const memberOf = (object: unknown, name: string): unknown =>
  isObject(object) && Object.hasOwn(object, name) ? (object as Arguments)[name] : undefined;

/** A key that is a reference comes as the key of its target: `{ ticket: { id: "1" } }`. */
function keyValueIn(representation: unknown, field: KeyField, info: GraphQLResolveInfo): Value {
  const given = memberOf(representation, field.name);
  if (field.kind === 'reference') return keyValueIn(given, soleKey(field.target), info);
  const scalar = info.schema.getType(field.column.type.custom ?? '');
  return valueFor(field, isScalarType(scalar) && given !== undefined ? scalar.parseValue(given) : given);
}

async function readEntity(table: Table, representation: unknown, { loaders }: Operation, info: GraphQLResolveInfo) {
  const key = table.key.map((field) => keyValueIn(representation, field, info));
  const row = await loaders.load(table, key, info);
  // The gateway asked for the row's own type, which under strict nullability a placeholder is not.
  return row._notFound && rowTypeOf(info.schema.getType(table.name)).placeholder ? null : row;
}

/** Reads each row as a reference to it does. An entity that is no table's row is its representation. */
export function entitiesResolver(tables: readonly Table[], { entities }: Subgraph): GeneratedResolver {
  const byName = new Map(tables.map((table) => [table.name, table]));
  return (_root, args, context, info) => {
    const operation = operationOf(context);
    return (args.representations as unknown[]).map(async (representation) => {
      const type = entities.find((name) => name === memberOf(representation, '__typename'));
      if (!type) throw badInput('The "__typename" of a representation must be that of an entity of this subgraph.');
      const table = byName.get(type);
      if (table) return readEntity(table, representation, operation, info);
      operation.reader.charge(1);
      return representation;
    });
  };
}

/** It describes the whole schema, so where introspection doesn't, it is for administrators alone. */
export function serviceResolver({ sdl }: Subgraph, isPublic: boolean): GeneratedResolver {
  return (_root, _args, context) => {
    if (isPublic || operationOf(context).session.hasRight(ADMINISTRATION)) return { sdl };
    throw new RowgateError('ACCESS_DENIED', `"_service" needs the "${ADMINISTRATION}" right here.`, {
      right: ADMINISTRATION,
    });
  };
}
