import type { ExecutionResult } from 'graphql';

export interface Answer {
  readonly result: ExecutionResult;
  /** The same for answers that look the same to the caller. An event has none. */
  readonly digest?: string;
}

/** The answers for one listener. It holds only the latest that the listener has yet to take. */
export class Stream implements AsyncIterableIterator<ExecutionResult> {
  hasEnded = false;
  private pending: Answer | undefined;
  private takenDigest: string | undefined;
  private waiters: (() => void)[] = [];
  private readonly endListeners: (() => void)[] = [];

  offer(answer: Answer): void {
    if (this.hasEnded) return;
    this.pending = answer.digest !== undefined && answer.digest === this.takenDigest ? undefined : answer;
    if (this.pending) this.wake();
  }

  /** Once the listener has taken what was offered, or has gone. */
  async taken(): Promise<void> {
    while (this.pending && !this.hasEnded) await this.nextWake();
  }

  /** What has not been taken is dropped, since the listener may have lost the right to it. */
  end(last?: ExecutionResult): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.pending = last && { result: last };
    this.wake();
    for (const listener of this.endListeners.splice(0)) listener();
  }

  onEnd(listener: () => void): void {
    if (this.hasEnded) listener();
    else this.endListeners.push(listener);
  }

  async next(): Promise<IteratorResult<ExecutionResult, undefined>> {
    while (!this.pending && !this.hasEnded) await this.nextWake();
    const { pending } = this;
    if (!pending) return { done: true, value: undefined };
    this.pending = undefined;
    this.takenDigest = pending.digest;
    this.wake();
    return { done: false, value: pending.result };
  }

  async return(): Promise<IteratorResult<ExecutionResult, undefined>> {
    this.end();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  private nextWake(): Promise<void> {
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  private wake(): void {
    const { waiters } = this;
    this.waiters = [];
    for (const wake of waiters) wake();
  }
}
