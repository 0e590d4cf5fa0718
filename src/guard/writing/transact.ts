import { setTimeout } from 'node:timers/promises';
import { atomically, type Connection, type Transaction } from '../../database/connection.js';
import { DatabaseFailure } from '../../database/failures.js';
import { RowgateError } from '../../errors.js';
import { ADMINISTRATION } from '../../language/roles.js';
import type { Session } from '../session.js';
import { sessionQueryRequest } from '../session-queries.js';

const ATTEMPTS = 3;
const RETRY_PAUSE_MS = 20;

/** The transactions that are inside one whose end checks for the last administrator. */
const watched = new WeakSet<Connection>();

/** The subjects to whom the `assignments` query gives a role with the Administration right. */
async function administrators(session: Session): Promise<Set<unknown>> {
  const names = [...session.setup.rules.roles.values()]
    .filter((role) => role.rights.get(ADMINISTRATION))
    .map((role) => role.name);
  const assignments = names.length > 0 && (await session.assignmentsQuery());
  if (!assignments) return new Set();
  const rows = await session.run(
    sessionQueryRequest(assignments.name, assignments.query, { column: 1, among: names }),
    'privileged',
  );
  return new Set(
    rows.filter(([subject, role]) => subject !== null && names.includes(String(role))).map(([subject]) => subject),
  );
}

/** Compares before with after, so it also catches a cascade, a trigger and raw SQL. */
async function keepingAnAdministrator<T>(
  session: Session,
  transaction: Transaction,
  work: () => Promise<T>,
): Promise<T> {
  const before = session.setup.rules.assignments ? await administrators(session) : new Set();
  const result = await work();
  if (before.size === 0) return result;
  const after = await administrators(session);
  if ([...before].every((subject) => after.has(subject))) return result;
  // Two transactions that each remove one of the last two would each still see the other.
  await transaction.passTurnstile();
  if ((await administrators(session)).size > 0) return result;
  throw new RowgateError('CONSTRAINT_VIOLATION', `The write would leave nobody with the "${ADMINISTRATION}" right.`);
}

/** All of `work` or none of it. Outside a transaction it is run again after a deadlock or a serialization failure. */
export async function transact<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  const { connection } = session;
  for (let attempt = 1; ; attempt++) {
    try {
      return await atomically(connection, (transaction) => {
        const inner = session.on(transaction);
        watched.add(transaction);
        return watched.has(connection) ? work(inner) : keepingAnAdministrator(inner, transaction, () => work(inner));
      });
    } catch (error) {
      const isConflict = error instanceof DatabaseFailure && error.failure === 'conflict';
      if (!isConflict || connection.isTransaction || attempt === ATTEMPTS) throw error;
      await setTimeout(Math.random() * RETRY_PAUSE_MS * attempt);
    }
  }
}
