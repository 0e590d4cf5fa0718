import type { QueryResult } from 'kysely';
import type { Dialect } from './dialect.js';
import { asFailure, DatabaseFailure, StaleStatement } from './failures.js';
import { observedPool, type PoolObserver } from './observed-pool.js';
import { ENDED, Outbox, type ReadsAhead } from './outbox.js';
import type { Link, Listener, Pool, ResultRow, SqlCall } from './pool.js';
import { Turns } from './turns.js';

/** Where statements run: on any connection of the pool, or inside one transaction. */
export interface Connection {
  readonly dialect: Dialect;
  readonly isTransaction: boolean;
  /** Set where statements may run on a replica. */
  readonly primary?: Connection;
  /** Only a transaction reads ahead. */
  query(call: SqlCall, readsAhead?: ReadsAhead): Promise<QueryResult<ResultRow>>;
  /**
   * `locked` are tables, as SQL names them, that nobody may change meanwhile. Inside a transaction this only sets a
   * savepoint, and the outer one waits until the inner one ends.
   */
  begin(locked?: readonly string[]): Promise<Transaction>;
}

export async function atomically<T>(
  begun: Promise<Transaction>,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  const transaction = await begun;
  try {
    const result = await work(transaction);
    await transaction.commit();
    return result;
  } finally {
    await transaction.rollback();
  }
}

const isLost = (error: unknown) => error instanceof DatabaseFailure && error.failure === 'unavailable';

export class Database implements Connection {
  readonly isTransaction = false;

  constructor(
    private readonly pool: Pool,
    readonly dialect: Dialect,
    /** How long a statement may wait for its turn inside a transaction. */
    readonly patienceMs: number,
  ) {}

  query(call: SqlCall): Promise<QueryResult<ResultRow>> {
    return this.send(call).catch((error) =>
      error instanceof StaleStatement ? this.send(call) : Promise.reject(error),
    );
  }

  /**
   * Runs selects one after another, on no more than one connection at a time. Where that is pipelined they leave in one
   * packet. They share no transaction, and each succeeds or fails by itself.
   */
  queryInTurn(calls: readonly SqlCall[]): Promise<QueryResult<ResultRow>>[] {
    const sending = this.sendTogether(calls);
    let turn: Promise<unknown> = sending;
    return calls.map((call, index) => {
      const result = turn.then(async () => (await sending)[index] ?? this.query(call));
      turn = result.catch(() => {});
      return result;
    });
  }

  async begin(locked: readonly string[] = []): Promise<Transaction> {
    return this.beginOn(await this.acquire(), locked);
  }

  /** The same connections, with their use reported. */
  observedBy(observer: PoolObserver): Database {
    return new Database(observedPool(this.pool, observer), this.dialect, this.patienceMs);
  }

  /** Does nothing where the pool hears no notifications. */
  listen(channel: string, listener: Listener): void {
    this.pool.listen?.(channel, listener);
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private acquire(): Promise<Link> {
    return this.pool.acquire().catch((error) => Promise.reject(asFailure(error, this.dialect)));
  }

  private beginOn(link: Link, locked: readonly string[]): Promise<Transaction> {
    const statements = [...this.dialect.begin(locked), ...(link.preamble ? [link.preamble] : [])];
    return new Transaction(this, link, undefined).start(statements, locked.length > 0);
  }

  /** Gives nothing for a statement that is still to be run. */
  private async sendTogether(calls: readonly SqlCall[]): Promise<(Promise<QueryResult<ResultRow>> | undefined)[]> {
    const link = await this.acquire();
    const sent = link.pipelined?.(() => calls.map((call) => link.query(call))) ?? [];
    const results = sent.map((result) => result.catch((error) => Promise.reject(asFailure(error, this.dialect))));
    const failures = (await Promise.allSettled(results)).map((each) => each.status === 'rejected' && each.reason);
    link.release(failures.some(isLost));
    return results.map((result, index) => (failures[index] instanceof StaleStatement ? undefined : result));
  }

  private async send(call: SqlCall): Promise<QueryResult<ResultRow>> {
    const link = await this.acquire();
    if (link.preamble) return atomically(this.beginOn(link, []), (transaction) => transaction.query(call));
    let failure: unknown;
    try {
      return await link.query(call);
    } catch (error) {
      failure = asFailure(error, this.dialect);
      throw failure;
    } finally {
      link.release(isLost(failure));
    }
  }
}

/** `unknown` where the connection broke during the commit. */
type CommitListener = (outcome: 'committed' | 'unknown') => void;

export class Transaction implements Connection {
  readonly isTransaction = true;
  readonly dialect: Dialect;
  private readonly turns: Turns;
  private readonly outbox: Outbox;
  private readonly savepoint: string;
  private inner: Transaction | undefined;
  private hasEnded = false;
  private wasRolledBack = false;
  /** What frees the mutex, where the transaction's end doesn't. */
  private leave: string | undefined;
  /** PostgreSQL turns a commit after a failed statement into a silent rollback. Here it is an error, on every database. */
  private failure: unknown;
  /** Awaited before the commit, which it stops by throwing. */
  beforeCommit: (() => Promise<void>) | undefined;
  private readonly commitListeners: CommitListener[] = [];

