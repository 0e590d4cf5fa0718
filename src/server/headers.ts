import { RowgateError } from '../errors.js';
import type { Config } from '../project/config.js';

/** An answer is for one user alone. */
export const ANSWER_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export const admittedOrigin = ({ cors }: Config, origin: string | null | undefined) =>
  origin ? cors?.origins.find((each) => each === '*' || each === origin) : undefined;

/** Yoga's own answer to an unlisted origin is "null", which is the origin of every sandboxed page. */
export const corsFor = (config: Config) => (request: Request) => {
  const origin = admittedOrigin(config, request.headers.get('origin'));
  const allowedHeaders = ['authorization', 'content-type', 'rowgate-primary', ...(config.cors?.headers ?? [])];
  return origin !== undefined && { origin, credentials: false, methods: ['GET', 'POST'], allowedHeaders };
};

export function isSwitchedOn(headers: Headers, name: string): boolean {
  const value = headers.get(name)?.toLowerCase() ?? 'false';
  if (value === 'true' || value === 'false') return value === 'true';
  throw new RowgateError('BAD_USER_INPUT', `The ${name} header must be "true" or "false".`, { http: { status: 400 } });
}
