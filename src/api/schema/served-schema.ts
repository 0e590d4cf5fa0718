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
import { servedTables } from '../../model/exposure.js';
import type { Model, Table } from '../../model/model.js';
import { placeIfAny, reportGraphQLError } from '../../model/sdl.js';
import { checkTypeNames } from '../../model/sdl-validation.js';
import type { Place } from '../../source/place.js';
import type { Problems } from '../../source/problems.js';
import { GeneratedTypes } from './generated-types.js';
import { checkInternals, checkInternalUses, internalTypeNames, withoutInternals } from './internals.js';
import { pruned, unattachedTypes } from './pruning.js';
import { defineReadTypes, listSignature } from './read-types.js';
import { servedTeamTypes } from './team-types.js';
import { defineWriteTypes } from './write-types.js';

const typeNamesIn = (nodes: readonly DefinitionNode[]) =>
  new Set(nodes.filter(isTypeDefinitionNode).map((node) => node.name.value));

const fieldNamesIn = (nodes: readonly DefinitionNode[]) =>
  new Set(
    nodes
      .filter((node) => node.kind === Kind.OBJECT_TYPE_DEFINITION)
      .flatMap((type) => (type.fields ?? []).map(({ name }) => `${type.name.value}.${name.value}`)),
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

/** How a served schema came from the model. */
export interface Surface {
  /** Those whose types are in the schema. */
  readonly tables: readonly Table[];
  readonly generated: GeneratedTypes;
}

export interface ServedSchema extends Surface {
  /** Still without resolvers. */
  readonly schema: GraphQLSchema;
}

const NOTHING_TO_QUERY =
  'The API has no query, and GraphQL needs one. Take "@internal" off a type, or give one a reading operation.';

/** The schema that callers see. */
export function buildServedSchema(model: Model, pageSize: number, problems: Problems): ServedSchema | undefined {
  const { failures } = problems;
  const hasFailed = () => problems.failures > failures;
  checkInternals(model, problems);
  if (hasFailed()) return undefined;

  const unattached = unattachedTypes(model.document.definitions, [
    ...model.tables.map(({ name }) => name),
    ...internalTypeNames(model),
  ]);
  const tables = servedTables(model.tables);
  // What only internal types and fields use takes no name from the API.
  const own = pruned(withoutInternals(model), [...unattached, ...tables.map(({ name }) => name)]);
  const generated = new GeneratedTypes(typeNamesIn(own), fieldNamesIn(own));
  defineReadTypes(tables, generated, pageSize);
  defineWriteTypes(tables, generated);
  const team = servedTeamTypes(own, model, (table) => listSignature(table, generated, pageSize));
  reportClashes(team, generated, problems);
  if (hasFailed()) return undefined;

  const scalars = builtInScalars(team);
  const definitions = pruned(
    [...scalars, ...team, ...generatedDefinitions(team, generated)],
    [...typeNamesIn(scalars), ...unattached],
  );
  const defined = typeNamesIn(definitions);
  if (!defined.has('Query')) problems.error(NOTHING_TO_QUERY, model.tables[0]?.place);
  checkInternalUses(definitions, model, problems);
  const document: DocumentNode = { kind: Kind.DOCUMENT, definitions };
  if (!hasFailed()) checkTypeNames(document, problems);
  if (hasFailed()) return undefined;

  const schema = buildASTSchema(document, { assumeValidSDL: true });
  for (const error of validateSchema(schema)) reportGraphQLError(error, problems);
  return hasFailed() ? undefined : { schema, generated, tables: tables.filter(({ name }) => defined.has(name)) };
}
