import { IncomingMessage, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { createYoga, type YogaServerInstance } from 'graphql-yoga';
import type { AnyTables } from '../code/context.js';
import { pathOf } from '../project/config.js';
import { logWarnings, openProject } from '../project/open-project.js';
import type { Options } from '../project/settings.js';
import { serveDirectly } from './direct-path.js';
import { gatewayPlugin } from './gateway-plugin.js';
import { graphiqlOptions, renderGraphiQL } from './graphiql.js';
import { readinessPlugin } from './probes.js';
import { bodyLimitPlugin, exactJsonPlugin } from './request-body.js';
import { Service } from './service.js';
import type { Sockets } from './sockets.js';
import { checkAuth } from './token-keys.js';

/** A Yoga instance: a request handler for `node:http`, Express, Fastify and others. `dispose()` closes its database. */
export type Gateway = YogaServerInstance<object, object> & {
  /**
   * Serves WebSockets.
   *
   * @example
   * createServer(gateway).on('upgrade', gateway.upgrade).listen(4000);
   */
  readonly upgrade: (request: IncomingMessage, socket: Duplex, head: Buffer) => void;
};

/** The WebSocket's libraries are loaded on first use. */
function upgradeFor(service: Service, yoga: YogaServerInstance<object, object>): Gateway['upgrade'] {
  let loading: Promise<Sockets> | undefined;
  return (request, socket, head) => {
    // Node no longer listens for the socket's errors.
    socket.on('error', () => {});
    loading ??= import('./sockets.js').then(({ Sockets }) => new Sockets(service, yoga));
    loading
      .then((sockets) => sockets.upgrade(request, socket, head))
      .catch((err) => {
        service.logger.error({ err }, 'A WebSocket was not opened');
        socket.destroy();
      });
  };
}

export function gatewayFor(service: Service): Gateway {
  const { config } = service.settings;
  const { graphiql = process.env.NODE_ENV !== 'production', plugins = [] } = config;
  const log = (level: 'warn' | 'error') => (cause: unknown) => service.logger[level](cause);
  const { documents, project } = service;
  const { plugin, schemaFor } = gatewayPlugin(service);
  const yoga: YogaServerInstance<object, object> = createYoga({
    graphqlEndpoint: pathOf(config),
    schema: ({ request }) => schemaFor(request),
    plugins: [readinessPlugin(service), plugin, exactJsonPlugin, ...plugins, bodyLimitPlugin(project.limits.bodyBytes)],
    // `answerHeaders` has these, for both paths.
    cors: false,
    graphiql: graphiql && graphiqlOptions(graphiql === true ? [] : graphiql.examples),
    renderGraphiQL,
    landingPage: false,
    multipart: false,
    // `publicErrors` masks, later and for every kind of error.
    maskedErrors: false,
    maxRequestBodySize: false,
    parserAndValidationCache: { documentCache: documents.parsed, errorCache: documents.unparsable },
    logging: { debug() {}, info() {}, warn: log('warn'), error: log('error') },
  });
  const upgrade = upgradeFor(service, yoga);
  return new Proxy(yoga as Gateway, {
    get(_yoga, name) {
      if (name === 'upgrade') return upgrade;
      // Yoga binds its own `apply` and `call`, by which Node would go round the trap below.
      return Reflect.get(name === 'apply' || name === 'call' ? Function.prototype : yoga, name);
    },
    apply(_yoga, _this, args: [unknown, ServerResponse]) {
      const handle = () => Reflect.apply(yoga, undefined, args);
      // The team's plugins must see every request.
      return plugins.length === 0 && args[0] instanceof IncomingMessage && args[1]?.req
        ? serveDirectly(service, args[0], args[1], handle)
        : handle();
    },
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
  return gatewayFor(await Service.start(logWarnings(await openProject(options, checkAuth))));
}
