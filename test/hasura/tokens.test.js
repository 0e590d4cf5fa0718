import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createGuard } from '../../src/index.ts';
import { parseArrayLiteral } from '../../src/policy/hasura-claims.ts';
import { signToken } from '../../src/server/tokens.ts';
import { runCli } from '../support/cli.js';
import { ids, post, SECRET, sign } from '../support/client.js';
import { engines, postgres, sqlite } from '../support/engines.js';
import { ownGateway, refusal, sharedGateway } from '../support/gateway.js';
import { listenOn, TRANSPORTS } from '../support/listeners.js';
import { literal, ownProject } from '../support/project.js';
import { openStudio } from '../support/studio.js';

const NAMESPACE = 'https://hasura.io/jwt/claims';
const NOTES = '{ notes { id } }';

const source = {
  schema: 'type Note @table(name: "note") { id: ID!  owner: Int  team: String  done: Boolean }',
  tables: [
    'create table note (id int primary key, owner int, team text, done boolean)',
    `insert into note values (1, 1, 'a', true), (2, 2, 'b', false), (3, 2, 'c,"d', false), (4, 3, 'named', false)`,
  ],
  roles: `
    parameter Me: Int = claim "x-hasura-user-id"
    parameter Teams: [String] = claim "x-hasura-teams"
    parameter Done: Boolean = claim "x-hasura-done"
    parameter Active: String = claim "x-hasura-role"
    role user { Note { read { WHERE owner = &Me } } }
    role editor { Note { read } }
    role member { Note { read { WHERE team IN (&Teams) } } }
    role closer { Note { read { WHERE done = &Done } } }
    role named { Note { read { WHERE team = &Active } } }
    role guest { Note { read { WHERE id = 2 } } }`,
};
const auth = { secret: SECRET, hasura: true, anonymousRole: 'guest' };

const variables = (roles, more) => ({
  'x-hasura-allowed-roles': roles,
  'x-hasura-default-role': roles[0],
  'x-hasura-user-id': '1',
  ...more,
});
const tokenFor = (roles, more) => sign({ [NAMESPACE]: variables(roles, more) });
const headersOf = async (token, role) => ({
  ...(token && { authorization: `Bearer ${await token}` }),
  ...(role !== undefined && { 'X-Hasura-Role': role }),
});

/** The notes, or the status and the code. Asked twice, since a known text takes the direct path and a known token the cache. */
async function seen(gateway, token, role) {
  const query = `query Q${crypto.randomUUID().slice(0, 8)} ${NOTES}`;
  const ask = async () => {
    const response = await gateway.post(query, await headersOf(token, role));
    const { data, errors } = await response.json();
    return errors ? `${response.status} ${errors[0].extensions.code}` : ids(data.notes);
  };
  const first = await ask();
  await gateway.post(query, await headersOf(tokenFor(['editor'])));
  expect(await ask()).toEqual(first);
  return first;
}

