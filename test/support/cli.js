import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { SECRET } from './client.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = `${ROOT}dist/cli/main.js`;

/** A Node process that ends with the test. */
export function startNode(args, { env, cwd } = {}) {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (chunk) => {
      output[stream] += chunk;
      child.emit('output');
    });
  }
  onTestFinished(() => {
    child.kill('SIGKILL');
    return ended;
  });
  /** The first match of the pattern in what the process prints. */
  const printed = async (pattern) => {
    for (;;) {
      const match = pattern.exec(output.stdout + output.stderr);
      if (match) return match[0];
      if (await Promise.race([ended, once(child, 'output').then(() => false)]))
        throw new Error(`The process ended:\n${output.stdout}${output.stderr}`);
    }
  };
  return { child, output, ended, printed };
}

/** The built `rowgate`, in a project's folder and on its database. */
export const startCli = (project, args, env) =>
  startNode([CLI, ...args], {
    cwd: project.dir,
    env: { DATABASE_URL: project.database?.url ?? '', ROWGATE_JWT_SECRET: SECRET, ...env },
  });

export const runCli = (...args) => startCli(...args).ended;

export async function serveCli(project, args = [], env = {}) {
  const process = startCli(project, ['serve', '--port', '0', ...args], env);
  return { ...process, url: await process.printed(/http:\/\/127\.0\.0\.1:\d+\/graphql/) };
}
