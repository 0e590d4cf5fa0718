import { createClient as eventClient } from 'graphql-sse';
import { createClient as socketClient } from 'graphql-ws';
import { expect, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { sign } from './client.js';

export const bearer = async (sub, roles, claims = {}) => `Bearer ${await sign({ sub: String(sub), roles, ...claims })}`;

/** The real clients, which don't come back after a failure. `headers` hold the token. */
export const TRANSPORTS = [
  { transport: 'server-sent events', connect: (url, headers) => eventClient({ url, headers, retryAttempts: 0 }) },
  {
    transport: 'a WebSocket',
    connect: (url, connectionParams) =>
      socketClient({ url: url.replace('http', 'ws'), connectionParams, webSocketImpl: WebSocket, retryAttempts: 0 }),
  },
];

export const eventually = (check) => vi.waitFor(check, { timeout: 15_000, interval: 10 });

/** Subscribes until the test ends. `results` collects what is sent, and `ending` says how it stopped. */
export function listenOn(client, query, variables) {
  const listener = {
    results: [],
    ending: undefined,
    get answers() {
      return this.results.map(({ data }) => data);
    },
    /** Waits until the latest answer is this one. */
    sees: (data) => eventually(() => expect(listener.results.at(-1)).toEqual({ data })),
    ended: () => eventually(() => listener.ending ?? Promise.reject(new Error('The stream is still open.'))),
    /** The code of the error with which the stream ends, be it in its last answer or not. */
    async errorCode() {
      const { error } = await listener.ended();
      return (Array.isArray(error) ? error : listener.results.at(-1)?.errors)?.[0].extensions.code;
    },
  };
  listener.stop = client.subscribe(
    { query, variables },
    {
      next: (result) => listener.results.push(result),
      error: (error) => Object.assign(listener, { ending: { error } }),
      complete: () => Object.assign(listener, { ending: listener.ending ?? { isComplete: true } }),
    },
  );
  onTestFinished(() => listener.stop());
  return listener;
}