describe("Hasura's tokens", () => {
  const gateway = sharedGateway(sqlite, {
    ...source,
    config: { auth, live: { intervalMs: 100 }, cors: { origins: ['https://app.example'] } },
  });

  test('one token holds one role at a time', async () => {
    const token = tokenFor(['user', 'editor']);
    expect(await seen(gateway, token)).toEqual([1]);
    expect(await seen(gateway, token, 'editor')).toEqual([1, 2, 3, 4]);
    expect(await seen(gateway, token, 'user')).toEqual([1]);
    expect(await seen(gateway, token)).toEqual([1]);
  });

  test.each(['editor', 'User', '', 'user, guest', 'guest'])('the role "%s" is not allowed', async (role) => {
    expect(await seen(gateway, tokenFor(['user']), role)).toBe('403 ACCESS_DENIED');
  });

  test('a request without a token has only the anonymous role', async () => {
    expect(await seen(gateway)).toEqual([2]);
    expect(await seen(gateway, undefined, 'guest')).toEqual([2]);
    expect(await seen(gateway, undefined, 'editor')).toBe('401 UNAUTHENTICATED');
  });

  test.each([
    ['no namespace', variables(['editor'])],
    ['a namespace that is no JSON', { [NAMESPACE]: '{' }],
    ['a default that is not allowed', { [NAMESPACE]: variables(['user'], { 'x-hasura-default-role': 'editor' }) }],
    ['no default', { [NAMESPACE]: variables(['user'], { 'x-hasura-default-role': undefined }) }],
    ['roles as text', { [NAMESPACE]: variables(['user'], { 'x-hasura-allowed-roles': 'user' }) }],
    ['one name twice', { [NAMESPACE]: variables(['user'], { 'X-Hasura-User-Id': '2' }) }],
  ])('a token with %s is refused', async (_, claims) => {
    expect(await seen(gateway, sign(claims))).toBe('401 UNAUTHENTICATED');
  });

  test('the namespace may be stringified, and its names in any case', async () => {
    const inner = variables(['user'], { 'x-hasura-user-id': undefined, 'X-Hasura-User-ID': '2' });
    expect(await seen(gateway, sign({ [NAMESPACE]: JSON.stringify(inner) }))).toEqual([2, 3]);
  });

  test('nothing outside the namespace counts', async () => {
    const outside = { 'x-hasura-user-id': '2', roles: ['editor'], 'x-hasura-role': 'editor' };
    expect(await seen(gateway, sign({ ...outside, [NAMESPACE]: variables(['user']) }))).toEqual([1]);
    const unset = variables(['user'], { 'x-hasura-user-id': undefined });
    expect(await seen(gateway, sign({ ...outside, [NAMESPACE]: unset }))).toBe('200 SESSION_PARAMETER_NOT_SET');
  });

  test('x-hasura-role is the active role, whatever the token says', async () => {
    expect(await seen(gateway, tokenFor(['user', 'named'], { 'x-hasura-role': 'a' }), 'named')).toEqual([4]);
  });

  test.each([
    ['{a,b}', [1, 2]],
    ['{ a , "c,\\"d" }', [1, 3]],
    ['{}', []],
    [['b'], [2]],
    ['a', '200 SESSION_PARAMETER_NOT_SET'],
    ['{a,NULL}', '200 SESSION_PARAMETER_NOT_SET'],
    ['{{a}}', '200 SESSION_PARAMETER_NOT_SET'],
  ])('the list %j', async (teams, expected) => {
    expect(await seen(gateway, tokenFor(['member'], { 'x-hasura-teams': teams }))).toEqual(expected);
  });

  test('a boolean is text', async () => {
    const withDone = (done) => seen(gateway, tokenFor(['closer'], { 'x-hasura-done': done }));
    expect(await withDone('true')).toEqual([1]);
    expect(await withDone('f')).toEqual([2, 3, 4]);
    expect(await withDone('perhaps')).toBe('200 SESSION_PARAMETER_NOT_SET');
  });

  test('a page may send the header', async () => {
    const { headers } = await fetch(gateway.url, { method: 'OPTIONS', headers: { origin: 'https://app.example' } });
    expect(headers.get('access-control-allow-headers')).toContain('x-hasura-role');
  });

  test.each(TRANSPORTS)('each stream keeps its role, over $transport', async ({ connect }) => {
    const token = tokenFor(['user', 'editor']);
    const listen = async (role) =>
      listenOn(connect(gateway.url, await headersOf(token, role)), `subscription ${NOTES}`);
    const notes = (...keys) => ({ notes: keys.map((id) => ({ id: String(id) })) });
    const editor = await listen('editor');
    await editor.sees(notes(1, 2, 3, 4));
    const user = await listen();
    await user.sees(notes(1));
    onTestFinished(() => gateway.sql('delete from note where id > 4'));
    await gateway.sql('insert into note (id, owner) values (5, 1), (6, 2)');
    await editor.sees(notes(1, 2, 3, 4, 5, 6));
    await user.sees(notes(1, 5));
    expect(user.answers).toEqual([notes(1), notes(1, 5)]);
    const refused = await listen('member');
    expect(await refused.ended()).toHaveProperty('error');
    expect(refused.answers).toEqual([]);
  });

  test('a development token is one for Hasura', async () => {
    const token = signToken(auth, { claims: { 'X-Hasura-User-Id': '2' }, roles: ['user', 'editor'] }, '1h');
    expect(await seen(gateway, token)).toEqual([2, 3]);
    expect(await seen(gateway, token, 'editor')).toEqual([1, 2, 3, 4]);
  });

  test('a user without a token gives session variables as plain claims', async () => {
    const guard = await createGuard({ dir: gateway.dir, database: gateway.database.url, auth, logLevel: 'silent' });
    onTestFinished(guard.close);
    const notesOf = async (user) => ids(await (await guard.as(user)).db.selectFrom('note').select('id').execute());
    expect(await notesOf({ claims: { 'x-hasura-teams': '{a,b}' }, roles: ['member'] })).toEqual([1, 2]);
    expect(await notesOf({ roles: ['named'] })).toEqual([4]);
  });
});

