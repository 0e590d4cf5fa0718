import { base64url, decodeJwt, jwtVerify } from 'jose';
import type { Caller } from '../guard/session.js';
import { type Claims, parseClaims, readClaim, roleNamesIn } from '../policy/claims.js';
import { type Auth, hasuraNamespaceOf, type IssuerSettings, issuersOf } from '../project/auth-config.js';
import { liftVariables } from './hasura-tokens.js';
import type { OutageSettings } from './key-server.js';
import { claimRefused, expired, unauthenticated } from './token-errors.js';
import { type TokenKeys, tokenKeysOf } from './token-keys.js';

export const DEFAULT_ROLES_CLAIM = 'roles';
const DEFAULT_TOLERANCE_MS = 5000;

interface Issuer {
  readonly settings: IssuerSettings;
  readonly keys: TokenKeys;
}

function checkRequired(claims: Claims, { requiredClaims = {} }: IssuerSettings): void {
  for (const [path, accepted] of Object.entries(requiredClaims)) {
    const given = [readClaim(claims, path)].flat();
    if (![accepted].flat().some((value) => given.includes(value))) throw claimRefused(path);
  }
}

/** Checks a token against the key and the settings of its own issuer, and of no other. */
export class TokenVerifier {
  private readonly issuers: readonly Issuer[];
  private readonly toleranceMs: number;
  private readonly namespace: string | undefined;

  constructor(auth: Auth, onFailure: OutageSettings['onFailure']) {
    this.toleranceMs = auth.clockToleranceMs ?? DEFAULT_TOLERANCE_MS;
    this.namespace = hasuraNamespaceOf(auth);
    this.issuers = issuersOf(auth).flatMap((settings) => {
      const keys = tokenKeysOf(settings, { graceMs: auth.keyGraceMs, onFailure });
      return keys ? [{ settings, keys }] : [];
    });
  }

  async verify(token: string): Promise<{ caller: Caller; expiresAt: number }> {
    const { settings, keys } = this.issuerOf(token);
    const { issuer, audience, rolesClaim = DEFAULT_ROLES_CLAIM, splitRoles = true } = settings;
    const { payload } = await jwtVerify(token, keys.getKey, {
      issuer,
      audience,
      algorithms: keys.algorithms,
      requiredClaims: ['exp'],
      clockTolerance: this.toleranceMs / 1000,
    });
    const expiresAt = Number(payload.exp) * 1000;
    // The tolerance is for a token's start. A client can renew one that ends early, so none is let outlive its end.
    if (expiresAt <= Date.now()) throw expired();
    // Read again, since the library's reading has rounded the long numbers.
    const [, signedPayload = ''] = token.split('.');
    const signed = parseClaims(new TextDecoder().decode(base64url.decode(signedPayload)));
    const claims = this.namespace ? liftVariables(signed, this.namespace) : signed;
    checkRequired(claims, settings);
    // A token for Hasura gives no role by itself. Each request chooses one.
    const roles = this.namespace ? [] : roleNamesIn(readClaim(claims, rolesClaim), splitRoles);
    return { caller: { claims: this.withOwnSubject(claims, settings), roles }, expiresAt };
  }

  /** `iss` is not yet verified, and only chooses the key that must then vouch for it. */
  private issuerOf(token: string): Issuer {
    if (this.issuers.length === 0) throw unauthenticated('This gateway accepts no tokens.');
    const { iss } = decodeJwt(token);
    const found = this.issuers.find(
      ({ settings: { issuer } }) => !issuer || [issuer].flat().some((name) => name === iss),
    );
    if (!found) throw claimRefused('iss');
    return found;
  }

  /** A subject belongs to the longest prefix that it starts with, so an issuer can't name another's user. */
  private withOwnSubject(claims: Claims, { subjectPrefix: own }: IssuerSettings): Claims {
    const { sub } = claims;
    if (own === undefined || sub === undefined) return claims;
    if (typeof sub !== 'string' && typeof sub !== 'number') throw claimRefused('sub');
    const subject = `${own}${sub}`;
    const isAnothers = this.issuers.some(
      ({ settings: { subjectPrefix = '' } }) => subjectPrefix.length > own.length && subject.startsWith(subjectPrefix),
    );
    if (isAnothers) throw claimRefused('sub');
    return own ? { ...claims, sub: subject } : claims;
  }
}
