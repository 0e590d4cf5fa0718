import { setTimeout } from 'node:timers/promises';
import { atomically, type Transaction } from '../../database/connection.js';
import { DatabaseFailure } from '../../database/failures.js';
import type { Session } from '../session.js';
import { keepAnAdministrator } from './administrators.js';
import { journalOf, startJournal } from './journal.js';
import { withViolationNamed } from './refusals.js';

const ATTEMPTS = 3;
const RETRY_PAUSE_MS = 20;

/** A transaction to write in, or a savepoint where the session has one. */
export async function beginWriting(session: Session): Promise<Transaction> {
  const { connection, setup } = session;
  const transaction = await connection.begin(setup.lockedTables);
  if (journalOf(connection)) return transaction;
  const journal = startJournal(transaction);
  const { changes } = setup;
  if (changes) transaction.afterCommit(() => changes.announce(journal));
  try {
    if (setup.rules.assignments) await keepAnAdministrator(session.on(transaction), transaction, journal);
    return transaction;
  } catch (error) {
    await transaction.rollback();
    throw error;
  }
}

/** All of `work` or none of it. Outside a transaction it is run again after a deadlock or a serialization failure. */
export async function transact<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  const { connection, setup } = session;
  for (let attempt = 1; ; attempt++) {
    try {
      return await atomically(beginWriting(session), (transaction) => work(session.on(transaction)));
    } catch (error) {
      const isConflict = error instanceof DatabaseFailure && error.failure === 'conflict';
      // A deferred constraint, or one that privileged code broke, is first met here.
      if (!isConflict || connection.isTransaction || attempt === ATTEMPTS)
        throw withViolationNamed(error, connection.dialect, setup.model.tables);
      await setTimeout(Math.random() * RETRY_PAUSE_MS * attempt);
    }
  }
}
