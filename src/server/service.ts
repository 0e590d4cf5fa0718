import type { DocumentNode } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Project } from '../project/load-project.js';
import type { OpenProject } from '../project/open-project.js';
import type { Settings } from '../project/settings.js';
import { Authenticator } from './tokens.js';

/** Bounded by the length of the texts, since a parsed one takes about a hundred times its size. */
const CACHED_QUERY_CHARACTERS = 200_000;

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

  constructor({ project, settings, logger }: OpenProject) {
    this.project = project;
    this.settings = settings;
    this.logger = logger;
    this.authenticator = new Authenticator(settings.config.auth ?? {});
  }
}
