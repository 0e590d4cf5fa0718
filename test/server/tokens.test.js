import { generateKeyPairSync } from 'node:crypto';
import { exportJWK, UnsecuredJWT } from 'jose';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../../src/server/listen.ts';
import { SECRET, sign } from '../support/client.js';
import { sqlite } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';

const roles = 'role Reader { Client { read } } role Guest { Product { read } }';
const claims = { sub: '1', roles: ['Reader'] };
const withAuth = (auth) => ownGateway(sqlite, { roles, config: { auth } });

async function statusWith(gateway, token) {
  const response = await gateway.post('{ clients { id } }', { authorization: `Bearer ${await token}` });
  const { errors } = await response.json();
  expect(errors?.[0].extensions.code).toBe({ 401: 'UNAUTHENTICATED', 503: 'UNAVAILABLE' }[response.status]);
  return response.status;
}

describe('with a secret and an anonymous role', () => {
  const auth = { secret: SECRET, issuer: 'us', audience: 'api', anonymousRole: 'Guest' };
  const gateway = sharedGateway(sqlite, { roles, config: { auth } });
  const good = { ...claims, iss: 'us', aud: 'api' };

  test('a good token is accepted', async () => {
    expect(await statusWith(gateway, sign(good))).toBe(200);
  });

  test.each([
    ['another secret', () => sign(good, Buffer.from(`${SECRET}!`))],
    ['no signature', () => new UnsecuredJWT(good).setExpirationTime('1h').encode()],
    ['an expiry in the past', () => sign({ ...good, exp: 1 })],
    ['no expiry', () => sign({ ...good, exp: undefined })],
    ['a start in the future', () => sign({ ...good, nbf: 2 ** 33 })],
    ['another issuer', () => sign({ ...good, iss: 'them' })],
    ['another audience', () => sign({ ...good, aud: 'other' })],
    ['no structure', () => 'nonsense'],
    ['nothing in it', () => ''],
  ])('a token with %s gets 401, and never the anonymous role', async (_, token) => {
    expect(await statusWith(gateway, token())).toBe(401);
  });

  test('a token that was accepted still expires', async () => {
    const token = await sign({ ...good, exp: Math.floor(Date.now() / 1000) + 30 });
    expect(await statusWith(gateway, token)).toBe(200);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 31_000 });
    onTestFinished(() => vi.useRealTimers());
    expect(await statusWith(gateway, token)).toBe(401);
  });

  test('a request without a token has the anonymous role alone', async () => {
    const { data, errors } = await (await gateway.post('{ product(id: 1) { name } client(id: 1) { name } }')).json();
    expect([data, errors[0].extensions.code]).toEqual([{ product: { name: 'Nail' }, client: null }, 'ACCESS_DENIED']);
  });
});

test('without an anonymous role a request needs a token', async () => {
  const response = await (await withAuth({ secret: SECRET })).post('{ __typename }');
  expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
});

test('roles may come from a nested claim, or from a scope string', async () => {
  const gateway = await withAuth({ secret: SECRET, rolesClaim: 'https://example.com/app.roles' });
  expect(await statusWith(gateway, sign({ 'https://example.com/app': { roles: 'openid Reader' } }))).toBe(200);
  await gateway.as(1, ['Reader']).fails('ACCESS_DENIED', '{ clients { id } }');
});

test.each([
  ['RS256', 'rsa', { modulusLength: 2048 }],
  ['ES256', 'ec', { namedCurve: 'P-256' }],
  ['EdDSA', 'ed25519', {}],
])('a public key verifies %s, and is never taken for a secret', async (alg, type, options) => {
  const [pair, other] = [0, 1].map(() => generateKeyPairSync(type, options));
  const publicKey = pair.publicKey.export({ type: 'spki', format: 'pem' });
  const gateway = await withAuth({ publicKey });
  expect(await statusWith(gateway, sign(claims, pair.privateKey, { alg }))).toBe(200);
  expect(await statusWith(gateway, sign(claims, other.privateKey, { alg }))).toBe(401);
  expect(await statusWith(gateway, sign(claims, Buffer.from(publicKey)))).toBe(401);
});

test('a JWKS endpoint may be down, come back, and rotate its keys', async () => {
  const pairs = {
    old: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
    new: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  };
  let published;
  const provider = await listen(
    async (_, response) => {
      if (!published) response.destroy();
      else
        response.end(JSON.stringify({ keys: [{ ...(await exportJWK(pairs[published].publicKey)), kid: published }] }));
    },
    '127.0.0.1',
    0,
  );
  onTestFinished(() => void provider.server.close());
  const gateway = await withAuth({ jwksUrl: provider.origin, audience: 'api' });
  const statusFor = (kid) =>
    statusWith(gateway, sign({ ...claims, aud: 'api' }, pairs[kid].privateKey, { alg: 'ES256', kid }));

  expect(await statusFor('old')).toBe(503);
  published = 'old';
  expect([await statusFor('old'), await statusFor('new')]).toEqual([200, 401]);
  published = 'new';
  await expect.poll(() => statusFor('new'), { timeout: 10_000 }).toBe(200);
  expect(await statusFor('old')).toBe(401);
});
