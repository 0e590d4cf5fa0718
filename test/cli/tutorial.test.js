import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { CLI, ROOT } from '../support/cli.js';
import { scratchFolder, writeFiles } from '../support/project.js';
import { followTutorial } from '../support/tutorial.js';

test('the tutorial does what it says', async () => {
  const dir = scratchFolder();
  writeFiles(dir, { 'package.json': '{}' });
  mkdirSync(join(dir, 'node_modules/.bin'), { recursive: true });
  // npm does both when it installs the package.
  chmodSync(CLI, 0o755);
  symlinkSync(CLI, join(dir, 'node_modules/.bin/rowgate'));
  symlinkSync(join(ROOT, 'node_modules/better-sqlite3'), join(dir, 'node_modules/better-sqlite3'));
  await followTutorial(dir);
});
