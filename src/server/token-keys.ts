import { createPublicKey, createSecretKey, type KeyObject } from 'node:crypto';
import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from 'jose';
import { RowgateError } from '../errors.js';
import type { Config } from '../project/config.js';
import type { Settings } from '../project/settings.js';
import type { Problems } from '../source/problems.js';

export type Auth = NonNullable<Config['auth']>;

/** The algorithms follow from the key, never from the token. */
export interface TokenKeys {
  readonly getKey: JWTVerifyGetKey;
  readonly algorithms: string[];
}

const RSA = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'];
const ED25519 = ['EdDSA', 'Ed25519'];
const CURVES: Record<string, string> = { prime256v1: 'ES256', secp384r1: 'ES384', secp521r1: 'ES512' };
const RSA_BITS = 2048;

/** Short, so that a rotated key is soon accepted, yet unknown key ids can't flood the provider. */
const JWKS_COOLDOWN_MS = 1000;

function algorithmsFor({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string[] {
  if (type === 'rsa') return (details?.modulusLength ?? 0) >= RSA_BITS ? RSA : [];
  return type === 'ed25519' ? ED25519 : [CURVES[details?.namedCurve ?? ''] ?? []].flat();
}

function publicKeyIn(pem: string): TokenKeys | undefined {
  try {
    const key = createPublicKey(pem);
    const algorithms = algorithmsFor(key);
    return algorithms.length > 0 ? { getKey: () => key, algorithms } : undefined;
  } catch {
    return undefined;
  }
}

function remoteKeys(url: string): TokenKeys {
  const keys = createRemoteJWKSet(new URL(url), { cooldownDuration: JWKS_COOLDOWN_MS });
  const getKey: JWTVerifyGetKey = (header, token) =>
    keys(header, token).catch((cause) => {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
      // The token may well be good, so its holder is not told to sign in again.
      throw Object.assign(
        new RowgateError('UNAVAILABLE', 'The keys that verify tokens are not available. Try again.', {
          http: { status: 503 },
        }),
        { cause },
      );
    });
  return { getKey, algorithms: [...RSA, ...ED25519, ...Object.values(CURVES)] };
}

/** Undefined where only anonymous requests are served. */
export function tokenKeysOf({ secret, publicKey, jwksUrl }: Auth): TokenKeys | undefined {
  if (jwksUrl) return remoteKeys(jwksUrl);
  if (publicKey) return publicKeyIn(publicKey);
  const key = secret && createSecretKey(Buffer.from(secret));
  return key ? { getKey: () => key, algorithms: ['HS256'] } : undefined;
}

export function checkKeys(settings: Settings, problems: Problems): void {
  if (!settings.isComplete || settings.broken.has('auth')) return;
  const { secret, publicKey, jwksUrl, audience } = settings.config.auth ?? {};
  const keys = [secret, publicKey, jwksUrl].filter(Boolean).length;
  if (keys > 1)
    problems.error('Set only one of "auth.secret", "auth.publicKey" and "auth.jwksUrl".', settings.placeOf('auth'));
  if (publicKey && !publicKeyIn(publicKey)) {
    problems.error(
      `"auth.publicKey" must be the PEM text of an RSA (${RSA_BITS} bits or more), EC or Ed25519 key.`,
      settings.placeOf('auth', 'publicKey'),
    );
  }
  if (jwksUrl && !audience) {
    problems.warn(
      'Without "auth.audience", the tokens that the provider issues to other applications are accepted too.',
      settings.placeOf('auth', 'jwksUrl'),
    );
  }
}

/** Only a gateway needs a key, so a check in CI can do without the secret. */
export function checkAuth(settings: Settings, problems: Problems): void {
  checkKeys(settings, problems);
  const { secret, publicKey, jwksUrl, anonymousRole } = settings.config.auth ?? {};
  if (settings.isComplete && !settings.broken.has('auth') && !(secret || publicKey || jwksUrl || anonymousRole))
    problems.error(
      'Nothing verifies tokens. Set ROWGATE_JWT_SECRET, or "auth.secret", "auth.publicKey" or "auth.jwksUrl" in the config.',
    );
}
