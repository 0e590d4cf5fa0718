import type { Tuple } from '../../database/dialect.js';
import { DatabaseFailure } from '../../database/failures.js';
import type { RowgateError } from '../../errors.js';
import { type Column, keyColumns, type Table } from '../../model/model.js';
import type { NextRead, Session } from '../session.js';
import { apply, type WrittenKeys } from './apply.js';
import { withDefaultsFixed } from './defaults.js';
import { judgeStored } from './judge-stored.js';
import { type Case, judgeWritten } from './judge-written.js';
import { checkReferences } from './references.js';
import { areAlike, predict, type RowState, readBack, readBackRequest, withStoredParts } from './row-states.js';
import { keyIn, merged } from './values.js';
import type { Write, Writing } from './write.js';

export type Planned = Pick<Case, 'write' | 'criteria'>;

/** A write, and the rows that it is taken to leave. */
interface Attempt extends Case {
  readonly expected: readonly RowState[];
  /** It holds the keys that the database made in a rehearsal. */
  readonly givesCounter?: boolean;
}

interface Outcome extends Attempt {
  readonly keys: WrittenKeys;
  readonly rows: readonly RowState[];
}

/** Nothing is read until all is written, since one write's triggers may change another's rows. */
async function applyAndRead(
  session: Session,
  attempts: readonly Attempt[],
  answerTo?: Writing['answerTo'],
): Promise<Outcome[]> {
  const answers = ({ criteria }: Planned, [key]: readonly Tuple[]) =>
    key && answerTo && criteria.parts.size === 0 ? answerTo(key) : [];
  const applied: (Attempt & Pick<Outcome, 'keys'>)[] = [];
  for (const each of attempts) {
    const reads = (keys: readonly Tuple[]): NextRead[] => [
      { request: readBackRequest(each.write.table, keys, each.criteria.columns), audience: 'privileged' },
      ...answers(each, keys),
    ];
    const next = attempts.length === 1 ? reads : undefined;
    applied.push({ ...each, keys: await apply(session, each.write, each.givesCounter, next) });
  }
  const outcomes: Outcome[] = [];
  for (const each of applied) {
    const { write, criteria, keys } = each;
    const meant = write.rows.map(({ copies }, index) => ({ key: keys.rows[index] ?? [], copies }));
    const stored = await readBack(session, write.table, meant, criteria.columns, () => answers(each, keys.rows));
    outcomes.push({
      ...each,
      keys: { ...keys, rows: stored.map((values) => keyIn(write.table, values)) },
      rows: await withStoredParts(session, write.table, stored, criteria),
    });
  }
  return outcomes;
}

const isAsExpected = ({ criteria, rows, expected }: Outcome) => areAlike(criteria, rows, expected);

/** It says nothing of the write, and another try may succeed. */
const isTransient = (error: unknown) =>
  error instanceof DatabaseFailure && (error.failure === 'conflict' || error.failure === 'unavailable');

function refuse(denial: RowgateError | undefined): void {
  if (denial) throw denial;
}

/** New rows under the keys that the database counted up for them the first time, which are the ones that were judged. */
function withMadeKeys(write: Write, rows: readonly RowState[]): Write {
  const made = keyColumns(write.table).filter(({ isCounter }) => isCounter);
  const keyAt = (index: number) => new Map(made.map(({ name }) => [name, rows[index]?.values.get(name) ?? null]));
  return { ...write, rows: write.rows.map((row, index) => ({ ...row, values: merged(keyAt(index), row.values) })) };
}

function repeated({ keys: _, rows, ...attempt }: Outcome): Attempt {
  const { write } = attempt;
  if (write.right !== 'insert') return { ...attempt, expected: rows };
  const givesCounter = write.rows.every(({ values }) => keyIn(write.table, values).includes(null));
  return { ...attempt, write: withMadeKeys(write, rows), expected: rows, givesCounter };
}

/** Rows that came out otherwise than they were judged have to pass as they are. */
async function judgeSurprises(writing: Writing, outcomes: readonly Outcome[]): Promise<RowgateError | undefined> {
  for (const each of outcomes) {
    const denial = isAsExpected(each) ? undefined : await judgeWritten(writing, each, each.rows, true);
    if (denial) return denial;
  }
  return undefined;
}

const isTime = ({ type }: Column) => type.domain === 'datetime';

