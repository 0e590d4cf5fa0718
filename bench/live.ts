import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { runSql, withTradeCopy } from './data.js';
import { type Connect, openWriter, type Subscriber, TRANSPORTS } from './live-clients.js';
import { ASSIGN_COUNTERPARTIES, organizationOf, type Panel, SCREENS, USERS, WRITTEN } from './live-screens.js';
import { printHead, printRow } from './load.js';
import { tokenOf } from './requests.js';
import { type Server, startRowgate } from './servers.js';

const WRITES_PER_SECOND = 100;
const WRITING_SECONDS = Number(process.env.BENCH_LIVE_SECONDS ?? 10);
const IDLE_SECONDS = 5;
const TARGET_MS = 1000;
/** What has not arrived this long after the last write's answer is undelivered. */
const PATIENCE_MS = 5000;
const USERS_AT_ONCE = 50;
/** Linux counts a process's time in hundredths of a second. */
const TICKS_PER_SECOND = 100;

interface Row {
  readonly id: string;
  readonly value: string;
}

/** One write, as one listener should see it. */
interface Delivery {
  readonly id: string;
  readonly value: number;
  readonly sentAt: number;
  ms: number;
}

class Listener implements Subscriber {
  readonly query: string;
  readonly variables: Record<string, unknown>;
  readonly deliveries: Delivery[] = [];
  awaited: Delivery[] = [];
  rows: readonly Row[] = [];

  constructor(
    readonly panel: Panel,
    me: number,
  ) {
    this.query = panel.query;
    this.variables = panel.variables(me);
  }

  readonly receive: Subscriber['receive'] = ({ data, errors }) => {
    this.rows = [(data as { rows?: Row | Row[] } | undefined)?.rows ?? []].flat();
    if (errors || this.rows.length === 0) throw new Error(`${this.query} gave ${JSON.stringify({ data, errors })}`);
    for (const each of this.awaited)
      if (this.rows.some(({ id, value }) => id === each.id && Number(value) >= each.value))
        each.ms = performance.now() - each.sentAt;
    this.awaited = this.awaited.filter(({ ms }) => ms === Infinity);
  };
}

async function listen({ url }: Server, panels: readonly Panel[], connect: Connect) {
  const listeners: Listener[] = [];
  const closers: (() => void)[] = [];
  const join = async (me: number) => {
    const own = panels.map((panel) => new Listener(panel, me));
    listeners.push(...own);
    closers.push(await connect(url, tokenOf({ me, org: organizationOf(me) }, ['Manager']), own));
  };
  for (let done = 0; done < USERS; done += USERS_AT_ONCE)
    await Promise.all(Array.from({ length: USERS_AT_ONCE }, (_, index) => join(done + index + 1)));
  while (listeners.some(({ rows }) => rows.length === 0)) await setTimeout(50);
  return { listeners, closers };
}

/** Above every value of the data, and rising, so that an answer shows which writes it holds. */
let lastValue = 1_000_000;

/** Each write is sent at its time, whether or not the earlier ones have been answered. */
async function write({ url }: Server, panels: readonly Panel[], listeners: readonly Listener[]): Promise<void> {
  const send = await openWriter(url, tokenOf({ me: 0, org: 0 }, ['Editor']));
  const holders = new Map<string, Listener[]>();
  for (const listener of listeners)
    for (const name of listener.rows.map(({ id }) => listener.panel.type + id))
      holders.set(name, [...(holders.get(name) ?? []), listener]);
  const turns = panels.flatMap((panel) => {
    const aimed = { type: panel.type, held: listeners.filter((each) => each.panel === panel), count: 0 };
    return Array.from({ length: panel.writes }, () => aimed);
  });
  const writes: Promise<unknown>[] = [];
  const started = performance.now();
  for (let index = 0; index < WRITING_SECONDS * WRITES_PER_SECOND; index++) {
    const sentAt = started + (index * 1000) / WRITES_PER_SECOND;
    if (sentAt > performance.now()) await setTimeout(sentAt - performance.now());
    // The strides spread the writes over the panels, the users and the rows.
    const turn = turns[(index * 37) % turns.length] as (typeof turns)[number];
    const { rows } = turn.held[(++turn.count * 7919) % USERS] as Listener;
    const { id } = rows[(turn.count % 9) % rows.length] as Row;
    const value = ++lastValue;
    for (const holder of holders.get(turn.type + id) ?? []) {
      const delivery = { id, value, sentAt, ms: Infinity };
      holder.deliveries.push(delivery);
      holder.awaited.push(delivery);
    }
    const query = `mutation ($id: ID!, $value: Decimal!) { update${turn.type}(id: $id, set: { ${WRITTEN[turn.type]}: $value }) { id } }`;
    writes.push(send(query, { id, value: String(value) }));
  }
  await Promise.all(writes);
  const end = performance.now() + PATIENCE_MS;
  while (performance.now() < end && listeners.some(({ awaited }) => awaited.length > 0)) await setTimeout(50);
}

