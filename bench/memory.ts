import { execFileSync } from 'node:child_process';
import { tradeDatabase } from './data.js';
import { CONNECTIONS, printHead, printRow, requestsPerSecond } from './load.js';
import { answerTo, type Request, send, tokenOf, visitsAt } from './requests.js';
import { type Server, startRowgate } from './servers.js';
import { nested } from './workloads.js';

const REQUESTS = 100_000;
const STEP = 20_000;
const FIELDS = ['number', 'date', 'total', 'organizationId', 'counterparty { name }', 'lines(first: 2) { amount }'];
const OPERATORS = ['eq', 'ne', 'gt', 'gte', 'lt', 'lte'];

const residentMb = ({ pid }: Server) =>
  Math.round(Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024);

/** The highest of the readings taken while `work` runs. */
async function peakDuring(server: Server, work: () => Promise<unknown>): Promise<number> {
  let peak = 0;
  const timer = setInterval(() => {
    peak = Math.max(peak, residentMb(server));
  }, 250);
  await work().finally(() => clearInterval(timer));
  return Math.max(peak, residentMb(server));
}

async function inParallel(from: number, to: number, run: (index: number) => Promise<unknown>): Promise<void> {
  let next = from;
  const worker = async () => {
    while (next < to) await run(next++);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, worker));
}

/** A text and a token that were never sent before. Every other one also needs SQL that was never built before. */
function novelRequest(index: number): Request {
  const fields = FIELDS.filter((_, bit) => (index >> (bit + 1)) & 1);
  const tests = [...(index % 2 === 0 ? index.toString(OPERATORS.length) : '0')].map(
    (digit) => `{ id: { ${OPERATORS[Number(digit)]}: ${index} } }`,
  );
  return {
    token: tokenOf({ me: index, org: 1 + (index % 20) }, ['Manager']),
    query: `{ a${index}: invoices(first: 2, where: { id: { gt: ${index}, lt: ${index + 100} }, or: [${tests}] }) { id ${fields} } }`,
  };
}

const EXCESSES = [
  `{ __typename } #${'x'.repeat(5_000_000)}`,
  `{ ${'__typename '.repeat(20_000)} }`,
  '{a'.repeat(4000),
  '{ invoices(first: 1000000) { id } }',
];

export async function memory(): Promise<void> {
  const database = await tradeDatabase(1);
  const requests = visitsAt(1).slice(0, 1000).map(nested);
  const server = await startRowgate(database);
  printHead('Load', 'Peak resident MB');
  printRow(
    'Nested queries for 15 s',
    await peakDuring(server, () => requestsPerSecond({ url: server.url, requests }, 15)),
  );
  for (let done = 0; done < REQUESTS; done += STEP) {
    const peak = await peakDuring(server, () =>
      inParallel(done, done + STEP, (index) => answerTo(server.url, novelRequest(index))),
    );
    printRow(`Ever-new queries and users, up to ${(done + STEP).toLocaleString('en')}`, peak);
  }
  const excess = (index: number) => ({
    ...novelRequest(index),
    query: `#${index}\n${EXCESSES[index % EXCESSES.length]}`,
  });
  // A connection whose body is refused may be closed before the answer is read.
  const refused = (index: number) => send(server.url, excess(index)).then((response) => response.text(), String);
  printRow('2,000 requests past a limit', await peakDuring(server, () => inParallel(0, 2000, refused)));
  await server.stop();
}
