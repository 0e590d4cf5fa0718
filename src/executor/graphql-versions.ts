import {
  type GraphQLError,
  type GraphQLLeafType,
  type GraphQLResolveInfo,
  getVariableValues,
  versionInfo,
} from 'graphql';

// All that differs between graphql 16 and 17. This compiles against the types of either, hence the casts.
const IS_17 = versionInfo.major >= 17;

/** As graphql's functions take them and resolvers get them: by name in 16, and as `{ sources, coerced }` in 17. */
export type Variables = GraphQLResolveInfo['variableValues'];

type ByName = Readonly<Record<string, unknown>>;

type Coercion =
  | { readonly variables: Variables; readonly errors?: undefined }
  | { readonly variables?: undefined; readonly errors: readonly GraphQLError[] };

export function coerceVariables(...args: Parameters<typeof getVariableValues>): Coercion {
  const result = getVariableValues(...args);
  if (result.errors) return { errors: result.errors };
  return { variables: (result as ByName)[IS_17 ? 'variableValues' : 'coerced'] as Variables };
}

export const valuesByName = (variables: Variables) => (IS_17 ? variables.coerced : variables) as ByName;

export const coerceOutput: (type: GraphQLLeafType, value: unknown) => unknown = IS_17
  ? (type, value) => (type as GraphQLLeafType & { coerceOutputValue(value: unknown): unknown }).coerceOutputValue(value)
  : (type, value) => type.serialize(value);

/** 16 lets fields run on whose values can no longer be in the answer. 17 waits for none, and ends them with the answer. */
export const DROPS_NEEDLESS_WORK = IS_17;

/** Whether a bad `@skip` beneath an object is found before its `isTypeOf` is asked. */
export const COLLECTS_BEFORE_TYPE_TEST = !IS_17;

/** Whether a bad `@skip` is an error on a fragment that has already been spread. */
export const CHECKS_REPEATED_SPREADS = IS_17;

const ASYNC_HELPERS = {
  promiseAll: (values: readonly unknown[]) => Promise.all(values),
  // No hook waits for them, but a rejection that nobody handles would end the process.
  track: (values: readonly unknown[]) => void Promise.allSettled(values),
};

const getAsyncHelpers = () => ASYNC_HELPERS;

export function resolveInfo(
  info: Omit<GraphQLResolveInfo, 'getAbortSignal' | 'getAsyncHelpers'>,
  getAbortSignal: () => AbortSignal,
): GraphQLResolveInfo {
  return (IS_17 ? Object.assign(info, { getAbortSignal, getAsyncHelpers }) : info) as GraphQLResolveInfo;
}

/** graphql-js tells its own errors from a resolver's only by their words. Those about a result may quote a value. */
export const BAD_RESULT = /^(\w+|Enum "\w+") cannot represent/;

/** 16 names an argument as "text", and 17 as "Query.echo(text:)" or "@skip(if:)". */
export const BAD_ARGUMENT = /^Argument "(\w+|[@\w.]+\(\w+:\))" |^Schema is not configured to execute/;

/** It ends a message in 16, while 17 may go on after it. */
export const SUGGESTIONS = / Did you mean [^?]*\?/g;

/** Where a scalar refuses an input by giving nothing, 17 names `undefined` as what was thrown. */
export const isNothingThrown = (cause: unknown) =>
  cause instanceof Error && 'thrownValue' in cause && cause.thrownValue === undefined;
