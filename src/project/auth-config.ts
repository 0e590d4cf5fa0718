import { z } from 'zod';
import type { Caller } from '../guard/session.js';

const SECRET_BYTES = 32;
const HASURA_NAMESPACE = 'https://hasura.io/jwt/claims';
const MAX_TOLERANCE_MS = 300_000;
const MAX_GRACE_MS = 7 * 24 * 3_600_000;

/** Only `true` accepts the token. */
type TokenHook = (caller: Caller) => boolean | Promise<boolean>;

const text = z.string().min(1);
const oneOrMore = <T extends z.ZodType>(value: T) => z.union([value, z.array(value).min(1)]);

const keys = {
  /** For HS256 tokens. `auth.secret` is also taken from `ROWGATE_JWT_SECRET`. */
  secret: z
    .string()
    .refine(
      (secret) => Buffer.byteLength(secret) >= SECRET_BYTES,
      `Expected at least ${SECRET_BYTES} bytes. "openssl rand -base64 32" makes one`,
    ),
  /** An RSA, EC or Ed25519 key, or a certificate, in PEM. */
  publicKey: text,
  jwksUrl: z.url({ protocol: /^https?$/ }),
};

const claims = {
  audience: oneOrMore(text),
  /** Each claim must have its value, or one of its values: `{ client_id: 'shop', token_use: 'access' }`. */
  requiredClaims: z.record(text, oneOrMore(z.union([text, z.int(), z.boolean()]))),
  /** `roles` by default. May be a path into nested claims. */
  rolesClaim: text,
  /** Whether a roles claim that is one string is split at its spaces, as `scope` must be. True by default. */
  splitRoles: z.boolean(),
};

export const keyCountOf = (source: Partial<Record<keyof typeof keys, string>>) =>
  [source.secret, source.publicKey, source.jwksUrl].filter(Boolean).length;

const issuer = z
  .strictObject({
    ...keys,
    ...claims,
    /** Put before each `sub`. Issuers with the same prefix have the same users. */
    // Its last character keeps a prefixed subject from reading as a number or a UUID, and so as another's key.
    subjectPrefix: z.string().regex(/^$|[:|]$/, 'Expected "", or a text that ends in ":" or "|"'),
  })
  .partial()
  .extend({ issuer: oneOrMore(text) })
  .refine((entry) => keyCountOf(entry) === 1, 'Expected exactly one of "secret", "publicKey" and "jwksUrl"');

const issuers = z
  .array(issuer)
  .min(1)
  .refine((entries) => {
    const names = entries.flatMap((entry) => entry.issuer);
    return new Set(names).size === names.length;
  }, 'Expected each issuer only once')
  .refine(
    (entries) => entries.length < 2 || entries.every(({ subjectPrefix }) => subjectPrefix !== undefined),
    'Two issuers may give the same "sub" to different people, so each needs a "subjectPrefix", such as "" and "partner:"',
  );

export const authSchema = z
  .strictObject({
    ...keys,
    issuer: oneOrMore(text),
    ...claims,
    /** Issuers with their own keys, in place of `issuer` and a key. They inherit the settings about claims. */
    issuers,
    /** How far a token's `nbf` may lie ahead. 5,000 by default. */
    clockToleranceMs: z.int().min(0).max(MAX_TOLERANCE_MS),
    /** How much longer than their ten minutes known keys work while `jwksUrl` fails. An hour by default. */
    keyGraceMs: z.int().min(0).max(MAX_GRACE_MS),
    /** Asked on every request that has a valid token. Anything but `true` refuses it. */
    acceptToken: z.custom<TokenHook>((hook) => typeof hook === 'function', 'Expected a function'),
    /** Held by every caller with a valid token. */
    defaultRoles: z.array(text),
    /** The role of requests without a token. Without it they get 401. */
    anonymousRole: text,
    /** Reads tokens that were made for Hasura: their session variables, and one active role. */
    hasura: z.union([z.boolean(), z.strictObject({ namespace: text.optional() })]),
  })
  .partial()
  .refine(
    (auth) => !auth.hasura || [auth, ...(auth.issuers ?? [])].every(({ rolesClaim }) => rolesClaim === undefined),
    'With "hasura" the roles come from "x-hasura-allowed-roles", so "rolesClaim" has no use',
  );

export type Auth = z.input<typeof authSchema>;

/** The claim that holds Hasura's session variables, where tokens have them. */
export function hasuraNamespaceOf({ hasura }: Auth): string | undefined {
  if (!hasura) return undefined;
  return (hasura !== true && hasura.namespace) || HASURA_NAMESPACE;
}

/** The settings that hold for one issuer's tokens. */
export type IssuerSettings = Partial<z.input<typeof issuer>>;

/** Without `issuers`, `auth` itself describes the only one. */
export function issuersOf(auth: Auth): IssuerSettings[] {
  if (!auth.issuers) return [auth];
  return auth.issuers.map((entry) => ({
    ...entry,
    audience: entry.audience ?? auth.audience,
    requiredClaims: { ...auth.requiredClaims, ...entry.requiredClaims },
    rolesClaim: entry.rolesClaim ?? auth.rolesClaim,
    splitRoles: entry.splitRoles ?? auth.splitRoles,
  }));
}

/**
 * A token has at least its `exp`, so a caller with no claim, and no role but the anonymous one, has none. That also
 * tells the two apart among the users that `explain`, `test`, Studio and `createGuard` are given.
 */
export function defaultRolesOf({ defaultRoles = [], anonymousRole }: Auth, { claims, roles }: Caller): string[] {
  const isAnonymous = roles.every((name) => name === anonymousRole) && Object.keys(claims).length === 0;
  return isAnonymous ? [] : defaultRoles;
}
