import { GraphQLError, locatedError } from 'graphql';

export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'ACCESS_DENIED'
  | 'NOT_FOUND'
  | 'REFERENCE_NOT_FOUND'
  | 'CONSTRAINT_VIOLATION'
  | 'BAD_USER_INPUT'
  | 'BAD_STORED_VALUE'
  | 'LIMIT_EXCEEDED'
  | 'MODE_NOT_OFFERED'
  | 'SESSION_PARAMETER_NOT_SET'
  | 'MISCONFIGURED'
  | 'UNAVAILABLE';

/** An error that the caller may see. Its message never holds SQL, a driver's text or a stored value. */
export class RowgateError extends GraphQLError {
  /** For the audit stream alone. */
  unshown: { readonly right?: string; readonly keys?: readonly (readonly unknown[])[] } = {};

  constructor(
    readonly code: ErrorCode,
    message: string,
    details: Record<string, unknown> = {},
  ) {
    super(message, { extensions: { code, ...details } });
  }

  about(unshown: RowgateError['unshown']): this {
    this.unshown = unshown;
    return this;
  }
}

export const badInput = (message: string) => new RowgateError('BAD_USER_INPUT', message);

export const limitExceeded = (message: string) => new RowgateError('LIMIT_EXCEEDED', message);

export function accessDenied(right: string, type: string, field?: string): RowgateError {
  const message = field
    ? `Your "${right}" right on "${type}" does not cover the field "${field}" of a row that this request needs.`
    : `Your "${right}" right on "${type}" does not cover a row that this request needs.`;
  return new RowgateError('ACCESS_DENIED', message, { right, type, field });
}

export const noRight = (right: string, type: string) =>
  new RowgateError('ACCESS_DENIED', `None of your roles has the "${right}" right on "${type}".`, { right, type });

/** `kind` is `unique`, `check`, `foreignKey` or `notNull`. */
export const constraintViolation = (
  message: string,
  details: { kind: string; type?: string; fields?: readonly string[] },
) => new RowgateError('CONSTRAINT_VIOLATION', message, details);

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

export const notFound = (type: string) =>
  new RowgateError('NOT_FOUND', `There is no "${type}" with this key.`, { type });

export const referenceNotFound = (type: string, field: string) =>
  new RowgateError('REFERENCE_NOT_FOUND', `"${type}.${field}" refers to a row that was not found.`, { type, field });

/** The result of a request that did not get to run. */
export const failure = (error: unknown) => ({ errors: [locatedError(error, undefined)] });

/** The result of an operation that failed as a whole. */
export const refused = (error: unknown) => ({ ...failure(error), data: null });
