import { MapperKind, mapSchema, pruneSchema } from '@graphql-tools/utils';
import { GraphQLObjectType, GraphQLSchema } from 'graphql';
import type { WriteRight } from '../../language/rights.js';
import { type Role, withBases } from '../../language/roles.js';
import { servedFields } from '../../model/exposure.js';
import { type Field, isKeyField } from '../../model/model.js';
import { requiredRights } from '../../model/required-rights.js';
import { Policy } from '../../policy/policy.js';
import type { ApiSetup } from '../run-operation.js';
import type { RootField } from './generated-types.js';
import { mayEver, unusableInputs } from './usable-inputs.js';

/** The suffixes of the generated types whose members are named after a table's fields. */
const ABOUT_FIELDS = ['Filter', 'OrderBy', 'Field', 'GroupingKey', 'Totals', 'Extremes'];

function mayUse({ table, kind }: RootField, policy: Policy): boolean {
  const may = (right: WriteRight) => mayEver(policy, table, right);
  if (kind === 'create' || kind === 'createMany') return may('insert');
  if (kind === 'upsert') return may('insert') || may('update');
  if (kind === 'update' || kind === 'updateMany') return may('update');
  if (kind === 'delete' || kind === 'deleteMany') return may('delete');
  return policy.visible(table) !== false;
}

/** As `Type.member`: what the roles can never read, call or give. */
function unreachable({ model, rules, schema, surface }: ApiSetup, roles: readonly Role[]): Set<string> {
  const policy = Policy.unevaluated({ roles, mandatory: rules.mandatory, audience: 'api' });
  const members = requiredRights(model.document)
    .filter(({ right }) => !roles.some((role) => role.rights.get(right)))
    .map(({ type, field }) => `${type}.${field}`);

  const { generated, tables } = surface;
  for (const root of generated.roots) if (!mayUse(root, policy)) members.push(`${root.type}.${root.name}`);
  for (const table of tables) {
    const reads = policy.visible(table) !== false;
    const isShown = (field: Field) =>
      isKeyField(field) ||
      (reads && (field.kind === 'list' ? policy.visible(field.inverse.table) : policy.readable(field)) !== false);
    const hidden = servedFields(table)
      .filter((field) => !isShown(field))
      .flatMap(({ name, kind }) => (kind === 'list' ? [name, `${name}Aggregate`] : [name]));
    const types = [table.name, ...ABOUT_FIELDS.flatMap((suffix) => generated.known(table.name, suffix) ?? [])];
    members.push(
      ...types.flatMap((type) => hidden.map((name) => `${type}.${name}`)),
      ...unusableInputs(table, schema, generated, policy),
    );
  }
  return new Set(members);
}

/** The served schema, less what the roles can never use. It is for describing: operations run on the whole one. */
export function reachableSchema(project: ApiSetup, roles: readonly Role[]): GraphQLSchema {
  const { schema } = project;
  const removed = unreachable(project, withBases(roles));
  const isPromised = (type: string, name: string) =>
    (schema.getType(type) as Partial<GraphQLObjectType>).getInterfaces?.().some((each) => name in each.getFields());
  const keep = (name: string, type: string) =>
    removed.has(`${type}.${name}`) && !isPromised(type, name) ? null : undefined;
  const reachable = pruneSchema(
    mapSchema(schema, {
      [MapperKind.FIELD]: (_, name, type) => keep(name, type),
      [MapperKind.ENUM_VALUE]: (_, type, _schema, name) => keep(name, type),
    }),
  );
  if (reachable.getQueryType()) return reachable;
  // Introspection can't do without one.
  return new GraphQLSchema({ ...reachable.toConfig(), query: new GraphQLObjectType({ name: 'Query', fields: {} }) });
}
