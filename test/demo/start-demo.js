import { join } from 'node:path';
import { ROOT, startNode } from '../support/cli.js';
import { scratchFolder } from '../support/project.js';

/** Runs the demo on fresh data until the test ends. Gives a function from a user's first word to their link and token. */
export function startDemo() {
  const demo = startNode(['node_modules/jiti/lib/jiti-cli.mjs', 'demo/start.ts'], {
    cwd: ROOT,
    env: { PORT: '0', DEMO_DATABASE: join(scratchFolder(), 'trade.db') },
  });
  return async (user) => {
    const link = new URL((await demo.printed(new RegExp(`http\\S+#user=${user}\\S+\\n`))).trim());
    return { link, authorization: `Bearer ${new URLSearchParams(link.hash).get('token')}` };
  };
}
