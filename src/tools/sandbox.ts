import { type ExecutionResult, GraphQLError, validate } from 'graphql';
import type { Arguments } from '../api/arguments/values.js';
import { runOperation } from '../api/run-operation.js';
import { DatabaseFailure } from '../database/failures.js';
import type { SqlCall } from '../database/pool.js';
import { messageOf } from '../errors.js';
import type { Session } from '../guard/session.js';
import type { Rule } from '../language/roles.js';
import type { Audience } from '../policy/holder.js';
import type { Project } from '../project/load-project.js';
import { parseWithin } from '../server/request-limits.js';

/** A mistake in what an operator asked for. Its message says everything. */
export class UsageError extends Error {}

/** For an operator, who may see the driver's own words. */
export const causeOf = (error: unknown): string =>
  error instanceof DatabaseFailure ? `${error.message} ${messageOf(error.cause)}` : messageOf(error);

/** The project with a cache of its own, reporting the rules that it consults and the statements that it sends. */
export function observed(project: Project, on: { rule?(rule: Rule): void; call?(call: SqlCall): void }): Project {
  const database = on.call ? project.database.observedBy({ onCall: on.call }) : project.database;
  return { ...project, database, statements: project.statements.fresh(on.rule) };
}

/** Runs `work` in a transaction, or a savepoint, that is always undone. */
export async function undone<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  const transaction = await session.connection.begin();
  try {
    return await work(session.on(transaction));
  } finally {
    await transaction.rollback();
  }
}

/** Runs reads so that one that fails doesn't take the session's transaction with it. */
export const apart = <T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> =>
  session.connection.isTransaction ? undone(session, work) : work(session);

export function parseOperation(text: string, { schema, limits }: Project) {
  try {
    const document = parseWithin(text, limits);
    const [error] = validate(schema, document);
    if (error) throw error;
    return document;
  } catch (error) {
    throw error instanceof GraphQLError ? new UsageError(error.message) : error;
  }
}

export const runText = (
  project: Project,
  session: Session,
  audience: Audience,
  text: string,
  variableValues?: Arguments,
): Promise<ExecutionResult> =>
  runOperation(session, audience, project, {
    schema: project.schema,
    document: parseOperation(text, project),
    variableValues,
  });