const isKey = ({ name, isCounter }: Column, table: Table) =>
  !isCounter && keyColumns(table).some((key) => key.name === name);

/** The first try was a rehearsal, and has been undone. Its rows are judged against the database as it was, and written again. */
async function afterRehearsal(writing: Writing, rehearsed: readonly Outcome[]): Promise<Outcome[]> {
  const { session } = writing;
  for (const each of rehearsed) refuse(await judgeWritten(writing, each, each.rows));
  const savepoint = await session.connection.begin();
  let denial: RowgateError | undefined;
  try {
    const outcomes = await applyAndRead(session.on(savepoint), rehearsed.map(repeated));
    denial = await judgeSurprises({ ...writing, session: session.on(savepoint) }, outcomes);
    if (!denial) return await savepoint.commit().then(() => outcomes);
  } finally {
    await savepoint.rollback();
  }
  // The clock had moved on, so the rows were judged with themselves in sight. Giving the time avoids that, but comes
  // last because SQLite would store it in another format than its default has.
  const cases: Case[] = [];
  for (const { write, criteria, old, changed } of rehearsed)
    cases.push({ write: (await withDefaultsFixed(session, write, criteria, isTime)) ?? write, criteria, old, changed });
  if (cases.every(({ write }, index) => write === rehearsed[index]?.write)) throw denial;
  return judgeAndApply(writing, cases);
}

/**
 * Judges the rows as they are predicted to be while the database is still unchanged, writes them, and reads them back.
 * Where they came out otherwise, the verdict is void. A denied write is tried as well, since a trigger may put it right.
 */
async function judgeAndApply(writing: Writing, cases: readonly Case[]): Promise<Outcome[]> {
  const { session } = writing;
  const attempts: Attempt[] = [];
  const denials: (RowgateError | undefined)[] = [];
  for (const each of cases) {
    const { write, criteria, old } = each;
    const expected = await predict(session, write, criteria, old);
    const isSettled = criteria.isSettledBefore && areAlike(criteria, expected, old);
    const denial = isSettled ? undefined : await judgeWritten(writing, each, expected);
    if (criteria.columns.length === 0 && criteria.parts.size === 0) refuse(denial);
    attempts.push({ ...each, expected });
    denials.push(denial);
  }

  const readsOtherRows = cases.some(({ criteria }) => criteria.readsOtherRows);
  const savepoint = readsOtherRows ? await session.connection.begin() : undefined;
  let outcomes: Outcome[];
  try {
    outcomes = await applyAndRead(
      session.on(savepoint ?? session.connection),
      attempts,
      savepoint ? undefined : writing.answerTo,
    ).catch((error) => {
      // Whatever the database objects to, it must tell nothing to a writer who had no right to try.
      throw (!isTransient(error) && denials.find(Boolean)) || error;
    });
    for (const [index, each] of outcomes.entries()) if (isAsExpected(each)) refuse(denials[index]);
    if (outcomes.every(isAsExpected)) {
      await savepoint?.commit();
      return outcomes;
    }
  } finally {
    await savepoint?.rollback();
  }
  if (savepoint) return afterRehearsal(writing, outcomes);
  refuse(await judgeSurprises(writing, outcomes));
  return outcomes;
}

/**
 * Works on any database, for one write of any kind, or for an update and an insert together. All are judged before any
 * is applied. The stored rows must be locked.
 */
export async function writeInSteps(writing: Writing, planned: readonly Planned[]): Promise<WrittenKeys[]> {
  const { session, audience } = writing;
  const cases: Case[] = [];
  for (const { write, criteria } of planned) {
    const stored = await judgeStored(writing, write, criteria);
    if (write.right === 'delete') {
      if (planned.length > 1) throw new Error('A delete is a write by itself.');
      await apply(session, write);
      return [{ rows: stored.rows.map((values) => keyIn(write.table, values)), parts: [] }];
    }
    await checkReferences(session, audience, write, stored);
    const old = await withStoredParts(session, write.table, stored.rows, criteria);
    // A key that its default made anew on each try could never be judged before it is stored.
    const keyed = criteria.readsOtherRows ? await withDefaultsFixed(session, write, criteria, isKey) : undefined;
    cases.push({ write: keyed ?? write, criteria, old, changed: stored.changed });
  }
  return (await judgeAndApply(writing, cases)).map(({ keys }) => keys);
}
