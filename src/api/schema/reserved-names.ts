import { type DefinitionNode, isTypeDefinitionNode } from 'graphql';
import { placeIfAny } from '../../model/sdl.js';
import type { Problems } from '../../source/problems.js';
import { isObjectNode } from './sdl-nodes.js';

/** Clients know these names, each a `Type` or a `Type.field`, so a setting that needs them can't take others. */
export function reserveNames(
  setting: string,
  names: readonly string[],
  definitions: readonly DefinitionNode[],
  problems: Problems,
): void {
  for (const type of definitions.filter(isTypeDefinitionNode)) {
    const fields = (isObjectNode(type) && type.fields) || [];
    const named = [
      { name: type.name.value, node: type.name },
      ...fields.map(({ name }) => ({ name: `${type.name.value}.${name.value}`, node: name })),
    ];
    for (const { name, node } of named.filter((each) => names.includes(each.name)))
      problems.error(`The setting "${setting}" needs the name "${name}". Rename what takes it.`, placeIfAny(node));
  }
}
