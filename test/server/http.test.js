import { auditServer } from 'graphql-http';
import { describe, expect, test } from 'vitest';
import { SECRET, sign } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { storedValue } from '../support/snapshot.js';

const roles = 'role Guest { Remark { read, delete } }';
const auth = { secret: SECRET, anonymousRole: 'Guest' };
const DELETE = 'mutation { deleteRemark(id: 1) }';
const APP = 'https://app.example.com';

const preflight = ({ url }, origin) =>
  fetch(url, {
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': 'authorization' },
  });

describe('HTTP', () => {
  const gateway = sharedGateway(sqlite, { roles, config: { auth } });

  test('the graphql-http audit passes', async () => {
    const results = await auditServer({ url: gateway.url });
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status !== 'ok').map(({ name, reason }) => `${name}: ${reason}`)).toEqual([]);
  });

  const form = new FormData();
  form.set('operations', JSON.stringify({ query: DELETE }));

  test.each([
    ['GET', 405, `?${new URLSearchParams({ query: DELETE })}`, { headers: { accept: 'application/json' } }],
    ['a form', 415, '', { method: 'POST', body: new URLSearchParams({ query: DELETE }) }],
    ['a multipart form', 415, '', { method: 'POST', body: form }],
    ['a text form', 415, '', { method: 'POST', body: JSON.stringify({ query: DELETE }) }],
    ['a body without a type', 415, '', { method: 'POST', body: Buffer.from(JSON.stringify({ query: DELETE })) }],
  ])("a mutation can't be sent by %s", async (_, status, search, request) => {
    expect((await fetch(gateway.url + search, request)).status).toBe(status);
    expect(await storedValue(gateway, 'select count(*) from remark')).toBe('4');
  });

  test('no answer may be stored', async () => {
    const headers = { authorization: `Bearer ${await sign({ roles: ['Guest'] })}`, accept: 'application/json' };
    const query = '{ remarks { id } }';
    const responses = [
      await fetch(`${gateway.url}?${new URLSearchParams({ query })}`, { headers }),
      ...(await Promise.all([query, query, query, '{ nothing }'].map((text) => gateway.post(text, headers)))),
      await gateway.post(query, { authorization: 'Bearer wrong' }),
    ];
    expect(responses.map((response) => response.headers.get('cache-control'))).toEqual(responses.map(() => 'no-store'));
  });

  test('no other origin is admitted by default', async () => {
    expect((await preflight(gateway, APP)).headers.get('access-control-allow-origin')).toBeNull();
    expect(
      (await gateway.post('{ __typename }', { origin: APP })).headers.get('access-control-allow-origin'),
    ).toBeNull();
  });
});

test('CORS admits the listed origins, with no token needed for the preflight', async () => {
  const gateway = await ownGateway(sqlite, {
    roles,
    config: { cors: { origins: [APP, 'https://other.example.com'] } },
  });
  const admitted = (response) => response.headers.get('access-control-allow-origin');
  const headers = { origin: APP, authorization: `Bearer ${await sign({ roles: [] })}` };
  expect(admitted(await preflight(gateway, APP))).toBe(APP);
  expect(admitted(await gateway.post('{ __typename }', headers))).toBe(APP);
  expect(admitted(await gateway.post('{ __typename }', { origin: APP }))).toBe(APP);
  expect(admitted(await preflight(gateway, 'https://evil.example.com'))).toBeNull();
});
