import {
  buildASTSchema,
  type DefinitionNode,
  type DocumentNode,
  type GraphQLSchema,
  isTypeDefinitionNode,
  Kind,
  parse,
  validateSchema,
} from 'graphql';
import { KnownTypeNamesRule } from 'graphql/validation/rules/KnownTypeNamesRule.js';
import { validateSDL } from 'graphql/validation/validate.js';
import { prelude } from '../../model/directives.js';
import type { Model } from '../../model/model.js';
import { placeIfAny, reportGraphQLError } from '../../model/sdl.js';
import type { Problems } from '../../source/problems.js';
import { GeneratedTypes } from './generated-types.js';
import { defineReadTypes } from './read-types.js';
import { servedTeamTypes } from './team-types.js';

const ACCESS_DIRECTIVE =
  '"Chooses what happens where the operation meets forbidden data." directive @access(mode: AccessMode!) on QUERY | MUTATION';

function reportClashes(team: readonly DefinitionNode[], generated: GeneratedTypes, problems: Problems): void {
  const teamTypes = team.filter(isTypeDefinitionNode);
  const taken = new Map(teamTypes.map((node) => [node.name.value, placeIfAny(node.name)]));
  for (const [name, [, second]] of generated.types) {
    if (second || taken.has(name))
      problems.error(
        `The generated API needs the type name "${name}". Rename the type that takes it.`,
        taken.get(name) ?? second?.place,
      );
  }
  for (const type of teamTypes.filter((node) => node.kind === Kind.OBJECT_TYPE_DEFINITION)) {
    for (const { name } of type.fields ?? []) taken.set(`${type.name.value}.${name.value}`, placeIfAny(name));
  }
  for (const { type, name, place } of generated.fields) {
    const field = `${type}.${name}`;
    if (taken.has(field))
      problems.error(
        `The generated API needs the name "${field}". Rename what takes it, or set "@table(plural:)".`,
        taken.get(field),
      );
    taken.set(field, place);
  }
}

function generatedDefinitions(
  team: readonly DefinitionNode[],
  { types, fields }: GeneratedTypes,
): readonly DefinitionNode[] {
  const defined = new Set(team.filter(isTypeDefinitionNode).map((node) => node.name.value));
  const additions = new Map<string, string>();
  for (const { type, sdl } of fields) additions.set(type, `${additions.get(type) ?? ''}${sdl}\n`);
  const texts = [
    ACCESS_DIRECTIVE,
    ...[...types.values()].map(([first]) => first?.sdl),
    ...[...additions].map(([type, sdl]) => `${defined.has(type) ? 'extend ' : ''}type ${type} { ${sdl} }`),
  ];
  return parse(texts.join('\n'), { noLocation: true }).definitions;
}

/** The schema that callers see, still without resolvers. It doesn't depend on the roles. */
export function buildServedSchema(model: Model, pageSize: number, problems: Problems): GraphQLSchema | undefined {
  const { failures } = problems;
  const team = servedTeamTypes(model, pageSize);
  const generated = new GeneratedTypes();
  defineReadTypes(model.tables, generated, pageSize);
  reportClashes(team, generated, problems);
  if (problems.failures > failures) return undefined;

  const scalars = prelude.definitions.filter(isTypeDefinitionNode);
  const document: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [...scalars, ...team, ...generatedDefinitions(team, generated)],
  };
  for (const error of validateSDL(document, undefined, [KnownTypeNamesRule])) reportGraphQLError(error, problems);
  if (problems.failures > failures) return undefined;

  const schema = buildASTSchema(document, { assumeValidSDL: true });
  for (const error of validateSchema(schema)) reportGraphQLError(error, problems);
  return problems.failures > failures ? undefined : schema;
}
