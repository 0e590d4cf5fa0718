// Federation's directives name fields in text, which `_service` would show as it is written.
import { type DefinitionNode, type DirectiveNode, Kind, parse, type SelectionSetNode } from 'graphql';
import { builtInDirectives } from '../../model/directives.js';
import { isMarkedInternal } from '../../model/exposure.js';
import { ENTITY_KEY, federationName, REQUIRES_FIELDS } from '../../model/federation.js';
import type { Model } from '../../model/model.js';
import { namedTypeOf, placeIfAny } from '../../model/sdl.js';
import type { Problems } from '../../source/problems.js';
import { hasFields } from './sdl-nodes.js';

/** Undefined where the text is none, which is for composition to report. */
function selectionIn(use: DirectiveNode): SelectionSetNode | undefined {
  const text = use.arguments?.find(({ name }) => name.value === 'fields')?.value;
  if (text?.kind !== Kind.STRING) return undefined;
  try {
    const [operation] = parse(`{ ${text.value}\n}`).definitions;
    return operation?.kind === Kind.OPERATION_DEFINITION ? operation.selectionSet : undefined;
  } catch {
    return undefined;
  }
}

export function checkFieldSets(served: readonly DefinitionNode[], { document }: Model, problems: Problems): void {
  const directives = builtInDirectives(document.definitions);
  const written = new Map(document.definitions.filter(hasFields).map((type) => [type.name.value, type.fields]));
  const internalsIn = (set: SelectionSetNode | undefined, type: string): string[] =>
    (set?.selections ?? []).flatMap((node) => {
      if (node.kind === Kind.FRAGMENT_SPREAD) return [];
      if (node.kind === Kind.INLINE_FRAGMENT)
        return internalsIn(node.selectionSet, node.typeCondition?.name.value ?? type);
      const field = written.get(type)?.find(({ name }) => name.value === node.name.value);
      if (!field) return [];
      return isMarkedInternal(field, directives)
        ? [`${type}.${field.name.value}`]
        : internalsIn(node.selectionSet, namedTypeOf(field.type));
    });
  const check = (uses: readonly DirectiveNode[] | undefined, directive: string, type: string) => {
    for (const use of uses?.filter(({ name }) => name.value === directive) ?? [])
      for (const field of internalsIn(selectionIn(use), type))
        problems.error(`"@${federationName(directive)}" names "${field}", which is "@internal".`, placeIfAny(use));
  };
  for (const type of served.filter(hasFields)) {
    check(type.directives, ENTITY_KEY, type.name.value);
    for (const field of type.fields ?? []) {
      check(field.directives, REQUIRES_FIELDS, type.name.value);
      check(field.directives, 'provides', namedTypeOf(field.type));
    }
  }
}
