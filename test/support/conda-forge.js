import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

/** Under root a server runs as another user, who can't read root's home. */
const CACHE = process.getuid?.() === 0 ? '/var/cache' : process.env.XDG_CACHE_HOME || join(homedir(), '.cache');

export const cacheFolder = (name) => join(CACHE, 'rowgate', name);

/** Gives the folder of the package's programs. `advice` says how to do without. */
export function installFromCondaForge(spec, prefix, advice) {
  // An interrupted installation may have left a part of it.
  rmSync(prefix, { recursive: true, force: true });
  const args = ['create', '--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  const { error, status } = spawnSync('micromamba', [...args, spec], { stdio: 'inherit' });
  if (status === 0) return join(prefix, 'bin');
  const cause = error?.code === 'ENOENT' ? 'there is no micromamba on the PATH to install it' : 'micromamba failed';
  throw new Error(`"${spec}" was not found, and ${cause}. ${advice}`);
}

/** The variables that make a Node of that major version the one that runs, and that native modules are built for. */
export function nodeEnvironment(major) {
  if (process.versions.node.startsWith(`${major}.`)) return {};
  const prefix = cacheFolder(`node-${major}`);
  if (spawnSync(join(prefix, 'bin/node'), ['--version']).status !== 0)
    installFromCondaForge(`nodejs=${major}`, prefix, `Install micromamba, or run this on Node ${major}.`);
  return { PATH: join(prefix, 'bin') + delimiter + process.env.PATH, npm_config_nodedir: prefix };
}
