import type { Dialect } from '../../database/dialect.js';
import type { Table } from '../../model/model.js';
import { LARGE_TABLE } from '../../model/storage.js';
import type { Approach } from './approaches.js';

/** An approach to try, or a count: a caller who sees fewer rows than its `reach` has them gathered. */
export type Step = Approach | { readonly kind: 'count'; readonly reach: number };

interface Pages {
  readonly probes: readonly number[];
  readonly sifts: readonly number[];
  /** Up to here, gathering by an index costs less than sifting. */
  readonly cheapToGather: number;
  /** Up to here, a page with a filter is gathered at once. No reach bounds a walk whose filter has no index. */
  readonly saferToGather: number;
}

/** How many pages' worth of rows each step may read. */
const PAGES: Record<Dialect['name'], Pages> = {
  // It fetches each gathered row from the table, where the others find the key in the index.
  postgres: { probes: [12], sifts: [600], cheapToGather: 20, saferToGather: 20 },
  sqlite: { probes: [12], sifts: [600], cheapToGather: 100, saferToGather: 600 },
  // It reads all that a walk may reach before it tests a row, so a short walk comes before each long one.
  mysql: { probes: [1.5, 12], sifts: [300, 600], cheapToGather: 100, saferToGather: 600 },
};
const EXHAUSTED = 12;
const WORTH_GATHERING = 100;
const SMALLEST_PAGE = 20;

export const isLarge = ({ estimatedRows = 0 }: Table) => estimatedRows >= LARGE_TABLE;

interface Task {
  readonly pageSize: number;
  readonly isFiltered: boolean;
  /** Otherwise a count may read the whole table, and so comes last. */
  readonly startsFromLink: boolean;
}

/** What to try, in order. Where all give up, the rows are gathered. */
export function stepsFor(dialect: Dialect, { pageSize, isFiltered, startsFromLink }: Task): Step[] {
  const { probes, sifts, cheapToGather, saferToGather } = PAGES[dialect.name];
  const step = (kind: Exclude<Step['kind'], 'gather'>, pages: number): Step => ({
    kind,
    reach: Math.ceil(pages * Math.max(pageSize, SMALLEST_PAGE)),
  });
  return [
    ...(startsFromLink && isFiltered ? [step('count', saferToGather)] : []),
    ...probes.map((pages) => step('probe', pages)),
    step('exhaust', EXHAUSTED),
    ...(startsFromLink && !isFiltered ? [step('count', cheapToGather)] : []),
    ...sifts.map((pages) => step('sift', pages)),
    ...(startsFromLink && cheapToGather >= WORTH_GATHERING ? [] : [step('count', WORTH_GATHERING)]),
  ];
}
