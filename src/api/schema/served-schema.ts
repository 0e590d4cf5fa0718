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
import type { AccessRules } from '../../language/roles.js';
import { withExtensionsApplied } from '../../model/definitions.js';
import { builtInScalars } from '../../model/directives.js';
import { servedTables } from '../../model/exposure.js';
import type { Model, Table } from '../../model/model.js';
import { placeIfAny, reportGraphQLError } from '../../model/sdl.js';
import { checkTypeNames } from '../../model/sdl-validation.js';
import type { Place } from '../../source/place.js';
import type { Problems } from '../../source/problems.js';
import { checkFieldSets } from './field-sets.js';
import { GeneratedTypes } from './generated-types.js';
import { hideableUnder } from './hideable-fields.js';
import { checkInternals, checkInternalUses, internalTypeNames, withoutInternals } from './internals.js';
import { withLiveQueries } from './live-types.js';
import { pruned, unattachedTypes } from './pruning.js';
import { defineReadTypes, listSignature } from './read-types.js';
import { isFoundByKey, withNodes } from './relay-types.js';
import { isObjectNode } from './sdl-nodes.js';
import { StrictTypes } from './strict-types.js';
import { asSubgraph, isEntity, type Subgraph } from './subgraph-types.js';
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

function generatedDefinitions(
  team: readonly DefinitionNode[],
  generated: GeneratedTypes,
  { live }: Serving,
): readonly DefinitionNode[] {
  const defined = typeNamesIn(team);
  const additions = new Map<string, string>();
  for (const { type, sdl } of generated.fields) additions.set(type, `${additions.get(type) ?? ''}${sdl}\n`);
  const texts = [
    '"Chooses what happens where the operation meets forbidden data."',
    `directive @access(mode: ${generated.name('Access', 'Mode')}!) on QUERY | MUTATION${live || defined.has('Subscription') ? ' | SUBSCRIPTION' : ''}`,
    ...generated.types.values(),
    ...[...additions].map(([type, sdl]) => `${defined.has(type) ? 'extend ' : ''}type ${type} { ${sdl} }`),
  ];
  return parse(texts.join('\n'), { noLocation: true }).definitions;
}

/** The settings that shape the API. */
export interface Serving {
  readonly pageSize: number;
  readonly nullability?: 'loose' | 'strict';
  readonly relay?: boolean;
  readonly live?: boolean | object;
  readonly federation?: boolean;
  readonly introspection?: boolean | 'role';
}

/** Whether every caller may learn the whole schema. */
export const describesAll = ({ introspection = true }: Pick<Serving, 'introspection'>): boolean =>
  introspection === true;

/** How a served schema came from the model. */
export interface Surface {
  readonly serving: Serving;
  /** Those whose types are in the schema. */
  readonly tables: readonly Table[];
  readonly generated: GeneratedTypes;
  readonly subgraph?: Subgraph;
}

export interface ServedSchema extends Surface {
  /** Still without resolvers. */
  readonly schema: GraphQLSchema;
}

interface Draft extends Surface {
  readonly definitions: readonly DefinitionNode[];
}

const NOTHING_TO_QUERY =
  'The API has no query, and GraphQL needs one. Take "@internal" off a type, or give one a reading operation.';

const namesOf = (tables: readonly Table[]) => tables.map(({ name }) => name);

/** The team's definitions and the generated ones, as far as a caller can reach them. */
function firstDraft(model: Model, serving: Serving, problems: Problems): Draft {
  const { pageSize, relay, federation } = serving;
  const written = model.document.definitions;
  const kept = [
    ...unattachedTypes(written, [...namesOf(model.tables), ...internalTypeNames(model)]),
    ...written
      .filter(isObjectNode)
      .filter(isEntity)
      .map(({ name }) => name.value),
  ];
  const tables = servedTables(model.tables);
  // What only internal types and fields use takes no name from the API.
  const own = pruned(withoutInternals(model), [...kept, ...namesOf(tables)]);
  const generated = new GeneratedTypes(typeNamesIn(own), fieldNamesIn(own));
  defineReadTypes(tables, generated, pageSize);
  defineWriteTypes(tables, generated);
  const team = servedTeamTypes(own, model, (table) => listSignature(table, generated, pageSize));
  reportClashes(team, generated, problems);

  const scalars = builtInScalars(team);
  const definitions = pruned(
    withExtensionsApplied([...scalars, ...team, ...generatedDefinitions(team, generated, serving)]),
    [...typeNamesIn(scalars), ...kept, ...(relay || federation ? namesOf(tables.filter(isFoundByKey)) : [])],
  );
  const defined = typeNamesIn(definitions);
  return { serving, definitions, generated, tables: tables.filter(({ name }) => defined.has(name)) };
}

/** With what the settings add for each kind of client. */
function forClients(draft: Draft, model: Model, rules: AccessRules | undefined, problems: Problems): Draft {
  const { serving, tables, generated } = draft;
  const isStrict = serving.nullability === 'strict';
  let { definitions } = draft;
  if (serving.relay) definitions = withNodes(definitions, tables, generated.ownFields.has('Query.node'), problems);
  if (isStrict)
    definitions = new StrictTypes(model, tables, generated, rules ? hideableUnder(rules) : () => true).of(definitions);
  if (serving.live) definitions = withLiveQueries(definitions, generated);
  return { ...draft, definitions, ...(serving.federation && asSubgraph(definitions, draft, isStrict, problems)) };
}

/** The schema that callers see. Without `rules`, which failed to load, it is built only to find its own problems. */
export function buildServedSchema(
  model: Model,
  rules: AccessRules | undefined,
  serving: Serving,
  problems: Problems,
): ServedSchema | undefined {
  const { failures } = problems;
  const hasFailed = () => problems.failures > failures;
  checkInternals(model, problems);
  if (hasFailed()) return undefined;

  const { definitions, ...surface } = forClients(firstDraft(model, serving, problems), model, rules, problems);
  if (!typeNamesIn(definitions).has('Query')) problems.error(NOTHING_TO_QUERY, model.tables[0]?.place);
  checkInternalUses(definitions, model, problems);
  if (serving.federation) checkFieldSets(definitions, model, problems);
  const document: DocumentNode = { kind: Kind.DOCUMENT, definitions };
  if (!hasFailed()) checkTypeNames(document, problems);
  if (hasFailed()) return undefined;

  const schema = buildASTSchema(document, { assumeValidSDL: true });
  for (const error of validateSchema(schema)) reportGraphQLError(error, problems);
  return hasFailed() ? undefined : { ...surface, schema };
}
