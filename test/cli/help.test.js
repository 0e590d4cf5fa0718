import { expect, test } from 'vitest';
import { ROOT, runCli } from '../support/cli.js';

const run = (...args) => runCli({ dir: ROOT }, args);

test('every command has help with an example, and exits with 2 when it is misused', async () => {
  const names = [...(await run('--help')).stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map(([, name]) => name);
  expect(names).toEqual(
    expect.arrayContaining(['init', 'check', 'serve', 'token', 'explain', 'test', 'schema', 'types']),
  );
  for (const name of names) {
    expect(await run(name, '--help')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(new RegExp(`Example:\\n.*rowgate ${name}`)),
    });
    expect(await run(name, '--nonsense')).toMatchObject({ code: 2, stderr: expect.stringContaining('unknown option') });
  }
});
