import type { ServerResponse } from 'node:http';
import type { ExecutionResult } from 'graphql';
import type { Transport } from './streams.js';

/** How long a listener has to take its last answer. */
export const GRACE_MS = 5000;

/** In the server's context of a request that stands for a WebSocket's message. */
export const SOCKET = Symbol('socket');

export interface SocketTransport extends Transport {
  /** From here on the socket waits for the answer before it is cut off. Fails where that is too late. */
  beginMutation(): void;
}

export interface SocketOperation {
  readonly transport: SocketTransport;
  /** Takes the result, in place of an HTTP response. */
  deliver(result: ExecutionResult | AsyncIterable<ExecutionResult>): void;
}

export interface ServerContext {
  /** Missing where the host is not Node's own server. */
  readonly res?: ServerResponse;
  readonly [SOCKET]?: SocketOperation;
}

export function transportOf(request: Request, { res, [SOCKET]: socket }: ServerContext): Transport {
  if (socket) return socket.transport;
  if (!res?.once) return { signal: request.signal, cutOff() {} };
  const closed = new AbortController();
  if (res.destroyed) closed.abort();
  res.once('close', () => closed.abort());
  return {
    signal: closed.signal,
    // A client comes back after a broken connection, but not after a stream that is complete.
    cutOff(cause) {
      if (cause === 'draining') res.destroy();
      else setTimeout(() => closed.signal.aborted || res.destroy(), GRACE_MS).unref();
    },
  };
}
