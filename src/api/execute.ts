import {
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLDirective,
  type GraphQLError,
  getDirectiveValues,
  getOperationAST,
  getVariableValues,
  locatedError,
  type OperationDefinitionNode,
} from 'graphql';
import { RowgateError } from '../errors.js';
import type { Mode } from '../guard/reading/row-set.js';
import { type Caller, type GuardSetup, Session } from '../guard/session.js';
import { quoted } from '../source/names.js';
import { contextFor, Operation } from './operation.js';

export interface ApiSetup extends GuardSetup {
  /** The default comes first. */
  readonly modes: readonly [Mode, ...Mode[]];
}

function modeOf(
  definition: OperationDefinitionNode | null | undefined,
  { schema, variableValues }: ExecutionArgs,
  { modes }: ApiSetup,
): Mode {
  if (!definition?.directives?.length) return modes[0];
  const { coerced } = getVariableValues(schema, definition.variableDefinitions ?? [], variableValues ?? {});
  // Bad variables are reported by the execution, which then runs no resolver.
  const asked = coerced && getDirectiveValues(schema.getDirective('access') as GraphQLDirective, definition, coerced);
  const mode = (asked?.mode ?? modes[0]) as Mode;
  if (!modes.includes(mode))
    throw new RowgateError(
      'MODE_NOT_OFFERED',
      `This gateway does not offer the mode "${mode}". It offers ${quoted(modes)}.`,
    );
  return mode;
}

const failsWholeRequest = (error: GraphQLError) => error.extensions.code === 'SESSION_PARAMETER_NOT_SET';

/** Runs a valid operation as one caller. */
export async function executeAs(caller: Caller, setup: ApiSetup, args: ExecutionArgs): Promise<ExecutionResult> {
  try {
    const mode = modeOf(getOperationAST(args.document, args.operationName), args, setup);
    const operation = new Operation(await Session.open(setup, caller), 'api', mode);
    const result = await execute({ ...args, contextValue: contextFor(operation, args.contextValue as object) });
    const { errors } = result;
    return errors && 'data' in result && (mode === 'ALL' || errors.some(failsWholeRequest))
      ? { errors, data: null }
      : result;
  } catch (error) {
    return { errors: [locatedError(error, undefined)], data: null };
  }
}
