import { setImmediate } from 'node:timers/promises';
import type { Connection, Database } from '../database/connection.js';
import { Batch } from './batch.js';
import { SharedReads } from './shared-reads.js';
import type { Stream } from './stream.js';
import { TableSet } from './table-set.js';
import { Throttle } from './throttle.js';

/** Bounds how often a burst of writes has a query read. */
const CHANGE_PAUSE_MS = 50;
/** The most queries that a reader takes together. More would keep requests waiting for the event loop. */
const BATCH_SIZE = 16;
/** How long they may take, going by their last readings. So a slow one is read alone, and holds up no other. */
const BATCH_MS = 200;

export interface LiveQuery {
  /** Queries with the same key are read once for all their streams. It must hold the token. */
  readonly key: string | undefined;
  /** A caller's queries are read one at a time, so that slow ones hold up nobody else's. */
  readonly caller: string;
  /** Reads the answer and offers it to the streams. It must not fail. */
  read(connection: Connection, streams: readonly Stream[]): Promise<void>;
}

interface Watch {
  readonly query: LiveQuery;
  readonly streams: Set<Stream>;
  /** What its last answer was read from. Unknown while it is being read. */
  tables: TableSet;
  /** Its share of the time that its last reading's batch took. */
  ms: number;
}

export interface LiveSettings {
  readonly intervalMs: number;
  /** How many queries, or batches of quick ones, are read at a time. */
  readonly readers: number;
}

/** Decides when each live query is read: after a change to a table that it reads, and at the interval. */
export class LiveQueries {
  private readonly watches = new Map<string | symbol, Watch>();
  /** By caller, for as long as one of the caller's is due or being read. */
  private readonly due = new Map<string, Set<Watch>>();
  /** The callers who wait for a reader, in their order. */
  private readonly waiting = new Set<string>();
  private readonly reads = new SharedReads();
  private readonly changes = new Throttle(CHANGE_PAUSE_MS, (tables) => this.markReadersOf(tables));
  private timer: NodeJS.Timeout | undefined;
  private busyReaders = 0;

  constructor(
    private readonly database: Database,
    private readonly settings: LiveSettings,
  ) {}

  add(query: LiveQuery, stream: Stream): void {
    const key = query.key ?? Symbol();
    const watch = this.watches.get(key) ?? { query, streams: new Set(), tables: TableSet.unknown(), ms: Infinity };
    this.watches.set(key, watch);
    watch.streams.add(stream);
    this.timer ??= setInterval(() => this.markReadersOf(TableSet.unknown()), this.settings.intervalMs);
    // A first answer is as fresh as a query's.
    this.reads.forget();
    this.markDue(watch);
    stream.onEnd(() => {
      watch.streams.delete(stream);
      if (watch.streams.size === 0) this.watches.delete(key);
      if (this.watches.size > 0) return;
      clearInterval(this.timer);
      this.timer = undefined;
    });
  }

  noteChange(tables: TableSet): void {
    if (this.watches.size > 0) this.changes.add(tables);
  }

  private markReadersOf(changed: TableSet): void {
    this.reads.forget();
    for (const watch of this.watches.values()) if (changed.meets(watch.tables)) this.markDue(watch);
  }

  private markDue(watch: Watch): void {
    const { caller } = watch.query;
    if (this.due.get(caller)?.add(watch)) return;
    this.due.set(caller, new Set([watch]));
    this.enqueue(caller);
  }

  private enqueue(caller: string): void {
    this.waiting.add(caller);
    if (this.busyReaders < this.settings.readers) void this.readWhileDue();
  }

  private async readWhileDue(): Promise<void> {
    this.busyReaders++;
    // SQLite answers at once, and requests must get their turn in between.
    for (await setImmediate(); this.waiting.size > 0; await setImmediate()) {
      const watches = this.takeNext();
      const source = watches.length > 1 ? new Batch(this.database) : this.database;
      await Promise.all(watches.map((watch) => this.read(watch, source, watches.length)));
    }
    if (--this.busyReaders === 0) this.reads.forget();
  }

  /** One query from each of the callers who have waited longest: several quick ones, or one other. */
  private takeNext(): Watch[] {
    const taken: Watch[] = [];
    let ms = 0;
    for (const caller of this.waiting) {
      const due = this.due.get(caller) as Set<Watch>;
      const watch = due.values().next().value as Watch;
      ms += watch.ms;
      if (taken.length === BATCH_SIZE || (taken.length > 0 && ms > BATCH_MS)) break;
      this.waiting.delete(caller);
      due.delete(watch);
      taken.push(watch);
    }
    return taken;
  }

  private async read(watch: Watch, source: Batch | Database, batchSize: number): Promise<void> {
    const { query, streams } = watch;
    const tables = new TableSet();
    const started = performance.now();
    watch.tables = TableSet.unknown();
    // A stream that joins meanwhile waits for the next reading.
    if (streams.size > 0) await query.read(this.reads.connection(source, tables), [...streams]);
    watch.tables = tables;
    watch.ms = (performance.now() - started) / batchSize;
    if (this.due.get(query.caller)?.size) this.enqueue(query.caller);
    else this.due.delete(query.caller);
  }
}
