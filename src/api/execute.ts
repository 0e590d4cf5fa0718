import {
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLDirective,
  type GraphQLError,
  type GraphQLSchema,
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
import type { Arguments } from './arguments/values.js';
import type { DirectQuery } from './direct-query.js';
import { Operation } from './operation.js';

export interface ApiSetup extends GuardSetup {
  readonly schema: GraphQLSchema;
  /** The default comes first. */
  readonly modes: readonly [Mode, ...Mode[]];
}

function modeOf(
  definition: OperationDefinitionNode | null | undefined,
  variableValues: ExecutionArgs['variableValues'],
  { schema, modes }: ApiSetup,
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

async function query(operation: Operation, args: ExecutionArgs): Promise<ExecutionResult> {
  const result = await execute({ ...args, contextValue: operation.context });
  const { errors } = result;
  return errors && 'data' in result && (operation.mode === 'ALL' || errors.some(failsWholeRequest))
    ? { errors, data: null }
    : result;
}

const refused = (error: unknown): ExecutionResult => ({ errors: [locatedError(error, undefined)], data: null });

export async function runOperation(
  session: Session,
  audience: Audience,
  setup: ApiSetup,
  args: ExecutionArgs,
): Promise<ExecutionResult> {
  try {
    const definition = getOperationAST(args.document, args.operationName);
    const mode = modeOf(definition, args.variableValues, setup);
    const operationOn = (on: Session) => new Operation(on, audience, mode, args.contextValue ?? {});
    if (definition?.operation !== 'mutation') return await query(operationOn(session), args);
    return await mutate(session, async (inner) => execute({ ...args, contextValue: operationOn(inner).context }));
  } catch (error) {
    return refused(error);
  }
}

/** Runs a valid operation as one caller. */
export function executeAs(requester: Requester, setup: ApiSetup, args: ExecutionArgs): Promise<ExecutionResult> {
  return Session.open(setup, requester.caller, requester)
    .then((session) => runOperation(session, audienceOf(session, requester), setup, args))
    .catch(refused);
}

/** Gives the answer as JSON text, or a result where it has errors. */
export async function executeDirectly(
  requester: Requester,
  setup: ApiSetup,
  direct: DirectQuery,
  variableValues: Arguments,
): Promise<string | ExecutionResult> {
  try {
    const { document, definition } = direct;
    const mode = modeOf(definition, variableValues, setup);
    const session = await Session.open(setup, requester.caller, requester);
    const operation = new Operation(session, audienceOf(session, requester), mode, {});
    const answer = await direct.answer(operation, variableValues);
    return (
      answer ??
      (await query(operation, {
        schema: setup.schema,
        document,
        variableValues,
        operationName: definition.name?.value,
      }))
    );
  } catch (error) {
    return refused(error);
  }
}
