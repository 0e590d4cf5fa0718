import type { OperationNode } from 'kysely';
import { RowgateError } from '../../errors.js';

/** `what` completes "The guard can't check …". It may name tables, so only the log gets it. */
export class Unchecked extends RowgateError {
  override readonly cause: Error;

  constructor(what: string) {
    super('ACCESS_DENIED', "Server code ran a statement that the guard can't check. The log has the details.");
    this.cause = new Error(`The guard can't check ${what}. Only privileged code may run it.`);
  }
}

/** Refuses a node with any part but these, so that a clause from a newer Kysely is never dropped or passed through. */
export function requireOnly(node: OperationNode, known: readonly string[]): void {
  const other = Object.entries(node).find(
    ([name, value]) => name !== 'kind' && value !== undefined && !known.includes(name),
  );
  if (other) throw new Unchecked(`"${other[0]}" in a ${node.kind}`);
}
