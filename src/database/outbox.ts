import type { QueryResult } from 'kysely';
import type { Link, ResultRow, SqlCall } from './pool.js';

type Result = QueryResult<ResultRow>;

/** The selects that are likely to come next, in their order. Asked for only where they can be sent along. */
export type ReadsAhead = () => readonly SqlCall[];

export const ENDED = 'The transaction has ended. Await every statement before the resolver returns.';

const isSame = (a: unknown, b: unknown): boolean =>
  Array.isArray(a) && Array.isArray(b)
    ? a.length === b.length && a.every((each, index) => isSame(each, b[index]))
    : Object.is(a, b);

/**
 * Saves a transaction round trips, where its link is pipelined. The database still runs the statements one by one, in
 * the order in which they are asked for, and each sees what those before it did.
 */
export class Outbox {
  /** Whether any statement has left. */
  hasSent = false;
  private isClosed = false;
  private held: SqlCall[] = [];
  /** Reads that ran straight after the last statement. They stand only while they are asked for in that order. */
  private early: { readonly call: SqlCall; readonly result: Result }[] = [];

  /** `onFailure` hears of a read ahead that failed, and took the transaction with it. */
  constructor(
    private readonly link: Link,
    private readonly isInTransaction: boolean,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  get isHolding(): boolean {
    return this.held.length > 0;
  }

  /** Keeps a statement that changes no row until the next one goes, which fails if this one does. */
  hold(call: SqlCall): void {
    this.held.push(call);
  }

  /** Nothing leaves from here on, so that no statement can follow its transaction's rollback. */
  close(): void {
    this.isClosed = true;
  }

  /** Sends what is held. Nothing that was read ahead stands afterwards. */
  async flush(): Promise<void> {
    this.early = [];
    for (const call of this.held.splice(0)) await this.start(call);
  }

  async send(call: SqlCall, readsAhead?: ReadsAhead): Promise<Result> {
    const early = this.early.shift();
    if (!this.isHolding && early?.call.text === call.text && isSame(early.call.values, call.values))
      return early.result;
    this.early = [];
    const { pipelined } = this.link;
    const mayFollow = pipelined && (this.isInTransaction || this.hasSent || call.isHarmlessAlone);
    while (!mayFollow && this.isHolding) await this.flush();
    const reads = (pipelined && readsAhead?.()) || [];
    if (!pipelined || (!this.isHolding && reads.length === 0)) return this.start(call);

    const held = this.held.splice(0);
    const outcomes = await Promise.allSettled(
      pipelined(() => [...held, call, ...reads].map((each) => this.start(each))),
    );
    const results = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
    // Only the first failure has a cause of its own.
    const failed = outcomes.find((outcome) => outcome.status === 'rejected');
    if (failed && outcomes.indexOf(failed) <= held.length) throw failed.reason;
    if (failed) this.onFailure(failed.reason);
    else this.early = reads.map((read, index) => ({ call: read, result: results[held.length + 1 + index] as Result }));
    return results[held.length] as Result;
  }

  private start(call: SqlCall): Promise<Result> {
    if (this.isClosed) return Promise.reject(new Error(ENDED));
    this.hasSent = true;
    return this.link.query(call);
  }
}
