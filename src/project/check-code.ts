import { isScalarType, isTypeDefinitionNode, Kind, type TypeDefinitionNode } from 'graphql';
import { type AccessRules, ADMINISTRATION } from '../language/roles.js';
import { ROOT_TYPES } from '../model/definitions.js';
import { isServed, offers } from '../model/exposure.js';
import { isColumnField, type Model, qualifiedName, withSameColumn } from '../model/model.js';
import { requiredRights } from '../model/required-rights.js';
import { placeOf } from '../model/sdl.js';
import { isObject } from '../objects.js';
import { ruledTable } from '../policy/holder.js';
import { didYouMean } from '../source/names.js';
import type { Problems } from '../source/problems.js';
import type { Settings } from './settings.js';

const HOOKS = ['beforeWrite', 'afterWrite'];

export const hasResolverIn =
  ({ config: { resolvers = {} } }: Settings) =>
  (type: string, field: string) =>
    Object.hasOwn(resolvers, type) && Object.hasOwn(resolvers[type] ?? {}, field);

function resolvableIn(type: TypeDefinitionNode): string[] {
  if (type.kind === Kind.OBJECT_TYPE_DEFINITION) return (type.fields ?? []).map((field) => field.name.value);
  return type.kind === Kind.UNION_TYPE_DEFINITION || type.kind === Kind.INTERFACE_TYPE_DEFINITION
    ? ['__resolveType']
    : [];
}

const FUNCTION = { words: 'a function', fits: (member: unknown): boolean => typeof member === 'function' };

const EVENT_RESOLVERS = {
  words: 'an object with the function "subscribe", and perhaps "resolve"',
  fits: (member: unknown) =>
    isObject(member) &&
    'subscribe' in member &&
    Object.entries(member).every(([name, each]) => ['subscribe', 'resolve'].includes(name) && FUNCTION.fits(each)),
};

function checkFunctions(
  owner: string,
  members: object,
  known: readonly string[],
  report: (message: string, member: string) => void,
  expected = FUNCTION,
): void {
  for (const [name, member] of Object.entries(members)) {
    if (!known.includes(name))
      report(`${owner} has "${name}", which the schema files give no place for.${didYouMean(name, known)}`, name);
    else if (!expected.fits(member)) report(`${owner} has "${name}", which must be ${expected.words}.`, name);
  }
}

function checkResolvers(settings: Settings, { document }: Model, problems: Problems): void {
  const types = new Map(document.definitions.filter(isTypeDefinitionNode).map((node) => [node.name.value, node]));
  for (const [name, given] of Object.entries(settings.config.resolvers ?? {})) {
    const type = types.get(name);
    const place = (...member: string[]) => settings.placeOf('resolvers', name, ...member);
    if (!type)
      problems.error(
        `"resolvers" names "${name}", which no schema file defines.${didYouMean(name, types.keys())}`,
        place(),
      );
    else if (isScalarType(given) !== (type.kind === Kind.SCALAR_TYPE_DEFINITION))
      problems.error(`A "GraphQLScalarType" goes with a scalar, and only with one. "${name}" breaks that.`, place());
    else if (!isScalarType(given))
      checkFunctions(
        `"resolvers.${name}"`,
        given,
        resolvableIn(type),
        (message, member) => problems.error(message, place(member)),
        name === 'Subscription' ? EVENT_RESOLVERS : FUNCTION,
      );
  }
  for (const root of ROOT_TYPES.map((name) => types.get(name))) {
    for (const { name } of (root?.kind === Kind.OBJECT_TYPE_DEFINITION && root.fields) || []) {
      if (!hasResolverIn(settings)(root?.name.value ?? '', name.value))
        problems.error(
          `"${root?.name.value}.${name.value}" has no resolver in the config's "resolvers".`,
          placeOf(name),
        );
    }
  }
}

function checkHooks(settings: Settings, { tables }: Model, problems: Problems): void {
  for (const [name, hooks] of Object.entries(settings.config.hooks ?? {})) {
    const table = tables.find((each) => each.name === name);
    const place = (...member: string[]) => settings.placeOf('hooks', name, ...member);
    if (!table)
      problems.error(
        `"hooks" names "${name}", which is not a "@table" type.${didYouMean(
          name,
          tables.map((each) => each.name),
        )}`,
        place(),
      );
    else if (table.owner)
      problems.error(
        `"${name}" is a part, so a write to it runs the hooks of "${table.owner.target.name}". Put these there.`,
        place(),
      );
    checkFunctions(`"hooks.${name}"`, hooks, HOOKS, (message, member) => problems.error(message, place(member)));
  }
}

/** No input has an internal field, so a row that needs one can be created only if a hook gives it. */
function checkInternalInputs({ config: { hooks = {} } }: Settings, { tables }: Model, problems: Problems): void {
  for (const table of tables.filter((each) => !each.isView && offers(each, 'CREATE', 'CREATE_MANY', 'UPSERT'))) {
    if (hooks[ruledTable(table).name]?.beforeWrite) continue;
    for (const field of table.fields.filter(isColumnField)) {
      const isFilled = field.generated || field.default || field.stamp?.on.includes('insert');
      if (field.required && !isFilled && !withSameColumn(field).some(isServed))
        problems.warn(
          `"${qualifiedName(field)}" is required and "@internal", so the API can't create a "${table.name}". Fill it with "@default", "@stamp" or a "beforeWrite" hook.`,
          field.place,
        );
    }
  }
}

/** The config's resolvers and hooks, against the schema. */
export function checkCode(settings: Settings, model: Model, problems: Problems): void {
  checkResolvers(settings, model, problems);
  checkHooks(settings, model, problems);
  checkInternalInputs(settings, model, problems);
}

/** The directives that name things in the role files. */
export function checkDirectives(model: Model, { roles, parameters }: AccessRules, problems: Problems): void {
  const rights = [ADMINISTRATION, ...[...roles.values()].flatMap((role) => role.rights.names)];
  for (const { right, place } of problems.attempt(() => requiredRights(model.document)) ?? []) {
    if (![...roles.values()].some((role) => role.rights.get(right)))
      problems.warn(
        `No role has the right "${right}".${didYouMean(
          right,
          rights.filter((name) => name !== right),
        )}`,
        place,
      );
  }
  for (const field of model.tables.flatMap((table) => table.fields.filter(isColumnField))) {
    const { parameter: name, place } = field.stamp ?? field.default ?? {};
    if (name === undefined) continue;
    const parameter = parameters.get(name);
    const fits =
      field.kind === 'reference' ? (parameter?.target ?? field.target) === field.target : field.kind === 'scalar';
    const isSameType =
      parameter?.type.scalar === field.column.type.scalar && parameter.type.enum === field.column.type.enum;
    if (!parameter) problems.error(`No role file declares the parameter "${name}".${parameters.suggest(name)}`, place);
    else if (parameter.isList || parameter.union || !fits || !isSameType)
      problems.error(`The parameter "${name}" is not of the type of "${qualifiedName(field)}".`, place);
  }
}
