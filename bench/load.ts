import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Contender } from './requests.js';
import { here, scratch } from './servers.js';

export const CONNECTIONS = 16;
export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
export const SECONDS = Number(process.env.BENCH_SECONDS ?? 2);

export async function requestsPerSecond({ url, requests }: Contender, seconds: number): Promise<number> {
  const file = join(scratch, 'requests');
  writeFileSync(
    file,
    requests.map(({ token, query, variables }) => `${token} ${JSON.stringify({ query, variables })}\n`).join(''),
  );
  const args = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout=30s', '-s', here('rotate.lua'), url, '--', file];
  const { stdout } = await promisify(execFile)('wrk', args);
  if (stdout.includes('Socket errors')) throw new Error(stdout);
  return Number(/Requests\/sec:\s*(\S+)/.exec(stdout)?.[1]);
}

export const median = (values: readonly number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] as number;

/** Warms each contender up, and then measures them in turns, so that a drift of the machine hits all alike. */
export async function inTurns(contenders: readonly Contender[]) {
  for (const contender of contenders) await requestsPerSecond(contender, SECONDS + 1);
  const rounds: number[][] = [];
  while (rounds.length < ROUNDS) {
    const rates: number[] = [];
    for (const contender of contenders) rates.push(await requestsPerSecond(contender, SECONDS));
    rounds.push(rates);
  }
  return {
    rates: contenders.map((_, index) =>
      Math.round(median(rounds.map((rates) => Number(rates[index])))).toLocaleString('en'),
    ),
    /** The median, over the rounds, of one contender's rate divided by another's. */
    ratio: (over: number, under: number) =>
      median(rounds.map((rates) => Number(rates[over]) / Number(rates[under]))).toFixed(2),
  };
}

export const printRow = (...cells: readonly unknown[]) => console.log(`| ${cells.join(' | ')} |`);

export function printHead(...titles: readonly string[]): void {
  console.log(`\n| ${titles.join(' | ')} |\n|${'---|'.repeat(titles.length)}`);
}
