import type { Measure, Totals } from '../../guard/reading/totals.js';
import { present } from '../../model/values.js';

/** An aggregate as GraphQL reads it. Without `totals`, that of no rows. */
export function totalsResult(measures: readonly Measure[], totals: Totals | undefined) {
  const byKind: Record<Measure['kind'], Record<string, unknown>> = { sum: {}, avg: {}, min: {}, max: {} };
  for (const [index, { kind, field }] of measures.entries()) {
    byKind[kind][field.name] = present(totals?.measures[index] ?? null, field.column.type);
  }
  return { count: totals?.count ?? 0, ...byKind };
}
