import { tradeDatabase } from './data.js';
import { median, printHead, printRow, ROUNDS } from './load.js';
import { startStudio } from './servers.js';

const user = { sub: '2', roles: ['ByRegister'], claims: {} };
const other = { sub: '2', roles: ['Manager'], claims: { org: 2 } };
const rule = { role: 'ByRegister', type: 'Invoice', right: 'read', index: 0 };

/** The calls behind Studio's views, for a user who sees 0.5% of the invoices. */
export async function studio(): Promise<void> {
  const server = await startStudio(await tradeDatabase(1));
  const { origin, hash } = new URL(server.url);
  const call = async (name: string, input: object) => {
    const headers = { 'studio-secret': hash.replace('#secret=', '') };
    const { result, error } = await (
      await fetch(`${origin}/api/${name}`, { method: 'POST', headers, body: JSON.stringify(input) })
    ).json();
    if (error) throw new Error(error);
    return result;
  };
  const page = { type: 'Invoice', user, other, mode: 'ALLOWED', from: ['400000'], visibleOnly: false };
  const { version } = await call('open', rule);
  const calls: [string, string, object][] = [
    ['A deep page, for two users', 'rows', page],
    ["A page of one user's own rows", 'rows', { ...page, visibleOnly: true }],
    ['The count of all rows', 'count', { type: 'Invoice' }],
    ["A row's explanation", 'explain', { type: 'Invoice', key: ['400000'], right: 'read', user }],
    ['The rows that a change gains and loses', 'impact', { rule, version, user, text: 'WHERE organizationId = 2' }],
  ];
  printHead('Studio on 500,000 invoices', 'Milliseconds');
  for (const [title, name, input] of calls) {
    const times: number[] = [];
    while (times.length < ROUNDS) {
      const begun = performance.now();
      await call(name, input);
      times.push(performance.now() - begun);
    }
    printRow(title, Math.round(median(times)));
  }
  await server.stop();
}
