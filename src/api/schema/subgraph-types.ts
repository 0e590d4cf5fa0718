import { type DefinitionNode, Kind, type ObjectTypeDefinitionNode, print } from 'graphql';
import type { Directed } from '../../model/directives.js';
import {
  ENTITY_KEY,
  federationDirectives,
  federationName,
  REQUIRES_FIELDS,
  withFederationNames,
} from '../../model/federation.js';
import type { Table } from '../../model/model.js';
import { placeIfAny } from '../../model/sdl.js';
import type { Problems } from '../../source/problems.js';
import type { GeneratedTypes } from './generated-types.js';
import { isFoundByKey } from './relay-types.js';
import { reserveNames } from './reserved-names.js';
import { definitionsFromSdl, directivesFromSdl, isObjectNode, withQueryFields } from './sdl-nodes.js';

export const ENTITY = '_Entity';

const SPECIFICATION = 'https://specs.apollo.dev/federation/v2.3';
const RESERVED = ['_Any', ENTITY, '_Service', 'Query._entities', 'Query._service'];

export interface Subgraph {
  /** What a supergraph is composed from. */
  readonly sdl: string;
  /** The names of the types that `_entities` gives. */
  readonly entities: readonly string[];
}

const usesOf = ({ directives = [] }: Directed, directive: string) =>
  directives.filter(({ name }) => name.value === directive);

/** Whether the type has a key by which other subgraphs may ask this one for it. */
export const isEntity = (node: ObjectTypeDefinitionNode): boolean =>
  usesOf(node, ENTITY_KEY).some(
    (use) =>
      !use.arguments?.some(
        ({ name, value }) => name.value === 'resolvable' && value.kind === Kind.BOOLEAN && !value.value,
      ),
  );

const keySelection = ({ key }: Table): string =>
  key
    .map((field) => (field.kind === 'scalar' ? field.name : `${field.name} { ${keySelection(field.target)} }`))
    .join(' ');

/** A row is found by its key alone, and its resolvers get its columns, never another subgraph's fields. */
function checkRowType(node: ObjectTypeDefinitionNode, problems: Problems): void {
  for (const use of usesOf(node, ENTITY_KEY))
    problems.error(
      `"${node.name.value}" is a table, so it is an entity by its own key. Remove "@key(fields:)".`,
      placeIfAny(use),
    );
  for (const use of (node.fields ?? []).flatMap((field) => usesOf(field, REQUIRES_FIELDS)))
    problems.error('"@requires(fields:)" does not apply to a field of a "@table" type.', placeIfAny(use));
}

/** As an Apollo Federation 2 subgraph. `isStrict` says that references are interfaces, which no key may select. */
export function asSubgraph(
  definitions: readonly DefinitionNode[],
  { tables, generated }: { tables: readonly Table[]; generated: GeneratedTypes },
  isStrict: boolean,
  problems: Problems,
): { definitions: DefinitionNode[]; subgraph: Subgraph } {
  reserveNames('federation', RESERVED, definitions, problems);
  const imported = federationDirectives(definitions).map(({ name }) => `@${federationName(name.value)}`);
  const byName = new Map(tables.map((table) => [table.name, table]));
  // Other subgraphs have these too.
  const shared = imported.includes('@shareable')
    ? [generated.known('Page', 'Info'), generated.known('Row', 'Rights')]
    : [];
  const marksOf = (node: ObjectTypeDefinitionNode): string => {
    const table = byName.get(node.name.value);
    if (!table) return shared.includes(node.name.value) ? '@shareable' : '';
    checkRowType(node, problems);
    if (isStrict && table.key.some(({ kind }) => kind !== 'scalar')) return '';
    return `@${ENTITY_KEY}(fields: "${keySelection(table)}"${isFoundByKey(table) ? '' : ', resolvable: false'})`;
  };
  const marked = definitions.map(
    (node): DefinitionNode =>
      isObjectNode(node)
        ? { ...node, directives: [...(node.directives ?? []), ...directivesFromSdl(marksOf(node))] }
        : node,
  );

  const link = `extend schema @link(url: "${SPECIFICATION}", import: ${JSON.stringify(imported)})`;
  const sdl = print(
    withFederationNames({ kind: Kind.DOCUMENT, definitions: [...definitionsFromSdl(link), ...marked] }),
  );
  const entities = marked
    .filter(isObjectNode)
    .filter(isEntity)
    .map(({ name }) => name.value);
  const hasEntities = entities.length > 0;
  const types = definitionsFromSdl(
    `type _Service { sdl: String! } ${hasEntities ? `scalar _Any union ${ENTITY} = ${entities.join(' | ')}` : ''}`,
  );
  const fields = [
    '_service: _Service!',
    ...(hasEntities ? [`_entities(representations: [_Any!]!): [${ENTITY}]!`] : []),
  ];
  return { definitions: withQueryFields([...marked, ...types], ...fields), subgraph: { sdl, entities } };
}
