import { errors, type JWTPayload, jwtVerify, SignJWT } from 'jose';
import { LRUCache } from 'lru-cache';
import { RowgateError } from '../errors.js';
import type { Caller } from '../guard/session.js';
import { type Claims, readClaim, roleNamesIn } from '../policy/claims.js';
import { type Auth, type TokenKeys, tokenKeysOf } from './token-keys.js';

const DEFAULT_ROLES_CLAIM = 'roles';
const CACHED_CHARACTERS = 1_000_000;

/** A verified token is checked again after this long, so that a withdrawn key stops working. */
const RECHECK_MS = 60_000;

const unauthenticated = (message: string) =>
  new RowgateError('UNAUTHENTICATED', message, { http: { status: 401, headers: { 'WWW-Authenticate': 'Bearer' } } });

function refusal(error: unknown): unknown {
  if (error instanceof RowgateError) return error;
  if (error instanceof errors.JWTExpired) return unauthenticated('The token has expired.');
  if (error instanceof errors.JWTClaimValidationFailed)
    return unauthenticated(`The token's "${error.claim}" claim is missing or not accepted.`);
  return unauthenticated('The token is malformed, or its signature is not accepted.');
}

/** Requests with the same token share their claims, so server code must not be able to change them. */
function frozen<T>(value: T): T {
  if (typeof value === 'object' && value !== null) for (const each of Object.values(Object.freeze(value))) frozen(each);
  return value;
}

const callerWith = (claims: Claims, { rolesClaim = DEFAULT_ROLES_CLAIM }: Auth): Caller =>
  frozen({ claims, roles: roleNamesIn(readClaim(claims, rolesClaim)) });

/** Turns an Authorization header into a caller. */
export class Authenticator {
  readonly tally = { hit: 0, miss: 0 };
  private readonly keys: TokenKeys | undefined;
  private readonly verified = new LRUCache<string, { caller: Caller; until: number }>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (_, header) => header.length,
  });

  constructor(private readonly auth: Auth) {
    this.keys = tokenKeysOf(auth);
  }

  /** A caller who needs no verifying now. */
  knownCaller(header: string | null): Caller | undefined {
    if (header === null) return this.auth.anonymousRole ? { claims: {}, roles: [this.auth.anonymousRole] } : undefined;
    const known = this.verified.get(header);
    return known && Date.now() < known.until ? known.caller : undefined;
  }

  callerOf(header: string | null): Caller | Promise<Caller> {
    const known = this.knownCaller(header);
    this.tally[known ? 'hit' : 'miss']++;
    return known ?? this.verify(header);
  }

  private async verify(header: string | null): Promise<Caller> {
    if (header === null) throw unauthenticated('The request has no token. Send one as "Authorization: Bearer TOKEN".');
    const [, token] = /^Bearer +(\S+)$/i.exec(header) ?? [];
    if (!token) throw unauthenticated('The Authorization header must be "Bearer TOKEN".');
    if (!this.keys) throw unauthenticated('This gateway accepts no tokens.');
    const { issuer, audience } = this.auth;
    try {
      const { payload } = await jwtVerify(token, this.keys.getKey, {
        issuer,
        audience,
        algorithms: this.keys.algorithms,
        requiredClaims: ['exp'],
      });
      const caller = callerWith(payload, this.auth);
      this.verified.set(header, { caller, until: Math.min(Number(payload.exp) * 1000, Date.now() + RECHECK_MS) });
      return caller;
    } catch (error) {
      throw refusal(error);
    }
  }
}

/** A token that a gateway with these settings accepts. `lifetime` is a span such as `2h`. */
export function signToken(
  auth: Auth & { secret: string },
  { claims, roles }: Caller,
  lifetime: string,
): Promise<string> {
  const payload: JWTPayload = {
    iss: [auth.issuer].flat()[0],
    aud: auth.audience,
    [auth.rolesClaim ?? DEFAULT_ROLES_CLAIM]: roles,
    ...claims,
  };
  return new SignJWT(payload)
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setIssuedAt()
    .setExpirationTime(lifetime)
    .sign(Buffer.from(auth.secret));
}
