import { type ExecutionArgs, type ExecutionResult, getOperationAST, NoSchemaIntrospectionCustomRule } from 'graphql';
import { type FetchAPI, isAsyncIterable, mapAsyncIterator, type Plugin, processRegularResult } from 'graphql-yoga';
import { RowgateError } from '../errors.js';
import { Exchange } from './exchange.js';
import { answerHeaders, answerType } from './headers.js';
import { checkVariables, parseWithin } from './request-limits.js';
import type { Service } from './service.js';
import { type ServerContext, SOCKET, type SocketOperation, transportOf } from './transports.js';

/** A page on another site can send a form, but not JSON, without asking the gateway first. */
function requireJson({ method, headers }: Request): void {
  if (method !== 'POST' || /^application\/(graphql\+)?json\s*(;|$)/i.test(headers.get('content-type') ?? '')) return;
  throw new RowgateError('BAD_USER_INPUT', 'A POST must have "Content-Type: application/json".', {
    http: { status: 415 },
  });
}

/** Yoga would take these for a fault of its own. */
function requireJsonInUrl({ method }: Request, url: URL): void {
  for (const name of method === 'GET' ? ['variables', 'extensions'] : []) {
    try {
      JSON.parse(url.searchParams.get(name) || '{}');
    } catch {
      throw new RowgateError('BAD_USER_INPUT', `The URL's "${name}" is not JSON.`, { http: { status: 400 } });
    }
  }
}

const deliveringTo = (socket: SocketOperation) => (result: unknown, fetchAPI: FetchAPI) => {
  socket.deliver(result as ExecutionResult);
  return new fetchAPI.Response(null);
};

/** Takes a request through Yoga. */
export function gatewayPlugin(service: Service) {
  const { limits } = service.project;
  const { config } = service.settings;
  const exchanges = new WeakMap<Request, Exchange>();
  const begin = (request: Request) => {
    const exchange = new Exchange(service, (name) => request.headers.get(name));
    exchanges.set(request, exchange);
    return exchange;
  };
  const exchangeOf = (request: Request) => exchanges.get(request) ?? begin(request);

  const execute = (args: ExecutionArgs) => {
    const { request, [SOCKET]: socket } = args.contextValue as ServerContext & { request: Request };
    const exchange = exchangeOf(request);
    if (socket && getOperationAST(args.document, args.operationName)?.operation === 'mutation')
      socket.transport.beginMutation();
    service.documents.markValid(args.document, exchange.project.schema);
    return exchange.execute(args);
  };

  const subscribe = (args: ExecutionArgs) => {
    const context = args.contextValue as ServerContext & { request: Request };
    const exchange = exchangeOf(context.request);
    return exchange.subscribe(args, transportOf(context.request, context));
  };

  const plugin: Plugin = {
    onRequest({ request, fetchAPI, endResponse }) {
      if (config.cors && request.method === 'OPTIONS')
        endResponse(new fetchAPI.Response(null, { status: 204, headers: { 'content-length': '0' } }));
    },
    // Before the body is read, so that a stranger's costs nothing.
    async onRequestParse({ request, url, serverContext }) {
      const { res } = serverContext as ServerContext;
      await begin(request).authenticate(() => res?.destroyed ?? request.signal.aborted);
      requireJson(request);
      requireJsonInUrl(request, url);
    },
    onParams: ({ params }) => checkVariables(params.variables, limits),
    onParse({ params, setParseFn }) {
      service.documents.tally[service.documents.parsed.has(String(params.source)) ? 'hit' : 'miss']++;
      setParseFn((source) => parseWithin(source, limits));
    },
    onValidate({ addValidationRule }) {
      if (config.introspection === false) addValidationRule(NoSchemaIntrospectionCustomRule);
    },
    onExecute: ({ setExecuteFn }) => setExecuteFn(execute),
    onSubscribe: ({ setSubscribeFn }) => setSubscribeFn(subscribe),
    onResultProcess({ request, result, serverContext, setResult, setResultProcessor }) {
      if (Array.isArray(result)) return;
      const exchange = exchangeOf(request);
      const type = !isAsyncIterable(result) && answerType(exchange.headerOf);
      const socket = (serverContext as ServerContext)[SOCKET];
      const shown = (each: ExecutionResult) => exchange.publicResult(each);
      setResult(isAsyncIterable(result) ? mapAsyncIterator(result, shown) : shown(result));
      if (socket) setResultProcessor(deliveringTo(socket), 'text/event-stream');
      else if (type) setResultProcessor(processRegularResult, type);
    },
    onResponse({ request, response }) {
      const exchange = exchanges.get(request);
      const headers = exchange?.answerHeaders ?? answerHeaders(config, (name) => request.headers.get(name));
      for (const [name, value] of Object.entries(headers))
        response.headers[name === 'vary' ? 'append' : 'set'](name, value);
      exchange?.finish(response.status, 'yoga');
    },
    onDispose: () => service.close(),
  };
  return { plugin, schemaFor: (request: Request) => (exchanges.get(request) ?? service).project.schema };
}
