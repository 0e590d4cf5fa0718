import { DatabaseFailure } from './failures.js';

/** Gives so many holders at a time the use of something, in the order of asking. */
export class Turns {
  private readonly waiting = new Set<() => void>();

  constructor(
    private readonly waitMs: number,
    private free = 1,
  ) {}

  async take(): Promise<void> {
    if (this.free > 0) {
      this.free--;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const start = () => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        this.waiting.delete(start);
        reject(new DatabaseFailure('unavailable', new Error('Timed out waiting for the connection.')));
      }, this.waitMs);
      this.waiting.add(start);
    });
  }

  pass(): void {
    const [next] = this.waiting;
    if (!next) this.free++;
    else {
      this.waiting.delete(next);
      next();
    }
  }
}
