import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Database } from '../database/connection.js';
import type { Replicas } from '../database/replicas.js';
import { type Listening, listen } from './listen.js';

const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

export interface Tally {
  hit: number;
  miss: number;
}

export interface MetricSources {
  /** What each cache has counted. It is taken, and set back to zero. */
  caches(): Record<string, Tally>;
  streams(): number;
  replicas(): Replicas['lags'];
}

/** No label holds a caller's text, so the number of series is bounded. */
export class Metrics {
  private readonly registry = new Registry();
  private readonly registers = [this.registry];
  private readonly pools = new Map<string, Record<string, number>>();

  readonly requests = this.histogram('request', 'From the start of a request to its answer.', ['operation', 'path']);
  private readonly statements = this.histogram('statement', 'Of each SQL statement.', ['database']);
  readonly errors = this.counter('errors', 'Requests that had an error, by its code.', ['code']);
  readonly denials = this.counter('denials', 'Denials, as the audit stream has them.', ['right', 'type']);
  readonly liveReads = this.counter('live_reads', 'Readings of live queries.', ['answer']);
  private readonly streams = this.gauge('streams', 'Open subscriptions.', []);
  private readonly lookups = this.counter('cache_lookups', 'Hits and misses of each cache.', ['cache', 'result']);
  private readonly connections = this.gauge('pool_connections', 'Busy connections, requests waiting, and the limit.', [
    'database',
    'state',
  ]);
  private readonly lag = this.gauge('replica_lag_seconds', 'At most how far a replica is behind.', ['database']);
  private readonly inUse = this.gauge('replica_in_use', '1 while queries go to a replica.', ['database']);

  constructor(private readonly sources: MetricSources) {
    collectDefaultMetrics({ register: this.registry });
  }

  /** The same database, with its statements and its pool counted. */
  watch(database: Database, name: string, limit: number): Database {
    const use = { waiting: 0, busy: 0, limit };
    this.pools.set(name, use);
    return database.observedBy({ use, onCall: () => this.statements.startTimer({ database: name }) });
  }

  /** On a port of their own, so that they are never public by accident. */
  serve(host: string, port: number): Promise<Listening> {
    return listen(
      async ({ url }, response) => {
        if (url !== '/metrics') return void response.writeHead(404).end();
        this.collect();
        response.setHeader('content-type', this.registry.contentType).end(await this.registry.metrics());
      },
      host,
      port,
    );
  }

  private collect(): void {
    this.streams.set(this.sources.streams());
    for (const [cache, tally] of Object.entries(this.sources.caches())) {
      for (const [result, count] of Object.entries(tally)) this.lookups.inc({ cache, result }, count);
      Object.assign(tally, { hit: 0, miss: 0 });
    }
    for (const [database, use] of this.pools)
      for (const [state, count] of Object.entries(use)) this.connections.set({ database, state }, count);
    for (const { name: database, lagMs, isUsable } of this.sources.replicas()) {
      this.lag.set({ database }, lagMs / 1000);
      this.inUse.set({ database }, Number(isUsable));
    }
  }

  private histogram(name: string, help: string, labelNames: string[]) {
    return new Histogram({
      name: `rowgate_${name}_duration_seconds`,
      help,
      labelNames,
      buckets: BUCKETS,
      registers: this.registers,
    });
  }

  private counter(name: string, help: string, labelNames: string[]) {
    return new Counter({ name: `rowgate_${name}_total`, help, labelNames, registers: this.registers });
  }

  private gauge(name: string, help: string, labelNames: string[]) {
    return new Gauge({ name: `rowgate_${name}`, help, labelNames, registers: this.registers });
  }
}
