import { startCli } from './cli.js';

/** `rowgate studio` on a project, and a caller of the methods that its page uses. */
export async function openStudio(project, ...args) {
  const process = startCli(project, ['studio', '--port', '0', ...args]);
  const link = new URL((await process.printed(/http:\S+\n/)).trim());
  const secret = new URLSearchParams(link.hash.slice(1)).get('secret');
  const call = async (name, input = {}) =>
    (
      await fetch(`${link.origin}/api/${name}`, {
        method: 'POST',
        headers: { 'studio-secret': secret },
        body: JSON.stringify(input),
      })
    ).json();
  return { ...process, link, secret, call };
}
