import { setTimeout } from 'node:timers/promises';
import { TableSet } from './table-set.js';

/** Passes a change on at once, and those that follow it closely as one. */
export class Throttle {
  private waiting: TableSet | undefined;
  private running: Promise<void> | undefined;

  /** `pass` must not fail. */
  constructor(
    private readonly pauseMs: number,
    private readonly pass: (tables: TableSet) => unknown,
  ) {}

  add(tables: TableSet): void {
    this.waiting = (this.waiting ?? new TableSet()).add(tables);
    this.running ??= this.run();
  }

  async settled(): Promise<void> {
    await this.running;
  }

  private async run(): Promise<void> {
    for (let tables = this.waiting; tables; tables = this.waiting) {
      this.waiting = undefined;
      await this.pass(tables);
      await setTimeout(this.pauseMs);
    }
    this.running = undefined;
  }
}
