import { type JWTPayload, SignJWT } from 'jose';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Caller } from '../guard/session.js';
import { ACTIVE_ROLE } from '../policy/hasura-claims.js';
import { type Auth, hasuraNamespaceOf } from '../project/auth-config.js';
import { inActiveRole, namespacedClaims } from './hasura-tokens.js';
import type { HeaderOf } from './headers.js';
import { refusal, unauthenticated, unavailable } from './token-errors.js';
import { DEFAULT_ROLES_CLAIM, TokenVerifier } from './token-verifier.js';

const CACHED_CHARACTERS = 1_000_000;

/** A verified token is checked again after this long, so that a withdrawn key stops working. */
const RECHECK_MS = 60_000;

/** Requests with the same token share their claims, so server code must not be able to change them. */
function frozen<T>(value: T): T {
  if (typeof value === 'object' && value !== null) for (const each of Object.values(Object.freeze(value))) frozen(each);
  return value;
}

/** All of a request that says who is calling. */
export interface Credentials {
  readonly authorization: string | null;
  /** The role asked for, which counts only for Hasura's tokens. */
  readonly role: string | null;
}

export const credentialsOf = (headerOf: HeaderOf): Credentials => ({
  authorization: headerOf('authorization') ?? null,
  role: headerOf(ACTIVE_ROLE) ?? null,
});

/** Turns credentials into a caller. */
export class Authenticator {
  readonly tally = { hit: 0, miss: 0 };
  private readonly verifier: TokenVerifier;
  private readonly verified = new LRUCache<string, { caller: Caller; until: number }>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (_, header) => header.length,
  });

  constructor(
    private readonly auth: Auth,
    logger?: Logger,
  ) {
    this.verifier = new TokenVerifier(auth, (err, url) =>
      logger?.warn({ err, url }, 'The token keys were not fetched'),
    );
  }

  async callerOf({ authorization: header, role }: Credentials): Promise<Caller> {
    const remembered = this.remembered(header);
    this.tally[remembered ? 'hit' : 'miss']++;
    const holder = remembered ?? (await this.verify(header));
    const caller = this.auth.hasura ? this.inRole(holder, role, header === null) : holder;
    if (header !== null && !(await this.isAccepted(caller))) throw unauthenticated('The token is not accepted.');
    return caller;
  }

  private inRole(holder: Caller, role: string | null, isAnonymous: boolean): Caller {
    if (!isAnonymous) return inActiveRole(holder.claims, role);
    if (role === null || role === this.auth.anonymousRole) return holder;
    throw unauthenticated('The role in the x-hasura-role header needs a token.');
  }

  private remembered(header: string | null): Caller | undefined {
    if (header === null) return this.auth.anonymousRole ? { claims: {}, roles: [this.auth.anonymousRole] } : undefined;
    const known = this.verified.get(header);
    return known && Date.now() < known.until ? known.caller : undefined;
  }

  private async verify(header: string | null): Promise<Caller> {
    if (header === null) throw unauthenticated('The request has no token. Send one as "Authorization: Bearer TOKEN".');
    const [, token] = /^Bearer +(\S+)$/i.exec(header) ?? [];
    if (!token) throw unauthenticated('The Authorization header must be "Bearer TOKEN".');
    try {
      const { caller, expiresAt } = await this.verifier.verify(token);
      this.verified.set(header, { caller: frozen(caller), until: Math.min(expiresAt, Date.now() + RECHECK_MS) });
      return caller;
    } catch (error) {
      throw refusal(error);
    }
  }

  private async isAccepted(caller: Caller): Promise<boolean> {
    const { acceptToken } = this.auth;
    try {
      return !acceptToken || (await acceptToken(caller)) === true;
    } catch (cause) {
      throw unavailable('The token could not be checked. Try again.', cause);
    }
  }
}

/** A token that a gateway with these settings accepts. `lifetime` is a span such as `2h`. */
export function signToken(
  auth: Auth & { secret: string },
  { claims, roles }: Caller,
  lifetime: string,
): Promise<string> {
  const required = Object.entries(auth.requiredClaims ?? {}).map(([path, accepted]) => [path, [accepted].flat()[0]]);
  const namespace = hasuraNamespaceOf(auth);
  const payload: JWTPayload = {
    iss: [auth.issuer].flat()[0],
    aud: auth.audience,
    ...(namespace
      ? namespacedClaims({ claims: { ...Object.fromEntries(required), ...claims }, roles }, namespace)
      : { ...Object.fromEntries(required), [auth.rolesClaim ?? DEFAULT_ROLES_CLAIM]: roles, ...claims }),
  };
  return new SignJWT(payload)
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setIssuedAt()
    .setExpirationTime(lifetime)
    .sign(Buffer.from(auth.secret));
}
