import { expect, test } from 'vitest';
import { schema } from '../fixtures/shop.js';
import { serveCli } from '../support/cli.js';
import { clientOf } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownProject, writeFiles } from '../support/project.js';

const seeing = (id) => `role Reader { Client { read { WHERE id = ${id} } } }`;

test.each([
  ['--watch', ['--watch'], () => {}],
  ['SIGHUP', [], (child) => child.kill('SIGHUP')],
])('%s takes up a sound edit, and keeps the old rules after a broken one', async (_, args, signal) => {
  const project = await ownProject(sqlite, { roles: seeing(1) });
  const { url, child, output, printed } = await serveCli(project, args);
  const reader = clientOf(url, 1, ['Reader']);
  const twice = async () => [await reader.list('clients'), await reader.list('clients')];
  const edit = (files, outcome) => {
    Object.assign(output, { stdout: '', stderr: '' });
    writeFiles(project.dir, files);
    signal(child);
    return printed(outcome);
  };
  expect(await twice()).toEqual([[1], [1]]);

  await edit({ 'roles/main.role': seeing(2) }, /Reloaded/);
  expect(await twice()).toEqual([[2], [2]]);

  const withoutEmail = schema.replace('email: String', '');
  await edit({ 'roles/main.role': seeing('nothing'), 'schema/main.graphql': withoutEmail }, /still served/);
  expect(output.stderr).toContain('roles/main.role:1:42: error: Unknown field or alias "nothing".');
  expect(await reader.data('{ clients { email } }')).toEqual({ clients: [{ email: 'bolt@example.com' }] });

  await edit({ 'roles/main.role': '', 'roles/more/new.role': seeing(3) }, /Reloaded/);
  expect(await twice()).toEqual([[3], [3]]);
  await reader.fails('BAD_USER_INPUT', '{ clients { email } }');
});
