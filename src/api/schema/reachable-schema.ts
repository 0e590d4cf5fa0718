import { MapperKind, mapSchema, pruneSchema } from '@graphql-tools/utils';
import { type GraphQLField, GraphQLObjectType, GraphQLSchema, getNamedType, isObjectType } from 'graphql';
import type { WriteRight } from '../../language/rights.js';
import { type Role, withBases } from '../../language/roles.js';
import { type Field, isKeyField, type Table } from '../../model/model.js';
import { requiredRights } from '../../model/required-rights.js';
import { Policy } from '../../policy/policy.js';
import type { ApiSetup } from '../run-operation.js';
import { rootNames } from './names.js';
import { mayEver, unusableInputs } from './usable-inputs.js';

type AnyField = GraphQLField<unknown, unknown> | undefined;

const fieldsOf = (field: AnyField) => {
  const type = field && getNamedType(field.type);
  return isObjectType(type) ? type.getFields() : {};
};

/** The generated types whose members are named after the table's fields. */
function typesAbout(table: Table, schema: GraphQLSchema): string[] {
  const names = rootNames(table);
  const root = { ...schema.getQueryType()?.getFields(), ...schema.getMutationType()?.getFields() };
  const { key, sum, min } = fieldsOf(root[names.groups]);
  const args = [names.many, names.groups].flatMap((name) => root[name]?.args ?? []);
  const chosen = args.filter(({ name }) => ['where', 'orderBy', 'by'].includes(name));
  return [table.name, ...[key, sum, min, ...chosen].flatMap((each) => (each ? [getNamedType(each.type).name] : []))];
}

/** As `Type.member`: what the roles can never read, call or give. */
function unreachable({ model, rules, schema }: ApiSetup, roles: readonly Role[]): Set<string> {
  const policy = Policy.unevaluated({ roles, mandatory: rules.mandatory, audience: 'api' });
  const members = requiredRights(model.document)
    .filter(({ right }) => !roles.some((role) => role.rights.get(right)))
    .map(({ type, field }) => `${type}.${field}`);

  for (const table of model.tables) {
    const names = rootNames(table);
    const reads = policy.visible(table) !== false;
    const may = (right: WriteRight) => mayEver(policy, table, right);
    const unless = (isKept: boolean, type: string, ...fields: string[]) =>
      isKept ? [] : fields.map((name) => `${type}.${name}`);
    const isShown = (field: Field) =>
      isKeyField(field) ||
      (reads && (field.kind === 'list' ? policy.visible(field.inverse.table) : policy.readable(field)) !== false);
    const hidden = table.fields
      .filter((field) => !isShown(field))
      .flatMap(({ name, kind }) => (kind === 'list' ? [name, `${name}Aggregate`] : [name]));
    members.push(
      ...unless(reads, 'Query', names.one, names.many, names.connection, names.aggregate, names.groups),
      ...unless(may('insert'), 'Mutation', names.create, names.createMany),
      ...unless(may('insert') || may('update'), 'Mutation', names.upsert),
      ...unless(may('update'), 'Mutation', names.update, names.updateMany),
      ...unless(may('delete'), 'Mutation', names.delete, names.deleteMany),
      ...typesAbout(table, schema).flatMap((type) => unless(false, type, ...hidden)),
      ...unusableInputs(table, schema, policy),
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
