import { errors } from 'jose';
import { RowgateError } from '../errors.js';

export const unauthenticated = (message: string) =>
  new RowgateError('UNAUTHENTICATED', message, { http: { status: 401, headers: { 'WWW-Authenticate': 'Bearer' } } });

/** Any other failure says nothing against the token. */
export const isRefusal = (error: unknown) =>
  error instanceof RowgateError && ['UNAUTHENTICATED', 'ACCESS_DENIED'].includes(error.code);

export const expired = () => unauthenticated('The token has expired.');

export const claimRefused = (name: string) =>
  unauthenticated(`The token's "${name}" claim is missing or not accepted.`);

/** The token may well be good, so its holder is not told to sign in again. `cause` goes to the log alone. */
export const unavailable = (message: string, cause: unknown) =>
  Object.assign(new RowgateError('UNAVAILABLE', message, { http: { status: 503 } }), { cause });

/** Whatever verifying a token throws, as the caller may see it. */
export function refusal(error: unknown): RowgateError {
  if (error instanceof RowgateError) return error;
  if (error instanceof errors.JWTExpired) return expired();
  if (error instanceof errors.JWTClaimValidationFailed) return claimRefused(error.claim);
  return unauthenticated('The token is malformed, or its signature is not accepted.');
}
