import type { IncomingMessage } from 'node:http';
import type { ExecutionResult, FormattedExecutionResult } from 'graphql';
import { isAsyncIterable, type YogaServerInstance } from 'graphql-yoga';
import { failure, RowgateError } from '../errors.js';
import { stringifyJson } from '../model/json.js';
import { isObject } from '../objects.js';
import { ACTIVE_ROLE } from '../policy/hasura-claims.js';
import { SOCKET, type SocketOperation, type SocketTransport } from './transports.js';

type Result = Parameters<SocketOperation['deliver']>[0];

/** A browser can give a WebSocket no headers, so these may be its parameters. Others could pass for a proxy's. */
const FROM_PARAMETERS = ['authorization', 'rowgate-privileged', 'rowgate-primary', ACTIVE_ROLE];
const OF_THE_UPGRADE = /^(connection|upgrade|content-.*|transfer-encoding|sec-websocket-.*)$/;

/** The headers of each of a socket's operations. */
export function headersOf({ headers }: IncomingMessage, parameters: Record<string, unknown> = {}) {
  const own = Object.entries(headers).filter(([name]) => !OF_THE_UPGRADE.test(name));
  const given = Object.entries({ ...parameters, ...(isObject(parameters.headers) && parameters.headers) })
    .map(([name, value]) => [name.toLowerCase(), value] as const)
    .filter(([name, value]) => FROM_PARAMETERS.includes(name) && value !== undefined && value !== null);
  const all = [...own, ...given].map(([name, value]) => [
    name,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  return { ...Object.fromEntries(all), 'content-type': 'application/json', accept: 'text/event-stream' } as Record<
    string,
    string
  >;
}

/** A socket's operation goes through Yoga as a POST, so that it meets the same limits, plugins and log as any other. */
export async function runThrough(
  yoga: YogaServerInstance<object, object>,
  { req, headers }: { req: IncomingMessage; headers: Record<string, string> | undefined },
  params: unknown,
  transport: SocketTransport,
): Promise<Result> {
  let result: Result | undefined;
  const socket: SocketOperation = {
    transport,
    deliver(delivered) {
      // What JSON can't hold must fail here, where its error is masked and ends no other operation.
      if (!isAsyncIterable(delivered)) stringifyJson(delivered);
      result = delivered;
    },
  };
  const url = new URL(yoga.graphqlEndpoint, 'http://localhost');
  const init = { method: 'POST', headers, body: stringifyJson(params), signal: transport.signal };
  const context: object = { req, [SOCKET]: socket };
  // `fetch` would reject once the signal is aborted, while the operation still runs.
  const { status } = await yoga.handleRequest(new yoga.fetchAPI.Request(url, init), context);
  return (
    result ??
    failure(new RowgateError('ACCESS_DENIED', `A plugin has answered in its place, with the status ${status}.`))
  );
}

/** Without what only HTTP has a use for. */
export function formatted({ data, errors, extensions }: ExecutionResult): FormattedExecutionResult {
  const shown = ({ http: _, unexpected: __, ...rest }: Record<string, unknown>) => rest;
  return {
    errors: errors?.map((error) => ({ ...error.toJSON(), extensions: shown(error.extensions) })),
    data,
    extensions: extensions && shown(extensions),
  };
}
