import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SignJWT } from 'jose';
import { createGateway } from 'rowgate';
import { openProject } from '../src/project/open-project.js';
import { startStudio } from '../src/studio/start-studio.js';
import { createIfMissing } from './database.js';
import { users } from './users.js';

const dir = fileURLToPath(new URL('..', import.meta.url));
const path = resolve(process.env.DEMO_DATABASE ?? join(dir, 'demo/data/trade.db'));
createIfMissing(path);

// New at each start, so the links below are the only way in.
const secret = randomBytes(32).toString('base64url');
const gateway = await createGateway({
  dir,
  database: `sqlite:${path}`,
  auth: { secret },
  logLevel: 'warn',
  audit: false,
});
const server = createServer(gateway).on('upgrade', gateway.upgrade);
const listen = (port: number) => once(server.listen(port, '127.0.0.1'), 'listening');
await listen(Number(process.env.PORT ?? 4000)).catch(() => listen(0));
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;

console.log(
  `Rowgate's demo is serving ${url}\nEach link opens GraphiQL signed in, with example queries. Start with the two managers.`,
);
for (const { sub, role, name, sees } of users) {
  const token = await new SignJWT({ sub, roles: [role] })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('7d')
    .sign(Buffer.from(secret));
  console.log(`\n${name}: ${sees}\n${url}#${new URLSearchParams({ user: name, token })}`);
}

const presets = users.map(({ name, sub, role }) => ({ name, sub, roles: [role], claims: {} }));
const assets = new URL('../dist/studio/assets/', import.meta.url);
const studioLink = await startStudio(
  await openProject({ dir, database: `sqlite:${path}`, logLevel: 'warn', audit: false }),
  { port: 0, presets, assets },
);
console.log(`\nStudio: the data as any of them sees it, and why\n${studioLink}`);
