import { type DefinitionNode, type FieldDefinitionNode, type InterfaceTypeDefinitionNode, Kind, visit } from 'graphql';
import { builtInDirectives } from '../../model/directives.js';
import { isListNode } from '../../model/fields.js';
import { isColumnField, isKeyField, isManyField, type Model, rowsOf, type Table } from '../../model/model.js';
import { withoutNonNull } from '../../model/sdl.js';
import { fieldFromSdl } from './sdl-nodes.js';

/** Any cell can be hidden and any row can be a placeholder, so only lists and keys are sure to have a value. */
function servedField(
  node: FieldDefinitionNode,
  table: Table,
  listSignature: (table: Table) => string,
): FieldDefinitionNode {
  const field = table.fields.find(({ name }) => name === node.name.value);
  if (field && isManyField(field)) {
    const { type, arguments: args } = fieldFromSdl(`f${listSignature(rowsOf(field))}`);
    return { ...node, type, arguments: args };
  }
  if (!field && isListNode(node)) return node;
  const type = withoutNonNull(node.type);
  const isSure =
    field && isColumnField(field) && isKeyField(field) && (field.kind === 'scalar' || field.empty === undefined);
  return { ...node, type: isSure ? { kind: Kind.NON_NULL_TYPE, type } : type };
}

/** An interface can promise no more than the types that implement it. */
function servedInterface(
  node: InterfaceTypeDefinitionNode,
  types: readonly DefinitionNode[],
): InterfaceTypeDefinitionNode {
  const implementations = types
    .filter((type) => type.kind === Kind.OBJECT_TYPE_DEFINITION)
    .filter((type) => type.interfaces?.some(({ name }) => name.value === node.name.value))
    .flatMap((type) => type.fields ?? []);
  const mayBeNull = ({ name }: FieldDefinitionNode) =>
    implementations.some((field) => field.name.value === name.value && field.type.kind !== Kind.NON_NULL_TYPE);
  return {
    ...node,
    fields: node.fields?.map((field) => (mayBeNull(field) ? { ...field, type: withoutNonNull(field.type) } : field)),
  };
}

/** The team's definitions as they are served: without the directives that describe storage. */
export function servedTeamTypes(
  definitions: readonly DefinitionNode[],
  { document, tables }: Model,
  listSignature: (table: Table) => string,
): DefinitionNode[] {
  const byName = new Map(tables.map((table) => [table.name, table]));
  const builtIn = builtInDirectives(document.definitions);
  const stripped = visit(
    { ...document, definitions },
    {
      Directive: (node) => (builtIn.includes(node.name.value) ? null : undefined),
    },
  );
  const types = stripped.definitions.map((node) => {
    if (node.kind !== Kind.OBJECT_TYPE_DEFINITION) return node;
    const table = byName.get(node.name.value);
    return table ? { ...node, fields: node.fields?.map((field) => servedField(field, table, listSignature)) } : node;
  });
  return types.map((node) => (node.kind === Kind.INTERFACE_TYPE_DEFINITION ? servedInterface(node, types) : node));
}
