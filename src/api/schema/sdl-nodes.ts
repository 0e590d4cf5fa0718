// Small pieces of a schema's syntax tree, made from their text.
import {
  type ConstDirectiveNode,
  type DefinitionNode,
  type FieldDefinitionNode,
  Kind,
  type NamedTypeNode,
  type NameNode,
  type ObjectTypeDefinitionNode,
  parse,
} from 'graphql';

export const definitionsFromSdl = (sdl: string): readonly DefinitionNode[] =>
  parse(sdl, { noLocation: true }).definitions;

export function fieldFromSdl(sdl: string): FieldDefinitionNode {
  const [type] = definitionsFromSdl(`type T { ${sdl} }`) as ObjectTypeDefinitionNode[];
  return type?.fields?.[0] as FieldDefinitionNode;
}

export const directivesFromSdl = (sdl: string): readonly ConstDirectiveNode[] =>
  fieldFromSdl(`f: T ${sdl}`).directives ?? [];

export const nameNode = (value: string): NameNode => ({ kind: Kind.NAME, value });

export const namedType = (name: string): NamedTypeNode => ({ kind: Kind.NAMED_TYPE, name: nameNode(name) });

export const isObjectNode = (node: DefinitionNode): node is ObjectTypeDefinitionNode =>
  node.kind === Kind.OBJECT_TYPE_DEFINITION;

/** With more fields of `Query`, which is made where there is none. */
export function withQueryFields(definitions: readonly DefinitionNode[], ...sdl: string[]): DefinitionNode[] {
  const query = definitions.filter(isObjectNode).find(({ name }) => name.value === 'Query');
  if (!query) return [...definitions, ...definitionsFromSdl(`type Query { ${sdl.join('\n')} }`)];
  const fields = [...(query.fields ?? []), ...sdl.map(fieldFromSdl)];
  return definitions.map((node) => (node === query ? { ...query, fields } : node));
}

export const hasFields = (node: DefinitionNode) => isObjectNode(node) || node.kind === Kind.INTERFACE_TYPE_DEFINITION;
