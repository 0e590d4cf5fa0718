import { GraphQLError } from 'graphql';
import { BAD_ARGUMENT, BAD_RESULT, isNothingThrown, SUGGESTIONS } from '../executor/graphql-versions.js';
import { Unchecked } from '../guard/rewriting/refusal.js';

const REQUEST_FAULTS = [
  'GRAPHQL_PARSE_FAILED',
  'GRAPHQL_VALIDATION_FAILED',
  'OPERATION_RESOLUTION_FAILURE',
  'BAD_REQUEST',
];

/** The caller can't mend these, so their cause goes to the log. */
const OPERATORS_FAULTS = ['UNAVAILABLE', 'MISCONFIGURED'];

/** One failed statement is an error at every row that waited for it. A few tell the caller as much as all. */
const ERRORS_SHOWN = 20;

function causeOf(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? causeOf(error.originalError) : error;
}

function reworded(error: GraphQLError, message: string, extensions: Record<string, unknown>): GraphQLError {
  return new GraphQLError(message, {
    nodes: error.nodes,
    source: error.source,
    positions: error.positions,
    path: error.path,
    extensions,
  });
}

interface Circumstances {
  /** False where the request was refused before any resolver ran. */
  readonly hasRun: boolean;
  /** Whether a message may offer a name from the schema. */
  readonly suggests: boolean;
  log(fields: object, message: string): void;
}

/** Errors as a caller may see them: each with a code, and none with the text of an unexpected exception. */
export function publicErrors(
  errors: readonly GraphQLError[],
  { hasRun, suggests, log }: Circumstances,
): GraphQLError[] {
  return errors.slice(0, ERRORS_SHOWN).map((error) => {
    const { extensions = {} } = error;
    const cause = causeOf(error);
    const isDeliberate = cause instanceof GraphQLError || isNothingThrown(cause);
    if (!hasRun && (REQUEST_FAULTS.includes(String(extensions.code)) || (!extensions.code && isDeliberate))) {
      return reworded(error, suggests ? error.message : error.message.replace(SUGGESTIONS, ''), {
        code: 'BAD_USER_INPUT',
        // `spec` lets a client that accepts only plain JSON have its 200, which a malformed request never gets.
        http: {
          ...(extensions.http ?? { status: 400, spec: true }),
          ...(extensions.code === 'BAD_REQUEST' && { spec: false }),
        },
      });
    }
    if (
      cause instanceof GraphQLError &&
      !extensions.unexpected &&
      (extensions.code || !BAD_RESULT.test(error.message))
    ) {
      if ((OPERATORS_FAULTS.includes(String(extensions.code)) && cause.cause) || cause instanceof Unchecked)
        log({ err: cause.cause, path: error.path }, error.message);
      if (extensions.code) return error;
      if (BAD_ARGUMENT.test(error.message))
        return reworded(error, error.message, { ...extensions, code: 'BAD_USER_INPUT' });
      log({ err: cause, path: error.path }, 'An error has no code');
      return reworded(error, error.message, { ...extensions, code: 'INTERNAL_SERVER_ERROR' });
    }
    log({ err: cause, path: error.path }, 'Unexpected error');
    return reworded(error, 'Unexpected error.', {
      code: 'INTERNAL_SERVER_ERROR',
      ...(hasRun ? {} : { http: { status: 500 } }),
    });
  });
}
