import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { POLICY_ROLE } from './data.js';

export const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
export const NODE = here('peer/node_modules/node/bin/node');
export const SECRET = randomBytes(32).toString('hex');

export interface Server {
  readonly url: string;
  readonly pid: number;
  stop(): Promise<unknown>;
}

const running = new Set<ChildProcess>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** Every server runs on the same Node, and prints its address once it is ready. */
async function start(args: readonly string[], database: string): Promise<Server> {
  const env = {
    ...process.env,
    NODE_ENV: 'production',
    GRAPHILE_ENV: 'production',
    DATABASE_URL: database,
    ROWGATE_JWT_SECRET: SECRET,
    POLICY_ROLE,
  };
  const child = spawn(NODE, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'exit');
  running.add(child);
  const [line] = await Promise.race([once(child.stdout, 'data'), ended]);
  const [url] = /http:\S+/.exec(String(line)) ?? [];
  if (!url) throw new Error(`${args.join(' ')} did not start.`);
  return { url, pid: Number(child.pid), stop: () => (child.kill() ? ended : Promise.resolve()) };
}

export const startRowgate = (database: string, dir = here('project'), flags: readonly string[] = []) =>
  start([...flags, here('../dist/cli/main.js'), 'serve', '--dir', dir, '--port', '0'], database);
/** `rowgate serve` sets this itself. */
const V8_TUNING = '--no-allocation-site-pretenuring';

export const startPeer = (database: string) => start([V8_TUNING, here('peer/server.js')], database);
export const startBare = (database: string) => start([V8_TUNING, here('bare-server.ts')], database);
export const startStudio = (database: string) =>
  start([here('../dist/cli/main.js'), 'studio', '--dir', here('project'), '--port', '0'], database);
