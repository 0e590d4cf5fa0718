import type { DocumentNode } from 'graphql';
import { createYoga, type YogaServerInstance } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import type { AnyTables } from '../code/context.js';
import type { Config } from '../project/config.js';
import { logWarnings, type OpenProject, openProject } from '../project/open-project.js';
import type { Options } from '../project/settings.js';
import { gatewayPlugin } from './gateway-plugin.js';
import { graphiqlOptions, renderGraphiQL } from './graphiql.js';
import { checkAuth } from './token-keys.js';

/** A Yoga instance: a request handler for `node:http`, Express, Fastify and others. `dispose()` closes its database. */
export type Gateway = YogaServerInstance<object, object>;

/** Bounded by the length of the texts, since a parsed one takes about a hundred times its size. */
const CACHED_QUERY_CHARACTERS = 200_000;

const queryCache = <T extends object>() =>
  new LRUCache<string, T>({
    max: 1000,
    maxSize: CACHED_QUERY_CHARACTERS,
    sizeCalculation: (_, text) => text.length + 1,
  });

/** Yoga's own answer to an unlisted origin is "null", which is the origin of every sandboxed page. */
const corsFor =
  ({ origins, headers = [] }: NonNullable<Config['cors']>) =>
  (request: Request) => {
    const origin = origins.find((each) => each === '*' || each === request.headers.get('origin'));
    const allowedHeaders = ['authorization', 'content-type', ...headers];
    return origin !== undefined && { origin, credentials: false, methods: ['GET', 'POST'], allowedHeaders };
  };

export function gatewayFor(opened: OpenProject): Gateway {
  const { project, settings, logger } = opened;
  const { cors, graphiql = true } = settings.config;
  const log = (level: 'warn' | 'error') => (cause: unknown) => logger[level](cause);
  return createYoga({
    schema: project.schema,
    plugins: [gatewayPlugin(opened)],
    cors: cors ? corsFor(cors) : false,
    graphiql: graphiql && graphiqlOptions(graphiql === true ? [] : graphiql.examples),
    renderGraphiQL,
    landingPage: false,
    multipart: false,
    // `publicErrors` masks, later and for every kind of error.
    maskedErrors: false,
    maxRequestBodySize: project.limits.bodyBytes,
    parserAndValidationCache: { documentCache: queryCache<DocumentNode>(), errorCache: queryCache<Error>() },
    logging: { debug() {}, info() {}, warn: log('warn'), error: log('error') },
  });
}

/**
 * Loads a project and serves it. Rejects with a `ProjectError` that lists every problem.
 *
 * @example
 * const gateway = await createGateway({ dir: 'api', database: kysely });
 * createServer(gateway).listen(4000);
 */
export async function createGateway<Tables = AnyTables>(options: Options<Tables> = {}): Promise<Gateway> {
  return gatewayFor(logWarnings(await openProject(options, checkAuth)));
}
