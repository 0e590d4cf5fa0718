import type { Grant } from './grants.js';
import type { Leftover } from './leftovers.js';
import { type Metadata, OPERATIONS, type Operation, shownTable, type TableEntry } from './metadata.js';

/** Parents that disagree on a write give none, to their heir or to its heirs. */
const CONFLICT = 'conflict';
type Held = readonly Grant[] | typeof CONFLICT;

export interface RolePlan {
  readonly name: string;
  /** The roles that it extends. */
  readonly bases: readonly string[];
  /** The parents whose permissions are copied, since `extends` can't take any away. */
  readonly copied: readonly string[];
  /** What its own file says. */
  readonly written: readonly Grant[];
  /** That, with what its bases bring. */
  readonly held: readonly Grant[];
}

/** The order of columns says nothing. */
function meaningOf({ permission: { body } }: Grant): string {
  const members = [...body.members].flatMap(([key, value]) => {
    if (value.content === null) return [];
    const isList = key === 'columns' && Array.isArray(value.content);
    return `${key}:${isList ? value.list.map(({ json }) => json).sort() : value.json}`;
  });
  return members.sort().join();
}

const agree = (grants: readonly Grant[]) => new Set(grants.map(meaningOf)).size <= 1;

function inherit(parents: readonly Held[], operation: Operation): Held {
  const grants = [...new Set(parents.flatMap((held) => (held === CONFLICT ? [] : held)))];
  if (operation === 'select') return grants;
  return parents.includes(CONFLICT) || !agree(grants) ? CONFLICT : grants.slice(0, 1);
}

/** A role's own permission replaces what it would inherit. Otherwise selects add up, and writes must be the same. */
export function planRoles(metadata: Metadata, grants: readonly Grant[], leftovers: Leftover[]): RolePlan[] {
  const slots = metadata.tables.flatMap((entry) =>
    OPERATIONS.map((operation): [TableEntry, Operation, Grant[]] => [
      entry,
      operation,
      grants.filter((grant) => grant.entry === entry && grant.permission.operation === operation),
    ]),
  );
  const resolved = new Map<string, Held[]>();
  return metadata.roles.map((name) => {
    const inherited = metadata.inherited.get(name);
    const parents = inherited?.parents ?? [];
    let canExtend = true;
    const bySlot = slots.map(([entry, operation, candidates], index): Held => {
      const theirs = parents.map((parent) => resolved.get(parent)?.[index] ?? []);
      const offered = theirs.flatMap((held) => (held === CONFLICT ? [] : held));
      const own = candidates.filter(({ permission }) => permission.role === name);
      const held = own.length > 0 ? own : inherit(theirs, operation);
      if (held === CONFLICT ? offered.length > 0 : own.length > 0 && !agree([...own, ...offered])) canExtend = false;
      if (held === CONFLICT && inherited)
        leftovers.push({
          kind: 'Inherited writes',
          name: `${name}: ${operation} ${shownTable(entry)}`,
          advice: "The role's parents disagree, so Hasura gives it none either",
          place: inherited.place,
        });
      return held;
    });
    resolved.set(name, bySlot);
    const held = bySlot.flatMap((each) => (each === CONFLICT ? [] : each));
    if (!canExtend) return { name, bases: [], copied: parents, written: held, held };
    return { name, bases: parents, copied: [], written: held.filter((each) => each.permission.role === name), held };
  });
}
