import { RowgateError } from '../errors.js';
import { ACTIVE_ROLE } from '../policy/hasura-claims.js';
import type { Config } from '../project/config.js';

/** A request's header, by its name in lower case. */
export type HeaderOf = (name: string) => string | null | undefined;

/** An answer is for one user alone. */
export const ANSWER_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export const admitsOrigin = ({ cors }: Config, origin: string): boolean =>
  cors?.origins.some((each) => each === '*' || each === origin) ?? false;

/** What every answer carries, whichever path gives it. */
export function answerHeaders({ cors, auth }: Config, headerOf: HeaderOf): Record<string, string> {
  if (!cors) return ANSWER_HEADERS;
  const origin = headerOf('origin');
  if (!origin || !admitsOrigin({ cors }, origin)) return { ...ANSWER_HEADERS, vary: 'Origin' };
  const allowed = [
    'authorization',
    'content-type',
    'rowgate-primary',
    ...(auth?.hasura ? [ACTIVE_ROLE] : []),
    ...(cors.headers ?? []),
  ];
  return {
    ...ANSWER_HEADERS,
    vary: 'Origin',
    'access-control-allow-origin': origin,
    'access-control-allow-methods': 'GET, POST',
    'access-control-allow-headers': allowed.join(', '),
  };
}

const JSON_TYPES = new Map([
  ['application/graphql-response+json', 'application/graphql-response+json'],
  ...['application/json', 'application/*', '*/*'].map((accepted) => [accepted, 'application/json'] as const),
]);

/** The first type of JSON that the caller accepts, if any. */
export function answerType(headerOf: HeaderOf): string | undefined {
  for (const accepted of (headerOf('accept') || '*/*').toLowerCase().split(',')) {
    const [name = '', ...parameters] = accepted.replace(/\s/g, '').split(';');
    const isUtf8 = parameters.every((each) => !each.startsWith('charset=') || each === 'charset=utf-8');
    if (isUtf8 && JSON_TYPES.has(name)) return JSON_TYPES.get(name);
  }
  return undefined;
}

export function isSwitchedOn(headerOf: HeaderOf, name: string): boolean {
  const value = headerOf(name.toLowerCase())?.toLowerCase() ?? 'false';
  if (value === 'true' || value === 'false') return value === 'true';
  throw new RowgateError('BAD_USER_INPUT', `The ${name} header must be "true" or "false".`, { http: { status: 400 } });
}
