import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { sqlite } from '../support/engines.js';
import { emptyProject } from '../support/init.js';
import { writeFiles } from '../support/project.js';
import { runImport } from './importing.js';

const NOTE = `table:
  name: note
  schema: public
select_permissions:
  - role: user
    permission:
      columns: [id]
      filter:
        id:
          _eq: 9007199254740993
`;
const TABLES = 'hasura/databases/main/tables/tables.yaml';
const FILE = 'hasura/databases/main/tables/note.yaml';
const DATABASES = 'hasura/databases/databases.yaml';
const SOURCE = '- name: main\n  kind: postgres\n  tables: "!include main/tables/tables.yaml"\n';
const FOLDER = {
  'hasura/version.yaml': 'version: 3\n',
  'hasura/actions.yaml': 'actions:\n  - name: publish\ncustom_types: {}\n',
  [DATABASES]: SOURCE,
  [TABLES]: '- !include note.yaml\n',
  [FILE]: NOTE,
};

async function projectWith(files) {
  const project = await emptyProject(sqlite, ['create table note (id integer primary key)']);
  writeFiles(project.dir, { ...FOLDER, ...files });
  return project;
}

test('the command writes a project that loads, and reports in words or as JSON', async () => {
  const project = await projectWith();
  const { code, stdout } = await runCli(project, ['import', 'hasura', 'hasura']);
  expect(code).toBe(0);
  for (const part of ['Of 1 permission: 1 exact', 'publish', 'need rewriting']) expect(stdout).toContain(part);
  expect(readFileSync(join(project.dir, 'roles/user.role'), 'utf8')).toContain('id = 9007199254740993');
  expect(await runCli(project, ['check'])).toMatchObject({ code: 0 });
  const json = await runCli(project, ['import', 'hasura', 'hasura', '--json', '--dir', 'second']);
  expect(JSON.parse(json.stdout).permissions).toMatchObject([
    { table: 'note', type: 'Note', role: 'user', operation: 'select', exact: true, file: FILE, line: 5 },
  ]);
});

test('"check" does not warn of roles that no caller can hold together', async () => {
  const open = '  - role: chief\n    permission: { columns: [id], filter: {} }\n';
  const project = await projectWith({ [FILE]: NOTE + open });
  await runImport(project, 'hasura');
  expect(await runCli(project, ['check', '--strict'])).toMatchObject({ code: 0 });
  writeFiles(project.dir, { 'roles/both.role': 'role both extends user, chief {}' });
  expect((await runCli(project, ['check'])).stdout).toContain('[voided-restriction]');
});

test.each([
  ['broken YAML', { [FILE]: NOTE.replace('[id]', '[id') }, /note\.yaml:\d+:\d+: error/],
  ['a file cut short', { [FILE]: NOTE.slice(0, NOTE.indexOf('filter')) }, /note\.yaml:7:7: error: "filter" is missing/],
  ['an empty file', { [FILE]: '' }, /note\.yaml:1:1: error: This entry must be an object/],
  ['a wrong kind', { [FILE]: NOTE.replace('[id]', '7') }, /note\.yaml:7:16: error: "columns" must be a list/],
  ['a repeated key', { [FILE]: `${NOTE}      filter: {}\n` }, /note\.yaml:11:7: error: Map keys must be unique/],
  ['a misspelt key', { [FILE]: NOTE.replace('select_', 'selct_') }, /Did you mean "select_permissions"/],
  [
    'a missing include',
    { [TABLES]: '- "!include gone.yaml"' },
    /tables\.yaml:1:3: error: .*"gone\.yaml" doesn't exist/,
  ],
  ['a cycle of includes', { [FILE]: '"!include tables.yaml"' }, /note\.yaml:1:1: error: .*includes itself/],
  ['an include from outside', { [TABLES]: '- "!include ../../../../x.yaml"', 'x.yaml': NOTE }, /lies outside/],
  ['a table twice', { [TABLES]: '- !include note.yaml\n- !include note.yaml' }, /"note" is given twice/],
  ['another version', { 'hasura/version.yaml': 'version: 4' }, /version\.yaml:1:10: error: "version" must be 2 or 3/],
  ['two databases', { [DATABASES]: SOURCE + SOURCE.replace('main', 'other') }, /"--source" one of "main", "other"/],
  ['a cycle of roles', { 'hasura/inherited_roles.yaml': '- { role_name: a, role_set: [a] }' }, /cycle: a → a/],
  ['another database', { [FILE]: NOTE.replace('note', 'memo') }, /has none of the metadata's tables/],
])('%s is an error, and nothing is written', async (_, files, message) => {
  const project = await projectWith(files);
  await expect(runImport(project, 'hasura')).rejects.toThrow(message);
  expect(existsSync(join(project.dir, 'schema'))).toBe(false);
});

test.each(['roles/mine.role', 'schema/mine.graphql', 'rowgate.config.ts', 'presets.ts'])('%s is kept', async (name) => {
  const project = await projectWith({ [name]: 'mine' });
  await expect(runImport(project, 'hasura')).rejects.toThrow(`${name}" exists`);
  expect(readFileSync(join(project.dir, name), 'utf8')).toBe('mine');
  expect(existsSync(join(project.dir, 'roles/user.role'))).toBe(false);
});
