// Has a small table's pages found as a large one's are, by generated steps. The statements and the database are real.
import fc from 'fast-check';
import { onTestFinished, vi } from 'vitest';
import * as rows from '../../../src/guard/reading/rows.ts';
import * as tuning from '../../../src/guard/reading/steps.ts';

/** The real reaches are far longer than a generated table, whose rows these straddle. */
const step = (kind) => fc.record({ kind: fc.constant(kind), reach: fc.integer({ min: 1, max: 6 }) });
const STEPS = ['probe', 'sift', 'exhaust', 'count'].map(step);

/** Lists of steps, one that starts with each kind. */
export const TRIALS = fc.tuple(...STEPS.map((first) => fc.tuple(first, fc.oneof(...STEPS))));

export const APPROACHES = ['probe', 'sift', 'exhaust', 'gather'];

/** For the current test. `ask` gets a claim for its token, so that the gateway doesn't go by what served before. */
export function steering() {
  const isLarge = vi.spyOn(tuning, 'isLarge').mockReturnValue(false);
  const stepsFor = vi.spyOn(tuning, 'stepsFor');
  const requests = vi.spyOn(rows, 'rowsRequest');
  onTestFinished(() => vi.restoreAllMocks());
  let visit = 0;
  return async function askBy(steps, ask) {
    isLarge.mockReturnValue(true);
    stepsFor.mockReturnValue(steps);
    requests.mockClear();
    const answer = await ask({ visit: visit++ });
    isLarge.mockReturnValue(false);
    return { answer, servedBy: requests.mock.calls.findLast(([{ page }]) => page?.approach)?.[0].page.approach.kind };
  };
}