  constructor(
    private readonly database: Database,
    private readonly link: Link,
    readonly outer: Transaction | undefined,
  ) {
    this.dialect = database.dialect;
    this.turns = new Turns(database.patienceMs);
    this.outbox = new Outbox(link, outer !== undefined, (error) => this.fail(error));
    this.savepoint = `${outer?.savepoint ?? 'rowgate'}_`;
  }

  /** Whether what it wrote has been rolled back, by itself or with one around it. */
  get isUndone(): boolean {
    return this.wasRolledBack || this.outer?.isUndone === true;
  }

  /** Unless `isUrgent`, the statements go with the transaction's first, where that saves a round trip. */
  async start(statements: readonly string[], isUrgent = false): Promise<this> {
    for (const text of statements) this.outbox.hold({ text, values: [] });
    try {
      if (isUrgent || !this.link.pipelined) await this.flush();
      return this;
    } catch (error) {
      this.finish(error);
      throw error;
    }
  }

  query(call: SqlCall, readsAhead?: ReadsAhead): Promise<QueryResult<ResultRow>> {
    return this.inTurn(() => this.outbox.send(call, readsAhead));
  }

  /** For a statement whose result nobody needs. It runs before the next one, which fails if it does. */
  defer(call: SqlCall): void {
    this.outbox.hold(call);
  }

  async begin(): Promise<Transaction> {
    await this.takeTurn();
    try {
      await this.flush();
      if (this.hasEnded) throw new Error(ENDED);
    } catch (error) {
      this.turns.pass();
      throw error;
    }
    this.inner = new Transaction(this.database, this.link, this);
    return this.inner.start([`savepoint ${this.inner.savepoint}`]);
  }

  /** Waits until no other transaction is past this point. */
  async takeMutex(): Promise<void> {
    const { mutex } = this.dialect;
    if (!mutex) return;
    let root: Transaction = this;
    while (root.outer) root = root.outer;
    root.leave = mutex.leave;
    const { rows } = await this.query({ text: mutex.enter, values: [] });
    if (Number(rows[0]?.entered) !== 1)
      throw new DatabaseFailure('unavailable', new Error('Timed out waiting for the mutex.'));
  }

  /** Waits for the outermost transaction, and is never called for one that is rolled back. */
  afterCommit(listener: CommitListener): void {
    this.commitListeners.push(listener);
  }

  async commit(): Promise<void> {
    const { outer, commitListeners } = this;
    await this.beforeCommit?.();
    // A commit never leaves before all that precedes it has succeeded.
    if (this.outbox.isHolding) await this.inTurn(() => this.outbox.flush());
    const wasSound = !this.hasEnded && !this.failure;
    await this.query({ text: outer ? `release savepoint ${this.savepoint}` : 'commit', values: [] }).catch((error) => {
      if (!outer && wasSound && isLost(error)) for (const listener of commitListeners) listener('unknown');
      throw error;
    });
    this.finish(undefined);
    for (const listener of commitListeners) outer ? outer.afterCommit(listener) : listener('committed');
  }

  /** Does nothing once the transaction has ended, and never throws. */
  async rollback(): Promise<void> {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.wasRolledBack = true;
    this.outbox.close();
    await this.inner?.rollback();
    // A deadlock or a lost connection takes the outer transaction with it.
    const isFatal =
      this.failure instanceof DatabaseFailure && ['conflict', 'unavailable'].includes(this.failure.failure);
    const texts = this.outer
      ? [`rollback to savepoint ${this.savepoint}`, `release savepoint ${this.savepoint}`]
      : ['rollback'];
    let damage = isFatal && (this.outer || isLost(this.failure)) ? this.failure : undefined;
    try {
      // A lost connection is closed, which undoes its transaction.
      if (!isLost(this.failure) && this.outbox.hasSent)
        for (const text of texts) await this.link.query({ text, values: [] });
    } catch (error) {
      damage ??= this.fail(error);
    }
    this.finish(damage);
  }

  private async takeTurn(): Promise<void> {
    await this.turns.take();
    if (!this.hasEnded && !this.failure) return;
    this.turns.pass();
    throw this.failure ?? new Error(ENDED);
  }

  private async inTurn<T>(send: () => Promise<T>): Promise<T> {
    await this.takeTurn();
    try {
      return await send();
    } catch (error) {
      throw this.fail(error);
    } finally {
      this.turns.pass();
    }
  }

  private flush(): Promise<void> {
    return this.outbox.flush().catch((error) => Promise.reject(this.fail(error)));
  }

  private fail(error: unknown): unknown {
    this.failure ??= asFailure(error, this.dialect);
    return this.failure;
  }

  private finish(damage: unknown): void {
    const { outer } = this;
    this.hasEnded = true;
    if (!outer && this.leave && damage === undefined) {
      this.link.query({ text: this.leave, values: [] }).then(
        () => this.link.release(false),
        () => this.link.release(true),
      );
    } else if (!outer) this.link.release(damage !== undefined);
    else {
      outer.failure ??= damage;
      outer.inner = undefined;
      outer.turns.pass();
    }
  }
}