test('another namespace is the only one, and acceptToken sees the active role', async () => {
  const own = { ...auth, hasura: { namespace: 'app.hasura' }, acceptToken: ({ roles }) => roles.join() === 'user' };
  const gateway = await ownGateway(sqlite, { ...source, config: { auth: own } });
  const token = sign({ app: { hasura: variables(['user', 'editor']) } });
  expect(await seen(gateway, token)).toEqual([1]);
  expect(await seen(gateway, token, 'editor')).toBe('401 UNAUTHENTICATED');
  expect(await seen(gateway, tokenFor(['user']))).toBe('401 UNAUTHENTICATED');
});

test('token, explain, test and Studio work on such a project', async () => {
  const files = {
    'rowgate.config.json': '{ "auth": { "hasura": true } }',
    'roles/main.test.yaml': `Teams:
      as: { roles: member, claims: { x-hasura-teams: "{a,b}" } }
      expect: [{ type: Note, only: [1, 2] }]`,
  };
  const project = await ownProject(sqlite, { ...source, files });
  const claims = { 'x-hasura-teams': '{b}' };
  const { stdout } = await runCli(project, ['token', '--role', 'member,editor', '--claims', JSON.stringify(claims)]);
  const explained = await runCli(project, ['explain', 'Note', '2', '--token', stdout.trim()]);
  expect(explained.stdout).toContain('is allowed.\nRoles: member\n');
  expect(await runCli(project, ['test'])).toMatchObject({ code: 0 });
  const { link, call } = await openStudio(project);
  const { result: token } = await call('token', { sub: '', roles: ['member'], claims });
  const response = await post(`${link.origin}/graphql`, NOTES, await headersOf(token));
  expect(await response.json()).toEqual({ data: { notes: [{ id: '2' }] } });
});

test('without the setting, the header and braces mean nothing', async () => {
  const gateway = await ownGateway(sqlite, source);
  expect(await seen(gateway, sign({ roles: ['member'], 'x-hasura-teams': '{a,b}' }), 'editor')).toEqual([]);
});

test('rolesClaim is refused beside it', async () => {
  const config = { auth: { ...auth, rolesClaim: 'groups' } };
  expect(await refusal(sqlite, { ...source, config })).toContain('"rolesClaim" has no use');
});

test.runIf(engines.includes(postgres))('a list is read as PostgreSQL reads it, or not at all', async () => {
  const client = await postgres.connect(postgres.url);
  onTestFinished(client.end);
  const piece = fc.constantFrom('a', 'b', 'é', 'NULL', ' ', '\n', ',', ',', '"', '"x y"', '\\', '{', '}');
  const texts = fc.sample(fc.array(piece, { maxLength: 6 }), 3000).map((pieces) => `{${pieces.join('')}}`);
  const read = [...new Set(texts)].filter(parseArrayLiteral);
  expect(read.length).toBeGreaterThan(100);
  const rows = await client.query(`select text::text[] as list from unnest(array[${read.map(literal)}]) as text`);
  expect(read.map(parseArrayLiteral)).toEqual(rows.map(({ list }) => list));
});
