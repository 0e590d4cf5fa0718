import type { DefinitionNode } from 'graphql';
import { offers } from '../../model/exposure.js';
import type { Table } from '../../model/model.js';
import type { Problems } from '../../source/problems.js';
import { reserveNames } from './reserved-names.js';
import { definitionsFromSdl, fieldFromSdl, isObjectNode, namedType, withQueryFields } from './sdl-nodes.js';

export const NODE = 'Node';
export const NODE_ID = 'nodeId';

const NODE_ID_FIELD = `"Names the row among those of every type." ${NODE_ID}: ID!`;

/** `node` and `_entities` are other ways to ask for one row by its key. */
export const isFoundByKey = (table: Table): boolean => offers(table, 'ONE');

/** With Relay's global object identification. The team's own `node` field replaces the generated one. */
export function withNodes(
  definitions: readonly DefinitionNode[],
  tables: readonly Table[],
  hasOwnNodeField: boolean,
  problems: Problems,
): DefinitionNode[] {
  const reserved = [
    NODE,
    ...tables.map(({ name }) => `${name}.${NODE_ID}`),
    ...(hasOwnNodeField ? [] : ['Query.node']),
  ];
  reserveNames('relay', reserved, definitions, problems);
  const byName = new Map(tables.map((table) => [table.name, table]));
  const nodeId = fieldFromSdl(NODE_ID_FIELD);
  const identified = definitions.map((node) => {
    const table = isObjectNode(node) && byName.get(node.name.value);
    if (!table) return node;
    const interfaces = [...(node.interfaces ?? []), ...(isFoundByKey(table) ? [namedType(NODE)] : [])];
    return { ...node, interfaces, fields: [...(node.fields ?? []), nodeId] };
  });
  const all = [
    ...identified,
    ...definitionsFromSdl(`"A row that \`node\` finds." interface ${NODE} { ${NODE_ID_FIELD} }`),
  ];
  return hasOwnNodeField
    ? all
    : withQueryFields(all, `"Null where the row is missing or hidden." node(${NODE_ID}: ID!): ${NODE}`);
}
