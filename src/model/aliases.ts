import type { ConstDirectiveNode, NameNode } from 'graphql';
import type { NameIndex } from '../source/names.js';
import type { Problems } from '../source/problems.js';
import { directiveOn } from './directives.js';
import { placeOf } from './sdl.js';

const WORD = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;
const ALIAS = new RegExp(`^${WORD}(\\.${WORD})*$`, 'u');

interface NamedNode {
  readonly kind: string;
  readonly name: NameNode;
  readonly directives?: readonly ConstDirectiveNode[];
}

/** Indexes a definition under its name and its aliases, as role files will look it up. */
export function registerNames<T>(index: NameIndex<T>, value: T, node: NamedNode, problems: Problems): void {
  const alias = problems.attempt(() => directiveOn(node, 'alias'));
  const mayHaveDots = node.kind.endsWith('TypeDefinition');
  for (const [position, name] of [node.name.value, ...(alias?.names ?? [])].entries()) {
    const place = position > 0 && alias ? alias.place : placeOf(node.name);
    if (!ALIAS.test(name) || (name.includes('.') && !mayHaveDots)) {
      problems.error(
        `The alias "${name}" is not a name: use letters, digits and "_", and dots only for a type.`,
        place,
      );
    } else if (index.add(name, value) !== undefined) {
      problems.error(
        `The name "${name}" is already taken. Role files ignore letter case, so names must differ by more.`,
        place,
      );
    }
  }
}
