import { expect, test } from 'vitest';
import { sqlite } from '../support/engines.js';
import { ownGateway, refusal } from '../support/gateway.js';

const roles = 'role Reader { * { read } }';

test.each([
  ['json', '{ "modes": ["SOME"] }', /json:1:3: error: The setting "modes.0" is wrong.*"ALLOWED"/],
  [
    'json',
    '{ "limits": { "pageSize": "10" } }',
    /json:1:15: error: The setting "limits.pageSize" is wrong\. Expected number/,
  ],
  ['json', '{ "auth": { "isuer": "x" } }', /json:1:13: error: Unknown setting "auth.isuer"\. Did you mean "issuer"/],
  ['json', '{ "modes": ["ALL"], "modes": ["ALLOWED"] }', /json:1:21: .*given twice/],
  ['json', '{\n "modes" ["ALL"] }', /json:2:10: .*not valid JSON: colon expected/],
  ['json', '[]', /json:1:1: error: The config is wrong/],
  ['ts', 'export default {\n  logLevel: "loud",\n};', /ts:2:3: error: The setting "logLevel"/],
  ['ts', 'export default {\n  modes: [,\n};', /ts:3:\d+: error: The config failed to load/],
  ['mjs', '\nthrow new Error("no vault");', /mjs:2:\d+: error: The config failed to load: no vault/],
])('a %s config with %s is refused', async (extension, text, message) => {
  expect(await refusal(sqlite, { roles, files: { [`rowgate.config.${extension}`]: text } })).toMatch(message);
});

test.each([
  [{ anonymousRole: 'reader' }, /names no role: "reader"\. Did you mean "Reader"/],
  [{ publicKey: 'not a key' }, /"auth.publicKey" must be the PEM text/],
  [{ secret: 'x'.repeat(32), jwksUrl: 'http://127.0.0.1/keys' }, /Set only one of/],
])('the auth settings %j are refused', async (auth, message) => {
  expect(await refusal(sqlite, { roles, config: { auth } })).toMatch(message);
});

test('two config files are refused', async () => {
  expect(await refusal(sqlite, { roles, files: { 'rowgate.config.json': '{}', 'rowgate.config.js': '' } })).toContain(
    'one config file',
  );
});

test('a JSON config may be UTF-16, with comments and a trailing comma', async () => {
  const text = Buffer.from('\ufeff{\r\n// small pages\r\n"limits": { "pageSize": 2 },\r\n}', 'utf16le');
  const user = (await ownGateway(sqlite, { roles, files: { 'rowgate.config.json': text } })).as(1, ['Reader']);
  expect((await user.data('{ clients { id } }')).clients).toHaveLength(2);
  await user.fails('LIMIT_EXCEEDED', '{ clients(first: 3) { id } }');
});
