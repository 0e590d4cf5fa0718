// Checks a copy of the built checkout on other versions of its libraries. The argument names one of `ENDS`.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { nodeEnvironment } from './conda-forge.js';
import { ENDS } from './versions.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** What Kysely builds and compiles differs by database. What graphql does is the same on all. */
const ON_EVERY_DATABASE = ['test/code/', 'test/database/own-kysely'];
const ON_SQLITE = [
  ...['executor', 'server', 'loading', 'reading', 'writing', 'formats', 'surface', 'live'].map(
    (name) => `test/${name}/`,
  ),
  'test/demo/operations',
];

const end = ENDS[process.argv[2]];
if (!end) throw new Error(`Name one of: ${Object.keys(ENDS).join(', ')}.`);
// The installed driver is built for one Node alone. Version 13 comes with a binary for all from 22 on.
const libraries = [...end.libraries, ...(end.node >= 22 ? ['better-sqlite3@13'] : [])];
const env = { ...process.env, ...nodeEnvironment(end.node) };
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'rowgate-versions-')));
const copy = join(scratch, 'checkout');

function run(cwd, [program, ...args], variables = {}) {
  const { status } = spawnSync(program, args, { cwd, env: { ...env, ...variables }, stdio: 'inherit' });
  if (status !== 0) throw new Error(`"${program} ${args.join(' ')}" failed.`);
}

/** Links would not do: a library finds its graphql from where it really lies. */
function copyCheckout() {
  const skipped = ['.git', 'node_modules', 'bench/peer/node_modules'].map((name) => join(ROOT, name));
  cpSync(ROOT, copy, { recursive: true, filter: (path) => !skipped.includes(path) });
  run(ROOT, ['cp', '-RP', realpathSync(join(ROOT, 'node_modules')), join(copy, 'node_modules')]);
}

/** They are installed apart, since a tool that only the tests use may not admit them. */
function replaceLibraries() {
  run(scratch, ['npm', 'install', '--prefix', 'libraries', '--install-strategy=shallow', '--silent', ...libraries]);
  const installed = join(scratch, 'libraries/node_modules');
  for (const name of readdirSync(installed).filter((name) => !name.startsWith('.'))) {
    const target = join(copy, 'node_modules', name);
    rmSync(target, { recursive: true, force: true });
    cpSync(join(installed, name), target, { recursive: true });
    console.log(`Testing with ${name} ${JSON.parse(readFileSync(join(target, 'package.json'), 'utf8')).version}.`);
  }
}

// The running program gets the terminal's interrupt too, and the copy is removed once it has ended.
process.on('SIGINT', () => {});
try {
  copyCheckout();
  replaceLibraries();
  run(copy, ['node', '--print', '"Testing on Node " + process.versions.node + "."']);
  run(copy, ['npx', 'tsc']);
  const vitest = ['npx', 'vitest', 'run', '--project', 'suite'];
  run(copy, [...vitest, ...ON_SQLITE], { TEST_POSTGRES_URL: '', TEST_MYSQL_URL: '' });
  run(copy, [...vitest, ...ON_EVERY_DATABASE]);
} finally {
  rmSync(scratch, { recursive: true });
}
