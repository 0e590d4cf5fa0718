import { RowgateError } from '../errors.js';
import type { Caller } from '../guard/session.js';
import { isObject } from '../objects.js';
import { type Claims, parseClaims, readClaim } from '../policy/claims.js';
import { isSessionVariable, withActiveRole } from '../policy/hasura-claims.js';
import { claimRefused } from './token-errors.js';

const ALLOWED_ROLES = 'x-hasura-allowed-roles';
const DEFAULT_ROLE = 'x-hasura-default-role';

const variablesAmong = (claims: Claims) =>
  Object.entries(claims).flatMap(([name, value]) =>
    isSessionVariable(name) ? [[name.toLowerCase(), value] as const] : [],
  );

const withoutVariables = (claims: Claims) =>
  Object.fromEntries(Object.entries(claims).filter(([name]) => !isSessionVariable(name)));

function objectIn(claim: unknown): Claims | undefined {
  try {
    const value = typeof claim === 'string' ? parseClaims(claim) : claim;
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The namespace's session variables come to the top. One that stood there is dropped: a user may have chosen it. */
export function liftVariables(claims: Claims, namespace: string): Claims {
  const inner = objectIn(readClaim(claims, namespace));
  if (!inner) throw claimRefused(namespace);
  const entries = variablesAmong(inner);
  const variables = Object.fromEntries(entries);
  // Two spellings of one name.
  if (Object.keys(variables).length < entries.length) throw claimRefused(namespace);
  const allowed = variables[ALLOWED_ROLES];
  if (!Array.isArray(allowed) || allowed.some((role) => typeof role !== 'string')) throw claimRefused(ALLOWED_ROLES);
  if (typeof variables[DEFAULT_ROLE] !== 'string') throw claimRefused(DEFAULT_ROLE);
  return { ...withoutVariables(claims), ...variables };
}

/** The caller in one of the roles that their lifted claims allow. */
export function inActiveRole(claims: Claims, asked: string | null): Caller {
  const role = asked ?? (claims[DEFAULT_ROLE] as string);
  if ((claims[ALLOWED_ROLES] as readonly string[]).includes(role))
    return { claims: withActiveRole(claims, [role]), roles: [role] };
  if (asked === null) throw claimRefused(DEFAULT_ROLE);
  throw new RowgateError('ACCESS_DENIED', 'The token does not allow the role in the x-hasura-role header.', {
    http: { status: 403 },
  });
}

/** The claims of a token for this caller. Their first role is the default. */
export function namespacedClaims({ claims, roles }: Caller, namespace: string): Claims {
  const variables = Object.fromEntries(variablesAmong({ ...objectIn(claims[namespace]), ...claims }));
  return {
    ...withoutVariables(claims),
    [namespace]: { [ALLOWED_ROLES]: roles, [DEFAULT_ROLE]: roles[0], ...variables },
  };
}
