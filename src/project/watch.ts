import { once } from 'node:events';
import { join } from 'node:path';

/** A file that is still being written may be valid, and grant too much. */
const QUIET_MS = 200;

/** Calls back once the schema and the roles have changed and come to rest. */
export async function watchProject(dir: string, onChange: () => void): Promise<void> {
  const { watch } = await import('chokidar');
  const watcher = watch(
    ['schema', 'roles'].map((folder) => join(dir, folder)),
    { ignoreInitial: true },
  );
  let timer: NodeJS.Timeout | undefined;
  watcher.on('all', (_event, path) => {
    if (!/\.(graphql|role)$/i.test(path)) return;
    clearTimeout(timer);
    timer = setTimeout(onChange, QUIET_MS);
  });
  await once(watcher, 'ready');
}
