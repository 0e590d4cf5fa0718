import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { SECRET } from '../support/client.js';
import { nodeEnvironment } from '../support/conda-forge.js';
import { postgres, sqlite } from '../support/engines.js';
import { ownProject, scratchFolder, writeFiles } from '../support/project.js';
import { followTutorial } from '../support/tutorial.js';
import { ENDS } from '../support/versions.js';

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

const tarball = async (dir) => {
  await run(ROOT, {}, 'npm', 'pack', '--pack-destination', dir);
  return `./${readdirSync(dir).find((name) => name.endsWith('.tgz'))}`;
};

/** An application that has the peers at one end of their ranges, and then installs Rowgate. */
async function application({ node, libraries }, sourceIn, variables = {}) {
  const [dir, env] = [scratchFolder(), { ...nodeEnvironment(node), ...variables }];
  const inHost = (...command) => run(dir, env, ...command);
  writeFiles(dir, { 'package.json': '{ "private": true }' });
  // Two of Yoga's own dependencies declare Node 22.15, so on Node 20 only running them shows that they work.
  const install = ['npm', 'install', '--strict-peer-deps', ...(node >= 22 ? ['--engine-strict'] : [])];
  await inHost(...install, '--save-exact', ...libraries, 'typescript@5', `@types/node@${node}`);
  await inHost(...install, await sourceIn(dir));
  return { dir, env, inHost };
}

const SLOW = { timeout: 1_800_000 };

test.for([
  ['the tarball', 'newest', tarball],
  ['a git URL', 'oldest', () => `git+file://${realpathSync(ROOT)}`],
])('installed from %s, it works on the %s Node, graphql and Kysely', SLOW, async ([, end, sourceIn]) => {
  const { dir, env, inHost } = await application(ENDS[end], sourceIn);
  expect(await inHost('node', '-v')).toMatch(`v${ENDS[end].node}.`);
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

test('where the SQLite driver fails to build, PostgreSQL works and SQLite says what to do', SLOW, async () => {
  const noCompiler = { npm_config_build_from_source: 'true', CC: 'false', CXX: 'false' };
  const { dir, env, inHost } = await application(ENDS.newest, tarball, noCompiler);
  expect(existsSync(join(dir, 'node_modules/better-sqlite3'))).toBe(false);

  const checkOn = async (engine) => {
    const project = await ownProject(engine, { roles: 'role Clerk { Product { read } }' });
    const variables = { ...env, DATABASE_URL: project.database.url, ROWGATE_JWT_SECRET: SECRET };
    const options = { cwd: project.dir, env: { ...process.env, ...variables }, encoding: 'utf8' };
    const { status, stdout, stderr } = spawnSync(join(dir, 'node_modules/.bin/rowgate'), ['check'], options);
    return { status, output: stdout + stderr };
  };
  expect(postgres.url, 'TEST_POSTGRES_URL must name a server').toBeTruthy();
  expect(await checkOn(postgres)).toMatchObject({ status: 0 });
  const advising = (command) => ({ status: 1, output: expect.stringContaining(`"npm ${command} better-sqlite3"`) });
  expect(await checkOn(sqlite)).toEqual(advising('install'));

  // As a package manager leaves it that runs no scripts.
  await inHost('npm', 'install', '--ignore-scripts', 'better-sqlite3@12');
  expect(await checkOn(sqlite)).toEqual(advising('rebuild'));

  await inHost('npm', 'install', 'better-sqlite3@13');
  expect(await checkOn(sqlite)).toMatchObject({ status: 0 });
});
