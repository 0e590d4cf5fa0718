// Database servers of the test's own, on loopback, which it may stop and start.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { mysql, postgres } from './engines.js';
import { until } from './signals.js';

export const DEBIAN_POSTGRES = '/usr/lib/postgresql';

export function findProgram(name) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort((a, b) => b - a) : [];
  const folders = [
    ...(process.env.TEST_POSTGRES_BIN ? [process.env.TEST_POSTGRES_BIN] : []),
    ...versions.map((version) => join(DEBIAN_POSTGRES, version, 'bin')),
    ...process.env.PATH.split(delimiter),
    '/usr/sbin',
  ];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** The servers refuse to run as root. */
const NOBODY = 65534;
const owner = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** A folder, and the programs that run in it. */
export function workspace(dir = mkdtempSync(join(tmpdir(), 'rowgate-server-'))) {
  if (owner.uid) chownSync(dir, owner.uid, owner.gid);
  const options = { ...owner, cwd: dir, env: { ...process.env, HOME: dir, LC_ALL: 'C' } };
  return {
    dir,
    options,
    run: (program, args) => execFileSync(findProgram(program), args, { ...options, stdio: 'pipe' }),
  };
}

/** `stopSignal` is one on which the program ends at once. */
export async function startServer({ dir, options }, { program, args, engine, url, stopSignal }) {
  let child;
  let ended;
  const server = {
    url,
    /** For `createProject`, to make its database here. */
    engine: { ...engine, url },
    async start() {
      let output = '';
      child = spawn(findProgram(program), args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
      child.stderr.on('data', (chunk) => {
        output = (output + chunk).slice(-2000);
      });
      ended = once(child, 'exit');
      await until(() => {
        if (child.exitCode !== null) throw new Error(`${program} ended:\n${output}`);
        return engine.connect(url).then(
          (client) => client.end().then(() => true),
          () => false,
        );
      });
    },
    async stop() {
      child.kill(stopSignal);
      await ended;
    },
    async remove() {
      await server.stop();
      rmSync(dir, { recursive: true });
    },
  };
  await server.start();
  return server;
}

/** With `primary`, a streaming replica of that server. */
export async function privatePostgres(primary, ...more) {
  const [space, port] = [workspace(), await freePort()];
  if (primary)
    space.run('pg_basebackup', [
      '-d',
      primary.url,
      '-D',
      'data',
      '--write-recovery-conf',
      '--checkpoint=fast',
      '--no-sync',
    ]);
  else space.run('initdb', ['-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-sync']);
  return startServer(space, {
    program: 'postgres',
    args: [
      '-D',
      'data',
      '-h',
      '127.0.0.1',
      '-p',
      String(port),
      '-k',
      '',
      '-c',
      'wal_retrieve_retry_interval=100',
      ...more,
    ],
    engine: postgres,
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    stopSignal: 'SIGQUIT',
  });
}

export async function privateMariaDb(...more) {
  const [space, port] = [workspace(), await freePort()];
  const common = ['--no-defaults', `--datadir=${space.dir}/data`, `--tmpdir=${space.dir}`, '--innodb-log-file-size=8M'];
  space.run('mariadb-install-db', [...common, '--auth-root-authentication-method=normal']);
  return startServer(space, {
    program: 'mariadbd',
    args: [...common, '--bind-address=127.0.0.1', `--port=${port}`, `--socket=${space.dir}/socket`, ...more],
    engine: mysql,
    url: `mysql://root@127.0.0.1:${port}/test`,
    stopSignal: 'SIGKILL',
  });
}
