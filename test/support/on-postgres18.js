// Runs the tests that name PostgreSQL on a version 18 of its own. The arguments go to Vitest.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { cacheFolder, installFromCondaForge } from './conda-forge.js';
import { DEBIAN_POSTGRES, privatePostgres } from './private-servers.js';

const PREFIX = cacheFolder('postgresql-18');

const holdsVersion18 = (bin) =>
  ['initdb', 'postgres'].every((program) =>
    /\(PostgreSQL\) 18\b/.test(spawnSync(join(bin, program), ['--version']).stdout),
  );

function fail(message) {
  console.error(message);
  process.exit(1);
}

const install = () =>
  installFromCondaForge(
    'postgresql=18',
    PREFIX,
    "Install Debian's postgresql-18, or set TEST_POSTGRES_BIN to the folder of its programs.",
  );

function programsFolder() {
  const named = process.env.TEST_POSTGRES_BIN;
  if (!named) return [join(DEBIAN_POSTGRES, '18/bin'), join(PREFIX, 'bin')].find(holdsVersion18) ?? install();
  if (!holdsVersion18(named)) fail(`TEST_POSTGRES_BIN is "${named}", which has no initdb and postgres of version 18.`);
  return resolve(named);
}

async function runTestsOn({ engine, url }) {
  const client = await engine.connect(url);
  const [{ server_version: version }] = await client.query('show server_version').finally(client.end);
  console.log(`Testing on PostgreSQL ${version}.`);
  const env = { ...process.env, TEST_POSTGRES_URL: url, TEST_ONLY: engine.name };
  const args = ['vitest', 'run', '--project', 'suite', '--testNamePattern', engine.name, ...process.argv.slice(2)];
  const [code] = await once(spawn('npx', args, { env, stdio: 'inherit' }), 'exit');
  return code ?? 1;
}

process.env.TEST_POSTGRES_BIN = programsFolder();
// Vitest gets the terminal's interrupt too, and the server is removed once it has ended.
process.on('SIGINT', () => {});
const server = await privatePostgres(undefined, '--fsync=off');
process.exitCode = await runTestsOn(server).finally(server.remove);
