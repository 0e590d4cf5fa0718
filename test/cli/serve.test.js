import { describe, expect, test } from 'vitest';
import { runCli, serveCli } from '../support/cli.js';
import { post } from '../support/client.js';
import { engines, sqlite } from '../support/engines.js';
import { ownProject } from '../support/project.js';

const roles = 'parameter City: String = claim "city"\nrole Local { Client { read { WHERE city = &City } } }';

describe.each(engines)('serve on $name', (engine) => {
  test('accepts the token that `rowgate token` signs', async () => {
    const config =
      "export default { auth: { issuer: 'us', audience: 'api', rolesClaim: 'app.roles' } } satisfies object;";
    const project = await ownProject(engine, { roles, files: { 'rowgate.config.ts': config } });
    const { url } = await serveCli(project);
    const { stdout } = await runCli(project, ['token', '--sub', '2', '--role', 'Local', '--claims', '{"city":"Rome"}']);
    const response = await post(url, '{ clients { name } }', { authorization: `Bearer ${stdout.trim()}` });
    expect(await response.json()).toEqual({ data: { clients: [{ name: 'Bolt' }] } });
  });
});

test('a broken project exits with 1, and shows the line', async () => {
  const project = await ownProject(sqlite, { roles: 'role A {\n  Client { read { WHERE cty = "Oslo" } }\n}' });
  const { code, stderr } = await runCli(project, ['serve']);
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^roles\/main\.role:2:25: error: .*"city".*\n {6}Client \{ read \{ WHERE cty = "Oslo" \} \}\n {28}\^/,
  );
});

test.each([
  [{ ROWGATE_JWT_SECRET: '' }, 'Nothing verifies tokens'],
  [{ ROWGATE_JWT_SECRET: 'short' }, 'at least 32 bytes'],
  [{ DATABASE_URL: '' }, 'No database is set'],
  [{ DATABASE_URL: 'oracle://x' }, 'DATABASE_URL'],
  [{ DATABASE_URL: 'sqlite:missing.db' }, 'there is no file'],
  [{ DATABASE_URL: 'sqlite:roles/main.role' }, 'not a database'],
])('it does not start with %j', async (env, cause) => {
  const { code, stderr } = await runCli(await ownProject(sqlite, { roles }), ['serve'], env);
  expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
});

test('a port in use is named, and a wrong flag exits with 2', async () => {
  const project = await ownProject(sqlite, { roles });
  const { port } = new URL((await serveCli(project)).url);
  expect(await runCli(project, ['serve', '--port', port])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`Can't listen on 127.0.0.1:${port}`),
  });
  expect(await runCli(project, ['serve', '--port', 'x'])).toMatchObject({ code: 2 });
});
