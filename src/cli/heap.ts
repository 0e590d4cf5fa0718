import { setFlagsFromString } from 'node:v8';

type Execve = (file: string, args: readonly string[], env: NodeJS.ProcessEnv) => never;

/**
 * Node 24 keeps up to 190 MB for new objects, and only a flag at start changes that. The process keeps
 * its id and its standard streams. It is left alone where someone has given flags, or holds a channel to it.
 */
export function restartWithSmallHeap(): void {
  const { execve, execPath, execArgv, argv, env, platform, versions } = process as typeof process & { execve?: Execve };
  if (!execve || Number.parseInt(versions.node, 10) < 24 || !['linux', 'darwin'].includes(platform)) return;
  if (execArgv.length > 0 || env.NODE_OPTIONS || process.send) return;
  execve(execPath, [execPath, '--max-semi-space-size=16', ...argv.slice(1)], env);
}

/** After loading, which is faster with V8's defaults. */
export function tuneHeap(): void {
  // Rows live across a few statements, so V8 takes them for long-lived. Collecting them then costs a fifth of the time.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // By default the heap grows to four times what is in use.
  setFlagsFromString('--heap-growing-percent=30');
}
