import {
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLDirective,
  type GraphQLError,
  type GraphQLSchema,
  getDirectiveValues,
  getOperationAST,
  type OperationDefinitionNode,
} from 'graphql';
import type { Connection } from '../database/connection.js';
import { DatabaseFailure } from '../database/failures.js';
import { RowgateError, refused } from '../errors.js';
import { execute } from '../executor/execute.js';
import type { RunArgs } from '../executor/execution.js';
import { coerceVariables } from '../executor/graphql-versions.js';
import { audit, auditDenial } from '../guard/audit.js';
import type { Mode } from '../guard/reading/row-set.js';
import { type Caller, type GuardSetup, Session, type Visit } from '../guard/session.js';
import { transact } from '../guard/writing/transact.js';
import { ADMINISTRATION } from '../language/roles.js';
import { stringifyJson } from '../model/json.js';
import type { Audience } from '../policy/holder.js';
import { quoted } from '../source/names.js';
import { prepareVariables } from './arguments/variables.js';
import { withoutInternalNames } from './internal-errors.js';
import { Operation } from './operation.js';
import { schemaOfRoles } from './schema/role-schemas.js';
import type { Surface } from './schema/served-schema.js';

export interface ApiSetup extends GuardSetup {
  readonly schema: GraphQLSchema;
  readonly surface: Surface;
  /** The default comes first. */
  readonly modes: readonly [Mode, ...Mode[]];
}

function modeOf(
  definition: OperationDefinitionNode | null | undefined,
  variableValues: ExecutionArgs['variableValues'],
  { schema, modes }: ApiSetup,
): Mode {
  if (!definition?.directives?.length) return modes[0];
  const { variables } = coerceVariables(schema, definition.variableDefinitions ?? [], variableValues ?? {});
  // Bad variables are reported by the execution, which then runs no resolver.
  const asked =
    variables && getDirectiveValues(schema.getDirective('access') as GraphQLDirective, definition, variables);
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
  readonly introspectsByRole?: boolean;
  /** Where the operation runs, unless it is a mutation. */
  readonly queryConnection: Connection;
}

function audienceOf(session: Session, { wantsPrivilege }: Requester): Audience {
  if (!wantsPrivilege) return 'api';
  if (!session.hasRight(ADMINISTRATION))
    throw new RowgateError('ACCESS_DENIED', `A privileged session needs the "${ADMINISTRATION}" right.`, {
      right: ADMINISTRATION,
    });
  audit(session, { event: 'privilege', privilege: 'session' });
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
      if (!first) {
        // A scalar may pass what JSON can't hold, and that must fail before the commit.
        stringifyJson(result);
        return result;
      }
      // Thrown as it is, a conflict makes the whole operation run again.
      if (first.originalError instanceof DatabaseFailure && first.originalError.failure === 'conflict')
        throw first.originalError;
      // The answer keeps only the first error.
      for (const error of result.errors ?? []) auditDenial(session, error);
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

export async function runOperation(
  session: Session,
  audience: Audience,
  setup: ApiSetup,
  sent: RunArgs,
): Promise<ExecutionResult> {
  try {
    const definition = getOperationAST(sent.document, sent.operationName);
    const args = { ...sent, variableValues: prepareVariables(setup.schema, definition, sent.variableValues) };
    const mode = modeOf(definition, args.variableValues, setup);
    const operationOn = (on: Session) => new Operation(on, audience, mode, args.contextValue ?? undefined);
    if (definition?.operation !== 'mutation') return await query(operationOn(session), args);
    return await mutate(session, async (inner) => execute({ ...args, contextValue: operationOn(inner).context }));
  } catch (error) {
    return refused(error);
  }
}

/** One cause may be an error at every row, so only the first that loses its words is logged. */
function shownErrors(errors: readonly GraphQLError[], { model, logger }: ApiSetup): GraphQLError[] {
  const shown = errors.map((error) => withoutInternalNames(error, model));
  const first = errors.find(({ message }, index) => message !== shown[index]?.message);
  if (first)
    logger.warn(
      { err: first.originalError ?? first, path: first.path },
      'An error named something internal, and was reworded',
    );
  return shown;
}

/** Runs a valid operation as one caller, in a session of its own, and audits the denials in its result. */
export async function executeAs(requester: Requester, setup: ApiSetup, args: ExecutionArgs): Promise<ExecutionResult> {
  const isMutation = getOperationAST(args.document, args.operationName)?.operation === 'mutation';
  const connection = isMutation ? setup.database : requester.queryConnection;
  let session: Session | undefined;
  let result: ExecutionResult;
  try {
    session = await Session.open(setup, requester.caller, requester, connection);
    const audience = audienceOf(session, requester);
    const { roles } = session.holder(audience);
    const introspected =
      requester.introspectsByRole && audience === 'api' ? () => schemaOfRoles(setup, roles) : undefined;
    result = await runOperation(session, audience, setup, introspected ? { ...args, introspected } : args);
  } catch (error) {
    result = refused(error);
  }
  if (session) for (const error of result.errors ?? []) auditDenial(session, error);
  return result.errors ? { ...result, errors: shownErrors(result.errors, setup) } : result;
}