function cpuSeconds(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ').slice(11) ?? [];
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}

const peakMb = ({ pid }: Server) =>
  Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024);

/** Outside a transaction, each statement counts as a commit. */
async function usage(server: Server, database: string) {
  const [{ commits, pids }] = await runSql(database, [
    `select xact_commit as commits, array(select pid from pg_stat_activity a
      where a.datid = d.datid and backend_type = 'client backend' and pid <> pg_backend_pid()) as pids
      from pg_stat_database d where datname = current_database()`,
  ]);
  const backends = new Map((pids as number[]).map((pid) => [pid, cpuSeconds(pid)]));
  return { at: performance.now() / 1000, gateway: cpuSeconds(server.pid), backends, commits: Number(commits) };
}

async function idleCost(server: Server, database: string): Promise<string[]> {
  const before = await usage(server, database);
  await setTimeout(IDLE_SECONDS * 1000);
  const after = await usage(server, database);
  const perSecond = (amount: number) => Math.round(amount / (after.at - before.at));
  const postgres = [...after.backends].reduce((sum, [pid, cpu]) => sum + cpu - (before.backends.get(pid) ?? 0), 0);
  return [
    `${perSecond(100 * (after.gateway - before.gateway))}%, ${perSecond(100 * postgres)}%`,
    perSecond(after.commits - before.commits).toLocaleString('en'),
  ];
}

const delaysOf = (listeners: readonly Listener[]) =>
  listeners.flatMap(({ deliveries }) => deliveries.map(({ ms }) => ms)).sort((a, b) => a - b);
const inTime = (delays: readonly number[]) => delays.filter((ms) => ms <= TARGET_MS).length / delays.length;
/** Rounded down, so that it never claims too much. */
const percent = (share: number) => `${Math.floor(share * 1000) / 10}%`;

async function measure(database: string, panels: readonly Panel[], connect: Connect): Promise<unknown[]> {
  const server = await startRowgate(database, undefined, { BENCH_LIVE: '1' });
  const { listeners, closers } = await listen(server, panels, connect);
  await setTimeout(2000);
  const idle = await idleCost(server, database);
  await write(server, panels, listeners);
  const mb = peakMb(server);
  for (const close of closers) close();
  await server.stop();
  const delays = delaysOf(listeners);
  const byPanel = panels.map((panel) => inTime(delaysOf(listeners.filter((each) => each.panel === panel))));
  return [
    delays.length.toLocaleString('en'),
    `${percent(inTime(delays))}, ${percent(Math.min(...byPanel))}`,
    [0.5, 0.99, 1].map((share) => Math.round(Number(delays[Math.ceil(share * delays.length) - 1]))).join(', '),
    mb,
    ...idle,
  ];
}

export async function live(): Promise<void> {
  await withTradeCopy(async (database) => {
    await runSql(database, ASSIGN_COUNTERPARTIES);
    printHead(
      'Queries',
      'Transport',
      'Deliveries',
      'Within 1 s: all, the worst query',
      'Median, 99%, last, ms',
      'Peak MB',
      'Idle CPU: gateway, PostgreSQL',
      'Idle statements/s',
    );
    for (const [screen, panels] of Object.entries(SCREENS))
      for (const [transport, connect] of Object.entries(TRANSPORTS))
        printRow(screen, transport, ...(await measure(database, panels, connect)));
  });
}
