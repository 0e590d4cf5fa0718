import { MapperKind, mapSchema, pruneSchema } from '@graphql-tools/utils';
import {
  GraphQLInterfaceType,
  type GraphQLNamedType,
  GraphQLObjectType,
  GraphQLSchema,
  GraphQLUnionType,
} from 'graphql';
import type { WriteRight } from '../../language/rights.js';
import { ADMINISTRATION, type Role, withBases } from '../../language/roles.js';
import { servedFields } from '../../model/exposure.js';
import { type Field, isKeyField, isStoredField } from '../../model/model.js';
import { requiredRights } from '../../model/required-rights.js';
import { Policy } from '../../policy/policy.js';
import type { ApiSetup } from '../run-operation.js';
import type { RootField } from './generated-types.js';
import { servedNames } from './names.js';
import { isFoundByKey, NODE } from './relay-types.js';
import { describesAll } from './served-schema.js';
import { OR_PLACEHOLDER, PLACEHOLDER } from './strict-types.js';
import { ENTITY } from './subgraph-types.js';
import { mayEver, unusableInputs } from './usable-inputs.js';

/** The suffixes of the generated types whose members are named after a table's fields. */
const ABOUT_FIELDS = ['Filter', 'OrderBy', 'Field', 'GroupingKey', 'Totals', 'Extremes', PLACEHOLDER, OR_PLACEHOLDER];

function mayUse({ table, kind }: RootField, policy: Policy): boolean {
  const may = (right: WriteRight) => mayEver(policy, table, right);
  if (kind === 'create' || kind === 'createMany') return may('insert');
  if (kind === 'upsert') return may('insert') || may('update');
  if (kind === 'update' || kind === 'updateMany') return may('update');
  if (kind === 'delete' || kind === 'deleteMany') return may('delete');
  return policy.visible(table) !== false;
}

/** A relation needs the rows that it gives, and every reference that leads from them to its own row. */
function mayShow(field: Field, policy: Policy): boolean {
  if (policy.visible(field.table) === false) return false;
  if (isStoredField(field)) return policy.readable(field) !== false;
  if (field.kind !== 'through') return mayShow(field.inverse, policy);
  return mayShow(field.list, policy) && mayShow(field.ref, policy) && policy.visible(field.target) !== false;
}

/** As `Type.member`: what the roles can never read, call or give. The members of `Node` and `_Entity` are types. */
function unreachable({ model, rules, schema, surface }: ApiSetup, roles: readonly Role[]): Set<string> {
  const policy = Policy.unevaluated({ roles, mandatory: rules.mandatory, audience: 'api' });
  const members = requiredRights(model.document)
    .filter(({ right }) => !roles.some((role) => role.rights.get(right)))
    .map(({ type, field }) => `${type}.${field}`);

  const { generated, tables } = surface;
  const lookups = [...(surface.serving.relay ? [NODE] : []), ...(surface.subgraph ? [ENTITY] : [])];
  for (const root of generated.roots) if (!mayUse(root, policy)) members.push(`${root.type}.${root.name}`);
  const isAdministrator = roles.some((role) => role.rights.get(ADMINISTRATION));
  if (surface.subgraph && !isAdministrator && !describesAll(surface.serving)) members.push('Query._service');
  for (const table of tables) {
    const reads = policy.visible(table) !== false;
    const hidden = servedFields(table)
      .filter((field) => !isKeyField(field) && !mayShow(field, policy))
      .flatMap(servedNames);
    const types = [table.name, ...ABOUT_FIELDS.flatMap((suffix) => generated.known(table.name, suffix) ?? [])];
    members.push(
      ...types.flatMap((type) => hidden.map((name) => `${type}.${name}`)),
      ...(reads ? [] : types.flatMap((type) => lookups.map((lookup) => `${lookup}.${type}`))),
      ...unusableInputs(table, schema, generated, policy),
    );
  }
  const findsNoNode = tables.filter(isFoundByKey).every(({ name }) => members.includes(`${NODE}.${name}`));
  if (surface.serving.relay && findsNoNode && !generated.ownFields.has('Query.node')) members.push('Query.node');
  if (surface.subgraph?.entities.every((type) => members.includes(`${ENTITY}.${type}`)))
    members.push('Query._entities');
  const live = members
    .filter((member) => member.startsWith('Query.'))
    .map((member) => member.replace('Query.', 'Subscription.'))
    .filter((member) => !generated.ownFields.has(member));
  return new Set([...members, ...live]);
}

/** The served schema, less what the roles can never use. It is for describing: operations run on the whole one. */
export function reachableSchema(project: ApiSetup, roles: readonly Role[]): GraphQLSchema {
  const { schema } = project;
  const removed = unreachable(project, withBases(roles));
  const isPromised = (type: string, name: string) =>
    (schema.getType(type) as Partial<GraphQLObjectType>)
      .getInterfaces?.()
      .some((each) => name in each.getFields() && !removed.has(`${each.name}.${name}`));
  const keep = (name: string, type: string) =>
    removed.has(`${type}.${name}`) && !isPromised(type, name) ? null : undefined;
  const isMember = (type: GraphQLNamedType, of: GraphQLNamedType) => !removed.has(`${of.name}.${type.name}`);
  const interfacesOf = (type: GraphQLObjectType | GraphQLInterfaceType) =>
    type.getInterfaces().filter((each) => isMember(type, each));
  const reachable = pruneSchema(
    mapSchema(schema, {
      [MapperKind.OBJECT_TYPE]: (type) => new GraphQLObjectType({ ...type.toConfig(), interfaces: interfacesOf(type) }),
      [MapperKind.INTERFACE_TYPE]: (type) =>
        new GraphQLInterfaceType({ ...type.toConfig(), interfaces: interfacesOf(type) }),
      [MapperKind.UNION_TYPE]: (type) =>
        new GraphQLUnionType({ ...type.toConfig(), types: type.getTypes().filter((member) => isMember(member, type)) }),
      [MapperKind.FIELD]: (_, name, type) => keep(name, type),
      [MapperKind.ENUM_VALUE]: (_, type, _schema, name) => keep(name, type),
    }),
  );
  if (reachable.getQueryType()) return reachable;
  // Introspection can't do without one.
  return new GraphQLSchema({ ...reachable.toConfig(), query: new GraphQLObjectType({ name: 'Query', fields: {} }) });
}
