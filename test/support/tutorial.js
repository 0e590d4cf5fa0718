import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { ROOT } from './cli.js';
import { freePort } from './private-servers.js';

/** Runs the tutorial's `sh` blocks in a folder that has the package, and looks for its `text` blocks in the output. */
export async function followTutorial(cwd, env = {}) {
  const page = readFileSync(`${ROOT}docs/tutorial.md`, 'utf8');
  const blocks = (kind) =>
    [...page.matchAll(new RegExp(`\`\`\`${kind}\\n([^]*?)\\n\`\`\``, 'g'))].map(([, text]) => text);
  const shell = spawn('bash', ['-e', '-c', blocks('sh').join('\n')], {
    cwd,
    env: { ...process.env, PORT: String(await freePort()), ...env },
    detached: true,
  });
  let output = '';
  for (const stream of [shell.stdout, shell.stderr])
    stream.on('data', (chunk) => {
      output += chunk;
    });
  const closed = once(shell, 'close');
  const [code] = await once(shell, 'exit');
  // The last step leaves a server running.
  if (code === 0 || output.includes('is serving')) process.kill(-shell.pid, 'SIGKILL');
  await closed;
  expect(code, output).toBe(0);
  expect(blocks('text')).toHaveLength(6);
  for (const text of blocks('text')) expect(output).toContain(text);
}
