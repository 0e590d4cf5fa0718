import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, serveCli } from '../support/cli.js';
import { clientOf } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownProject, writeFiles } from '../support/project.js';
import { openStudio } from '../support/studio.js';
import { tracker } from './tracker.js';

const configured = (config) => ({ 'rowgate.config.ts': `export default ${JSON.stringify(config)};` });

/** Only `remarks` is served. */
const narrow = () =>
  ownProject(sqlite, {
    ...tracker(
      {},
      `extend type Remark @api(operations: [LIST])
      extend type Ticket { pin: String @internal }
      type Vault @table @internal { id: ID!  grade: String }`,
    ),
    roles:
      'role R { Ticket { read, insert  read (pin) { WHERE id = 1 } } Remark { read } Vault { read { WHERE id = 1 } } }',
    files: {
      ...configured({ operations: [] }),
      'roles/main.test.yaml': `Rules hold of what is not served:
  as: { sub: 1, roles: R }
  expect:
    - { type: Vault, only: [1] }
    - { type: Ticket, key: 2, hiddenFields: pin }`,
    },
  });

test('the commands know what is not served', async () => {
  const project = await narrow();
  expect(await runCli(project, ['test'])).toMatchObject({ code: 0, stderr: '' });
  const explained = await runCli(project, ['explain', 'Vault', '1', '--sub', '1', '--role', 'R']);
  expect(explained).toMatchObject({ code: 0, stdout: expect.stringContaining('id = 1') });
  await runCli(project, ['types']);
  expect(readFileSync(join(project.dir, 'rowgate-tables.ts'), 'utf8')).toMatch(/pin.*vault/s);
  expect((await runCli(project, ['schema', '--role', 'R'])).stdout).toMatch(/type Query {\n {2}remarks\(.*\n}/);
  const checked = await runCli(project, ['check']);
  expect(checked.code).toBe(0);
  expect(checked.stdout + checked.stderr).not.toContain('may set');
});

test('so does Studio', async () => {
  const { call } = await openStudio(await narrow());
  const user = { sub: '1', roles: ['R'], claims: {} };
  const { result } = await call('rows', { type: 'Vault', user, mode: 'ALLOWED', visibleOnly: true });
  expect(result.rows.map(({ cells }) => cells.map(({ text }) => text))).toEqual([['1', 'HIGH']]);
});

test('a reload of the roles changes what strict nullability promises', async () => {
  const files = configured({ nullability: 'strict' });
  const project = await ownProject(sqlite, { ...tracker(), roles: 'role R { Ticket { read } }', files });
  const { url, child, printed } = await serveCli(project);
  const user = clientOf(url, 1, ['R']);
  const state = async () => {
    const { __type, tickets } = await user.data(
      '{ __type(name: "Ticket") { fields { type { kind } } } tickets { title } }',
    );
    return [__type.fields[1].type.kind, tickets[1].title];
  };
  expect([await state(), await state()]).toEqual(Array(2).fill(['NON_NULL', 'Two']));
  writeFiles(project.dir, { 'roles/main.role': 'role R { Ticket { read  read (title) { WHERE id = 1 } } }' });
  child.kill('SIGHUP');
  await printed(/Reloaded/);
  expect(await state()).toEqual(['SCALAR', null]);
});
