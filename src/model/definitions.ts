import {
  type DefinitionNode,
  type DocumentNode,
  isTypeDefinitionNode,
  isTypeExtensionNode,
  Kind,
  type TypeDefinitionNode,
} from 'graphql';
import type { SourceFile } from '../source/place.js';
import type { Problems } from '../source/problems.js';
import { builtInDirectives, builtInScalars, prelude, YIELDING_SCALAR } from './directives.js';
import { federationDirectives, withFederationApart } from './federation.js';
import { parseSchemaFile, placeOf } from './sdl.js';
import { checkDefinitions } from './sdl-validation.js';
import { isScalar } from './values.js';

export const ROOT_TYPES = ['Query', 'Mutation', 'Subscription'];

function isUsable(node: DefinitionNode, problems: Problems): boolean {
  // Editors like these scalars declared, so declaring them is allowed and changes nothing.
  if (node.kind === Kind.SCALAR_TYPE_DEFINITION)
    return !isScalar(node.name.value) || node.name.value === YIELDING_SCALAR;
  if (isTypeDefinitionNode(node) || isTypeExtensionNode(node) || node.kind === Kind.DIRECTIVE_DEFINITION) return true;
  problems.error(
    'A schema file holds types and directives only. The root types are "Query", "Mutation" and "Subscription".',
    placeOf(node),
  );
  return false;
}

/** Any file may add root fields, with `type Query` or `extend type Query`. */
function withSharedRoots(nodes: DefinitionNode[]): DefinitionNode[] {
  const defined = new Set<string>();
  return nodes.map((node) => {
    if (node.kind !== Kind.OBJECT_TYPE_DEFINITION && node.kind !== Kind.OBJECT_TYPE_EXTENSION) return node;
    if (!ROOT_TYPES.includes(node.name.value)) return node;
    const isFirst = !defined.has(node.name.value);
    defined.add(node.name.value);
    return isFirst ? { ...node, kind: Kind.OBJECT_TYPE_DEFINITION } : { ...node, kind: Kind.OBJECT_TYPE_EXTENSION };
  });
}

const EXTENDED_LISTS = ['directives', 'fields', 'interfaces', 'values', 'types'];

export function withExtensionsApplied(nodes: readonly DefinitionNode[]): DefinitionNode[] {
  const extensions = nodes.filter(isTypeExtensionNode);
  const extend = (node: TypeDefinitionNode) => {
    const pieces = [node, ...extensions.filter((extension) => extension.name.value === node.name.value)];
    const lists = EXTENDED_LISTS.filter((list) => list in node).map((list) => [
      list,
      pieces.flatMap((piece) => Reflect.get(piece, list) ?? []),
    ]);
    return { ...node, ...Object.fromEntries(lists) } as TypeDefinitionNode;
  };
  return nodes
    .filter((node) => !isTypeExtensionNode(node))
    .map((node) => (isTypeDefinitionNode(node) ? extend(node) : node));
}

/** The team's definitions as one checked document, or undefined where a file has a syntax error. */
export function readDefinitions(
  files: readonly SourceFile[],
  problems: Problems,
  isSubgraph = false,
): DocumentNode | undefined {
  const parsed = files.map((file) => problems.attempt(() => parseSchemaFile(file)));
  if (parsed.includes(undefined)) return undefined;
  const written = withSharedRoots(parsed.flatMap((file) => file ?? []).filter((node) => isUsable(node, problems)));
  const nodes = isSubgraph ? written.map(withFederationApart) : written;
  const directives = builtInDirectives(nodes);
  const builtIn = [
    ...prelude.definitions.filter(
      (node) => node.kind === Kind.DIRECTIVE_DEFINITION && directives.includes(node.name.value),
    ),
    ...builtInScalars(nodes),
    ...(isSubgraph ? federationDirectives(nodes) : []),
  ];
  // A custom field may use generated types, so its types are checked once those exist.
  checkDefinitions({ kind: Kind.DOCUMENT, definitions: [...builtIn, ...nodes] }, problems);
  return { kind: Kind.DOCUMENT, definitions: withExtensionsApplied(nodes) };
}
