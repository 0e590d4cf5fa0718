import { type DocumentNode, type ExecutionArgs, getOperationAST, Kind, type SelectionSetNode, visit } from 'graphql';
import type { Resolvers } from '../code/server-code.js';

/** Whether the operation asks for a field of the team's `Subscription`, and not for a live query. */
export function asksForEvents({ document, operationName }: ExecutionArgs, resolvers: Resolvers): boolean {
  const fragments = document.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  const holdsOne = (set: SelectionSetNode | undefined): boolean =>
    (set?.selections ?? []).some((node) => {
      if (node.kind === Kind.FIELD) return Object.hasOwn(resolvers.Subscription ?? {}, node.name.value);
      if (node.kind === Kind.INLINE_FRAGMENT) return holdsOne(node.selectionSet);
      return holdsOne(fragments.find(({ name }) => name.value === node.name.value)?.selectionSet);
    });
  return holdsOne(getOperationAST(document, operationName)?.selectionSet);
}

/** By names alone, so it errs towards yes. */
export function mayRunServerCode(document: DocumentNode, resolvers: Resolvers): boolean {
  let may = false;
  visit(document, {
    Field({ name }) {
      may ||= Object.values(resolvers).some((fields) => Object.hasOwn(fields, name.value));
    },
  });
  return may;
}
