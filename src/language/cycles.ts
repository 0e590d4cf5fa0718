import type { Place } from '../source/place.js';

/** The first cycle in a graph, with the place of the edge that closes it. */
export function findCycle<T>(
  nodes: Iterable<T>,
  edgesOf: (node: T) => Iterable<readonly [T, Place]>,
): { nodes: T[]; place: Place } | undefined {
  const cleared = new Set<T>();
  const visit = (node: T, trail: T[]): { nodes: T[]; place: Place } | undefined => {
    if (cleared.has(node)) return undefined;
    for (const [next, place] of edgesOf(node)) {
      const cycle = trail.includes(next)
        ? { nodes: [...trail.slice(trail.indexOf(next)), next], place }
        : visit(next, [...trail, next]);
      if (cycle) return cycle;
    }
    cleared.add(node);
    return undefined;
  };
  for (const node of nodes) {
    const cycle = visit(node, [node]);
    if (cycle) return cycle;
  }
  return undefined;
}
