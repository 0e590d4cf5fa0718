import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { POLICY_ROLE } from './data.js';

export const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
export const NODE = here('peer/node_modules/node/bin/node');
export const SECRET = randomBytes(32).toString('hex');

export const scratch = mkdtempSync(join(tmpdir(), 'rowgate-bench-'));

export interface Server {
  readonly url: string;
  readonly pid: number;
  stop(): Promise<unknown>;
}

const running = new Set<ChildProcess>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
  rmSync(scratch, { recursive: true });
});

/** Every server runs on the same Node, and prints its address once it is ready. */
async function start(args: readonly string[], database: string, more = {}): Promise<Server> {
  const env = {
    ...process.env,
    ...more,
    NODE_ENV: 'production',
    GRAPHILE_ENV: 'production',
    DATABASE_URL: database,
    ROWGATE_JWT_SECRET: SECRET,
    POLICY_ROLE,
  };
  const log = join(scratch, `${running.size}.log`);
  const child = spawn(NODE, args, { env, stdio: ['ignore', 'pipe', openSync(log, 'w')] });
  const ended = once(child, 'exit');
  running.add(child);
  const [line] = await Promise.race([once(child.stdout as Readable, 'data'), ended]);
  const [url] = /http:\S+/.exec(String(line)) ?? [];
  if (!url) throw new Error(`${args.join(' ')} did not start: ${readFileSync(log)}`);
  return { url, pid: Number(child.pid), stop: () => (child.kill() ? ended : Promise.resolve()) };
}

export const startRowgate = (database: string, dir = here('project'), env = {}) =>
  start([here('../dist/cli/main.js'), 'serve', '--dir', dir, '--port', '0'], database, env);
export const startPeer = (database: string) => start([here('peer/server.js')], database);
export const startBare = (database: string) => start([here('bare-server.ts')], database);
export const startStudio = (database: string) =>
  start([here('../dist/cli/main.js'), 'studio', '--dir', here('project'), '--port', '0'], database);
