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
import { DatabaseFailure } from '../database/failures.js';
import { RowgateError } from '../errors.js';
import type { Mode } from '../guard/reading/row-set.js';
import { type Caller, type GuardSetup, Session, type Visit } from '../guard/session.js';
import { transact } from '../guard/writing/transact.js';
import { ADMINISTRATION } from '../language/roles.js';
import type { Audience } from '../policy/policy.js';
import { quoted } from '../source/names.js';
import { Operation } from './operation.js';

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

/** Who sent an operation, and whether they asked for a privileged session. */
export interface Requester extends Visit {
  readonly caller: Caller;
  readonly wantsPrivilege: boolean;
}

function audienceOf(session: Session, { wantsPrivilege }: Requester): Audience {
  if (!wantsPrivilege) return 'api';
  if (!session.hasRight(ADMINISTRATION))
    throw new RowgateError('ACCESS_DENIED', `A privileged session needs the "${ADMINISTRATION}" right.`, {
      right: ADMINISTRATION,
    });
  session.setup.logger.info({ subject: session.claims.sub, roles: session.roles }, 'Privileged session');
  return 'privileged';
}

/** Carries a failed mutation's result out through the rollback. */
class Refused {
  constructor(readonly result: ExecutionResult) {}
}

/** One transaction, which any error undoes. */
async function mutate(session: Session, run: (session: Session) => Promise<ExecutionResult>): Promise<ExecutionResult> {
  try {
    return await transact(session, async (inner) => {
      const result = await run(inner);
      const [first] = result.errors ?? [];
      if (!first) return result;
      // Thrown as it is, a conflict makes the whole operation run again.
      if (first.originalError instanceof DatabaseFailure && first.originalError.failure === 'conflict')
        throw first.originalError;
      throw new Refused('data' in result ? { errors: [first], data: null } : result);
    });
  } catch (error) {
    if (error instanceof Refused) return error.result;
    throw error;
  }
}

/** Runs a valid operation as one caller. */
export async function executeAs(requester: Requester, setup: ApiSetup, args: ExecutionArgs): Promise<ExecutionResult> {
  try {
    const definition = getOperationAST(args.document, args.operationName);
    const mode = modeOf(definition, args, setup);
    const session = await Session.open(setup, requester.caller, requester);
    const audience = audienceOf(session, requester);
    const run = async (on: Session) =>
      execute({ ...args, contextValue: new Operation(on, audience, mode, args.contextValue as object).context });
    if (definition?.operation === 'mutation') return await mutate(session, run);
    const result = await run(session);
    const { errors } = result;
    return errors && 'data' in result && (mode === 'ALL' || errors.some(failsWholeRequest))
      ? { errors, data: null }
      : result;
  } catch (error) {
    return { errors: [locatedError(error, undefined)], data: null };
  }
}
