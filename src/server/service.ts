import type { DocumentNode } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Project } from '../project/load-project.js';
import { loadProject } from '../project/load-project.js';
import type { OpenProject } from '../project/open-project.js';
import type { Settings } from '../project/settings.js';
import { type Problem, Problems, ProjectError } from '../source/problems.js';
import { Authenticator } from './tokens.js';

/** Bounded by the length of the texts, since a parsed one takes about a hundred times its size. */
const CACHED_QUERY_CHARACTERS = 100_000;

export const queryCache = <T extends object>() =>
  new LRUCache<string, T>({
    max: 1000,
    maxSize: CACHED_QUERY_CHARACTERS,
    sizeCalculation: (_, text) => text.length + 1,
  });

/** What the requests of one gateway share. */
export class Service {
  /** A request keeps the one that it started with. */
  project: Project;
  readonly settings: Settings;
  readonly logger: Logger;
  readonly authenticator: Authenticator;
  readonly documents = queryCache<DocumentNode>();

  private reloading: Promise<unknown> = Promise.resolve();

  constructor({ project, settings, logger }: OpenProject) {
    this.project = project;
    this.settings = settings;
    this.logger = logger;
    this.authenticator = new Authenticator(settings.config.auth ?? {});
  }

  /** Reads the schema and the roles again, and gives the warnings. Where they are broken it rejects, and changes nothing. */
  reload(): Promise<readonly Problem[]> {
    const reloaded = this.reloading.then(async () => {
      const problems = new Problems();
      const project = await loadProject(this.settings, this.project.database, this.logger, problems);
      if (!project) throw new ProjectError(problems.all);
      this.project = project;
      return problems.all;
    });
    // One at a time, so that an older reading can't finish last.
    this.reloading = reloaded.catch(() => {});
    return reloaded;
  }
}
