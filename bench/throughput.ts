import { tradeDatabase } from './data.js';
import { inTurns, printHead, printRow } from './load.js';
import { type Contender, requireAgreement, visitsAt } from './requests.js';
import { type Server, startRowgate } from './servers.js';
import { HARD_SHAPES, nested, point, requestsOf, type Workload } from './workloads.js';

/** Fewer than for a point query, since a cursor takes a request to make. */
const PAGE_VISITS = 1000;

const contender = async ({ url }: Server, workload: Workload, scale = 1): Promise<Contender> => ({
  url,
  requests: await requestsOf(workload, visitsAt(scale).slice(0, workload === point ? undefined : PAGE_VISITS), url),
});

export async function againstHandWritten(): Promise<void> {
  const rowgate = await startRowgate(await tradeDatabase(1));
  printHead('Requests/s', 'Restricted', 'By hand', 'Cost of the restriction');
  for (const [name, [restricted, byHand]] of Object.entries(HARD_SHAPES)) {
    const contenders = [await contender(rowgate, restricted), await contender(rowgate, byHand)];
    await requireAgreement(contenders);
    const { rates, ratio } = await inTurns(contenders);
    printRow(name, ...rates, ratio(1, 0));
  }
  await rowgate.stop();
}

export async function withMoreRows(): Promise<void> {
  const [small, large] = [await startRowgate(await tradeDatabase(1)), await startRowgate(await tradeDatabase(10))];
  const workloads = {
    Point: point,
    Nested: nested,
    'A deep cursor': HARD_SHAPES['A deep cursor'][0],
    'A page through a register': HARD_SHAPES['A page of the 0.5% that a register allows'][0],
  };
  printHead('Requests/s', '500,000 invoices', '5,000,000', 'Time taken');
  for (const [name, workload] of Object.entries(workloads)) {
    const { rates, ratio } = await inTurns([await contender(small, workload), await contender(large, workload, 10)]);
    printRow(name, ...rates, ratio(0, 1));
  }
  await Promise.all([small.stop(), large.stop()]);
}
