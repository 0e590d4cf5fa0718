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
import { builtInScalars } from '../../model/directives.js';
import type { Model } from '../../model/model.js';
import { placeIfAny, reportGraphQLError } from '../../model/sdl.js';
import { checkTypeNames } from '../../model/sdl-validation.js';
import type { Place } from '../../source/place.js';
import type { Problems } from '../../source/problems.js';
import { GeneratedTypes } from './generated-types.js';
import { defineReadTypes, listSignature } from './read-types.js';
import { servedTeamTypes } from './team-types.js';
import { defineWriteTypes } from './write-types.js';

const typeNamesIn = (nodes: readonly DefinitionNode[]) =>
  new Set(nodes.filter(isTypeDefinitionNode).map((node) => node.name.value));

const mutationNamesIn = ({ definitions }: DocumentNode) =>
  definitions.flatMap((node) =>
    node.kind === Kind.OBJECT_TYPE_DEFINITION && node.name.value === 'Mutation'
      ? (node.fields ?? []).map(({ name }) => name.value)
      : [],
  );

function reportClashes(team: readonly DefinitionNode[], generated: GeneratedTypes, problems: Problems): void {
  const taken = new Map<string, Place | undefined>();
  for (const type of team.filter((node) => node.kind === Kind.OBJECT_TYPE_DEFINITION)) {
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

function generatedDefinitions(team: readonly DefinitionNode[], generated: GeneratedTypes): readonly DefinitionNode[] {
  const defined = typeNamesIn(team);
  const additions = new Map<string, string>();
  for (const { type, sdl } of generated.fields) additions.set(type, `${additions.get(type) ?? ''}${sdl}\n`);
  const texts = [
    '"Chooses what happens where the operation meets forbidden data."',
    `directive @access(mode: ${generated.name('Access', 'Mode')}!) on QUERY | MUTATION`,
    ...generated.types.values(),
    ...[...additions].map(([type, sdl]) => `${defined.has(type) ? 'extend ' : ''}type ${type} { ${sdl} }`),
  ];
  return parse(texts.join('\n'), { noLocation: true }).definitions;
}

/** The schema that callers see, still without resolvers. It doesn't depend on the roles. */
export function buildServedSchema(model: Model, pageSize: number, problems: Problems): GraphQLSchema | undefined {
  const { failures } = problems;
  const generated = new GeneratedTypes(typeNamesIn(model.document.definitions));
  defineReadTypes(model.tables, generated, pageSize);
  defineWriteTypes(model.tables, generated, mutationNamesIn(model.document));
  const team = servedTeamTypes(model, (table) => listSignature(table, generated, pageSize));
  reportClashes(team, generated, problems);
  if (problems.failures > failures) return undefined;

  const document: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [...builtInScalars(team), ...team, ...generatedDefinitions(team, generated)],
  };
  checkTypeNames(document, problems);
  if (problems.failures > failures) return undefined;

  const schema = buildASTSchema(document, { assumeValidSDL: true });
  for (const error of validateSchema(schema)) reportGraphQLError(error, problems);
  return problems.failures > failures ? undefined : schema;
}
