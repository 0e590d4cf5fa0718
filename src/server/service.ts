import type { Logger } from 'pino';
import type { Connection, Database } from '../database/connection.js';
import type { Replicas } from '../database/replicas.js';
import { messageOf } from '../errors.js';
import { LiveQueries } from '../live/live-queries.js';
import { TableSet } from '../live/table-set.js';
import type { Auth } from '../project/auth-config.js';
import { connectReplicas, poolSettingsOf } from '../project/connect.js';
import { loadProject, type Project } from '../project/load-project.js';
import { closeProject, type OpenProject } from '../project/open-project.js';
import type { Settings } from '../project/settings.js';
import { type Problem, Problems, ProjectError } from '../source/problems.js';
import { Documents } from './documents.js';
import type { Listening } from './listen.js';
import type { Metrics } from './metrics.js';
import { Streams } from './streams.js';
import { Authenticator } from './tokens.js';

const DEFAULT_INTERVAL_MS = 1000;

/** What the requests of one gateway share. */
export class Service {
  /** A request keeps the one that it started with. */
  project: Project;
  readonly settings: Settings;
  readonly logger: Logger;
  readonly authenticator: Authenticator;
  readonly documents = new Documents();
  readonly streams: Streams;
  metrics: Metrics | undefined;
  isDraining = false;
  private live: LiveQueries | undefined;
  private replicas: Replicas | undefined;
  private metricsListener: Listening | undefined;
  private reloading: Promise<unknown> = Promise.resolve();

  private constructor({ project, settings, logger }: OpenProject, auth: Auth) {
    this.project = project;
    this.settings = settings;
    this.logger = logger;
    this.streams = new Streams(project.limits);
    this.authenticator = new Authenticator(auth, logger);
  }

  /** Takes over the project's database, and closes it if the start fails. `auth` says who may call. */
  static async start(opened: OpenProject, auth: Auth = opened.settings.config.auth ?? {}): Promise<Service> {
    const service = new Service(opened, auth);
    const { settings, logger } = opened;
    try {
      await service.startMetrics();
      service.replicas = await connectReplicas(settings, logger, (database, name) => service.watched(database, name));
      service.project.changes?.listen((tables) => service.live?.noteChange(tables));
      return service;
    } catch (error) {
      await service.close();
      throw error;
    }
  }

  /** They leave half of the pool to other requests. */
  get liveQueries(): LiveQueries {
    const { live } = this.settings.config;
    this.live ??= new LiveQueries(this.project.database, {
      intervalMs: (typeof live === 'object' && live.intervalMs) || DEFAULT_INTERVAL_MS,
      readers: Math.ceil(poolSettingsOf(this.settings).size / 2),
    });
    return this.live;
  }

  /** Where a query may run. */
  connectionForQuery({ database }: Project, wantsPrimary: boolean): Connection {
    return (!wantsPrimary && this.replicas?.connectionBeside(database)) || database;
  }

  /** Reads the schema and the roles again, and gives the warnings. Where they are broken it rejects, and changes nothing. */
  reload(): Promise<readonly Problem[]> {
    const reloaded = this.reloading.then(async () => {
      const problems = new Problems();
      const project = await loadProject(this.settings, this.project.database, this.project, problems);
      if (!project) throw new ProjectError(problems.all);
      this.project = project;
      this.live?.noteChange(TableSet.unknown());
      return problems.all;
    });
    // One at a time, so that an older reading can't finish last.
    this.reloading = reloaded.catch(() => {});
    return reloaded;
  }

  async close(): Promise<void> {
    this.streams.close();
    this.metricsListener?.server.close().closeAllConnections();
    await Promise.all([this.replicas?.close(), closeProject(this.project)]);
  }

  private watched(database: Database, name: string): Database {
    const limit = database.dialect.name === 'sqlite' ? 1 : poolSettingsOf(this.settings).size;
    return this.metrics?.watch(database, name, limit) ?? database;
  }

  private async startMetrics(): Promise<void> {
    const { host = '127.0.0.1', port } = this.settings.config.metrics ?? {};
    if (port === undefined) return;
    const metrics = new (await import('./metrics.js')).Metrics({
      caches: () => ({
        statements: this.project.statements.tally,
        queries: this.documents.tally,
        tokens: this.authenticator.tally,
      }),
      streams: () => this.streams.size,
      replicas: () => this.replicas?.lags ?? [],
    });
    const { database, audit } = this.project;
    this.metrics = metrics;
    this.project = {
      ...this.project,
      database: this.watched(database, 'primary'),
      audit(entry) {
        if (entry.event === 'denial') metrics.denials.inc({ right: entry.right ?? '', type: entry.type ?? '' });
        audit(entry);
      },
    };
    this.metricsListener = await metrics.serve(host, port).catch((error) => {
      throw new ProjectError([
        { severity: 'error', message: `Can't serve the metrics on ${host}:${port}: ${messageOf(error)}` },
      ]);
    });
    this.logger.info({ url: `${this.metricsListener.origin}/metrics` }, 'Serving metrics');
  }
}
