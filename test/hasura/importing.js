import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createGateway } from '../../src/index.ts';
import { listen } from '../../src/server/listen.ts';
import { importHasura } from '../../src/tools/hasura/import-project.ts';
import { clientOf, SECRET } from '../support/client.js';
import { emptyProject } from '../support/init.js';
import { writeFiles } from '../support/project.js';

export const table = (name, rest = {}) => ({ table: { schema: 'public', name }, ...rest });

/** Permissions by role, as the list that the metadata has. */
export const by = (roles) => Object.entries(roles).map(([role, permission]) => ({ role, permission }));

export const metadataOf = (tables, rest = {}) => ({
  version: 3,
  sources: [{ name: 'default', kind: 'postgres', tables }],
  ...rest,
});

export async function runImport(project, path, options = {}) {
  const before = process.env.DATABASE_URL;
  process.env.DATABASE_URL = project.database.url;
  try {
    return await importHasura(join(project.dir, path), { dir: project.dir, ...options });
  } finally {
    if (before === undefined) delete process.env.DATABASE_URL;
    else process.env.DATABASE_URL = before;
  }
}

/** Imports the metadata over a new database, and serves the result. */
export async function imported(engine, sql, metadata) {
  const project = await emptyProject(engine, sql);
  writeFiles(project.dir, { 'metadata.json': JSON.stringify(metadata, null, 2) });
  const report = await runImport(project, 'metadata.json');
  const { dir, database } = project;
  const gateway = await createGateway({ dir, database: database.url, auth: { secret: SECRET }, logLevel: 'silent' });
  const { server, origin } = await listen(gateway, '127.0.0.1', 0);
  onTestFinished(async () => {
    server.close();
    server.closeAllConnections();
    await gateway.dispose();
  });
  return {
    ...project,
    report,
    verdict: (role, operation = 'select') =>
      report.permissions.find((each) => each.role === role && each.operation === operation),
    as: (role, variables = { 'X-Hasura-User-Id': '1' }) =>
      clientOf(`${origin}/graphql`, 'someone', undefined, {
        'https://hasura.io/jwt/claims': {
          'x-hasura-allowed-roles': [role],
          'x-hasura-default-role': role,
          ...variables,
        },
      }),
  };
}
