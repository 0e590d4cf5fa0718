import type { GraphQLSchema } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Role } from '../../language/roles.js';
import type { ApiSetup } from '../run-operation.js';
import { reachableSchema } from './reachable-schema.js';

/** Each is nearly as large as the whole schema. */
const KEPT = 8;

const kept = new WeakMap<GraphQLSchema, LRUCache<string, GraphQLSchema>>();

/** What a caller's introspection describes. It is made when one first asks. */
export function schemaOfRoles(setup: ApiSetup, roles: readonly Role[]): GraphQLSchema {
  const schemas = kept.get(setup.schema) ?? new LRUCache<string, GraphQLSchema>({ max: KEPT });
  const key = JSON.stringify(roles.map(({ name }) => name));
  const schema = schemas.get(key) ?? reachableSchema(setup, roles);
  kept.set(setup.schema, schemas.set(key, schema));
  return schema;
}
