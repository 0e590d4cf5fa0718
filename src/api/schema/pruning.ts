import { type DefinitionNode, isTypeDefinitionNode, isTypeExtensionNode, Kind, visit } from 'graphql';
import { ROOT_TYPES } from '../../model/definitions.js';

/** Undefined for a directive's definition. */
export const typeNameOf = (node: DefinitionNode): string | undefined =>
  isTypeDefinitionNode(node) || isTypeExtensionNode(node) ? node.name.value : undefined;

/** The types that `starts` and the directives lead to. A field of an interface's type leads to all that implement it. */
export function typesReached(definitions: readonly DefinitionNode[], starts: readonly string[]): Set<string> {
  const leads = new Map<string | undefined, string[]>();
  const lead = (from: string | undefined, to: string) => leads.get(from)?.push(to) ?? leads.set(from, [to]);
  const valuesOf = (type: string) => `[${type}]`;
  for (const definition of definitions) {
    const from = typeNameOf(definition);
    visit(definition, {
      NamedType({ name }, _key, _parent, path) {
        lead(from, name.value);
        if (path[0] !== 'interfaces') lead(from, valuesOf(name.value));
        else if (from) lead(valuesOf(name.value), from);
      },
    });
  }
  const reached = new Set([...starts, ...(leads.get(undefined) ?? [])]);
  for (const name of reached) for (const next of leads.get(name) ?? []) reached.add(next);
  return reached;
}

/** The team's types that neither a table nor a root field uses. No choice of what to serve is about them. */
export function unattachedTypes(team: readonly DefinitionNode[], attachedTo: readonly string[]): string[] {
  const attached = typesReached(team, [...ROOT_TYPES, ...attachedTo]);
  return team.flatMap((node) => typeNameOf(node) ?? []).filter((name) => !attached.has(name));
}

/** Without the types that neither a root field nor one of `kept` leads to. */
export function pruned(definitions: readonly DefinitionNode[], kept: readonly string[]): DefinitionNode[] {
  const reached = typesReached(definitions, [...ROOT_TYPES, ...kept]);
  return definitions.filter((node) => node.kind === Kind.DIRECTIVE_DEFINITION || reached.has(typeNameOf(node) ?? ''));
}
