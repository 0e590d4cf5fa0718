import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runCli } from './cli.js';
import { ownProject } from './project.js';

/** A database, and a folder with no project in it yet. */
export async function emptyProject(engine, tables) {
  const project = await ownProject(engine, { tables });
  for (const folder of ['schema', 'roles']) rmSync(join(project.dir, folder), { recursive: true });
  return project;
}

/** Each file in the schema's folder, by its path there. */
export function schemaFiles({ dir }, encoding = 'utf8') {
  const folder = join(dir, 'schema');
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) => !each.isDirectory());
  const paths = files.map((each) => join(each.parentPath ?? each.path, each.name)).sort();
  return Object.fromEntries(paths.map((path) => [path.slice(folder.length + 1), readFileSync(path, encoding)]));
}

/** Runs `init`, and holds it to a schema that loads and that `pull` has nothing to add to. */
export async function initialized(project, ...args) {
  const { stdout, ...rest } = await runCli(project, ['init', ...args]);
  expect(rest).toEqual({ code: 0, stderr: '' });
  expect(await runCli(project, ['pull', '--check'])).toMatchObject({ code: 0, stderr: '' });
  return { said: stdout, schema: Object.values(schemaFiles(project)).join('\n') };
}
