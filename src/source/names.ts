import { distance } from 'fastest-levenshtein';

/** The spelling by which names are compared where letter case doesn't count. */
export const foldName = (name: string) => name.normalize('NFC').toLowerCase();

/** A sentence that offers the nearest known name, with its leading space, or nothing. */
export function didYouMean(name: string, known: Iterable<string>): string {
  let nearest: string | undefined;
  let bound = Math.floor(name.length * 0.4) + 2;
  for (const candidate of known) {
    const edits = distance(foldName(name), foldName(candidate));
    if (edits < bound && edits < Math.max(name.length, 2)) [nearest, bound] = [candidate, edits];
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}

export const quoted = (names: Iterable<string>) => [...names].map((name) => `"${name}"`).join(', ');

/** Finds things by any of their names, in any letter case. */
export class NameIndex<T> {
  private readonly entries = new Map<string, { name: string; value: T }>();
  /** Told of each name that is asked for, found or not. */
  onLookup?: (name: string) => void;

  /** Returns whatever else already holds the name, and leaves it in place. */
  add(name: string, value: T): T | undefined {
    const holder = this.get(name);
    if (holder === undefined) this.entries.set(foldName(name), { name, value });
    return holder === value ? undefined : holder;
  }

  get(name: string): T | undefined {
    this.onLookup?.(name);
    return this.entries.get(foldName(name))?.value;
  }

  get names(): string[] {
    return [...this.entries.values()].map((entry) => entry.name);
  }

  get values(): T[] {
    return [...new Set([...this.entries.values()].map((entry) => entry.value))];
  }

  suggest(name: string): string {
    return didYouMean(name, this.names);
  }
}
