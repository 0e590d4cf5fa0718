import { execFile } from 'node:child_process';
import { existsSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { scratchFolder, writeFiles } from '../support/project.js';
import { followTutorial } from '../support/tutorial.js';

/** A host application that shares its graphql and its Kysely with the gateway. */
const HOST = `import { GraphQLError } from 'graphql';
import { sql } from 'kysely';
import { createGateway, createGuard, privileged } from 'rowgate';
import type { Tables } from './rowgate-tables.js';

const options = { database: 'sqlite:shop.db', auth: { anonymousRole: 'Rep' } };
const guard = await createGuard<Tables>(options);
const context = await guard.as({ claims: { sub: '2' }, roles: ['Rep'] });
const names: { name: string | null }[] = await context.db.selectFrom('customers').select('name').execute();
const raw = await context.privileged(({ db }) => sql\`select 1 as one\`.execute(db));
// @ts-expect-error There is no such table.
context.db.selectFrom('nothing');

const refuse = privileged(() => Promise.reject(new GraphQLError('From the host')));
const gateway = await createGateway<Tables>({ ...options, dir: 'host', database: 'sqlite:../shop.db', resolvers: { Query: { refuse } } });
const { errors } = await (await gateway.fetch('/graphql?query={refuse}')).json();
console.log(JSON.stringify([names, raw.rows, errors[0].message]));
await Promise.all([guard.close(), gateway.dispose()]);
`;

const run = async (cwd, env, program, ...args) =>
  (
    await promisify(execFile)(program, args, { cwd, env: { ...process.env, ...env } }).catch((error) =>
      expect.fail(`${error.message}${error.stdout}`),
    )
  ).stdout;

/** What makes a Node of that major version the one that runs, and that native modules are built for. */
async function nodeEnvironment(major) {
  if (process.versions.node.startsWith(`${major}.`)) return {};
  const dir = scratchFolder();
  const name = `node-${process.platform}-${process.arch}`;
  await run(dir, {}, 'npm', 'install', '--prefix', '.', `${name}@${major}`);
  const home = join(dir, 'node_modules', name);
  return { PATH: join(home, 'bin') + delimiter + process.env.PATH, npm_config_nodedir: home };
}

const tarball = async (dir) => {
  await run(ROOT, {}, 'npm', 'pack', '--pack-destination', dir);
  return `./${readdirSync(dir).find((name) => name.endsWith('.tgz'))}`;
};

test.for([
  ['the tarball', 24, tarball],
  ['a git URL', 20, () => `git+file://${realpathSync(ROOT)}`],
])('installed from %s, it works on Node %i', { timeout: 1_800_000 }, async ([, major, sourceIn]) => {
  const [dir, env] = [scratchFolder(), await nodeEnvironment(major)];
  const inHost = (...command) => run(dir, env, ...command);
  writeFiles(dir, { 'package.json': '{ "private": true }' });
  await inHost(
    'npm',
    'install',
    await sourceIn(dir),
    'graphql@16.11',
    'kysely@0.28',
    'typescript@5',
    `@types/node@${major}`,
  );
  expect(await inHost('node', '-v')).toMatch(`v${major}.`);
  for (const name of ['graphql', 'kysely'])
    expect((await inHost('npm', 'ls', name, '--parseable', '--all')).trim()).toBe(
      join(realpathSync(dir), 'node_modules', name),
    );
  expect(
    existsSync(join(dirname(realpathSync(join(dir, 'node_modules/.bin/rowgate'))), '../studio/assets/page.js')),
  ).toBe(true);

  // SQLite must not need them.
  for (const driver of ['pg', 'mysql2']) rmSync(join(dir, 'node_modules', driver), { recursive: true });
  await followTutorial(dir, env);
  await run(dir, { ...env, DATABASE_URL: 'sqlite:shop.db' }, 'npx', 'rowgate', 'types');
  writeFiles(dir, {
    'host.mts': HOST,
    'host/schema/main.graphql': 'type Customer @table(name: "customers") { id: ID! } type Query { refuse: Int }',
    'host/roles/main.role': 'role Rep {}',
    'package.json': '{ "type": "module" }',
  });
  await inHost('npx', 'tsc', '--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022', 'host.mts');
  expect(JSON.parse(await inHost('node', 'host.mjs'))).toEqual([[{ name: 'Bolt' }], [{ one: 1 }], 'From the host']);
});
