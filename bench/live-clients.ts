// Clients that do no more than their protocol needs, since they share the machine with what they measure.
import { once } from 'node:events';
import { Agent, type IncomingMessage, request } from 'node:http';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import WebSocket from 'ws';

export interface Subscriber {
  readonly query: string;
  readonly variables: Record<string, unknown>;
  receive(result: { data?: unknown; errors?: unknown }): void;
}

/** Opens one user's subscriptions, and gives a function that closes them. */
export type Connect = (url: string, token: string, subscribers: readonly Subscriber[]) => Promise<() => void>;

const overOneSocket: Connect = async (url, token, subscribers) => {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws');
  const send = (message: object) => socket.send(JSON.stringify(message));
  await once(socket, 'open');
  send({ type: 'connection_init', payload: { authorization: `Bearer ${token}` } });
  await once(socket, 'message');
  socket.on('message', (text) => {
    const { type, id, payload } = JSON.parse(String(text));
    subscribers[id]?.receive(type === 'next' ? payload : { errors: payload ?? type });
  });
  for (const [index, { query, variables }] of subscribers.entries())
    send({ type: 'subscribe', id: String(index), payload: { query, variables } });
  return () => socket.terminate();
};

const overEventStreams: Connect = async (url, token, subscribers) => {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json', accept: 'text/event-stream' };
  const open = async ({ query, variables, receive }: Subscriber) => {
    const sent = request(url, { method: 'POST', headers, agent: false }).end(JSON.stringify({ query, variables }));
    const [response] = (await once(sent, 'response')) as [IncomingMessage];
    createInterface(response)
      .on('line', (line) => line.startsWith('data: {') && receive(JSON.parse(line.slice('data: '.length))))
      // Closing breaks the response off. What a lost stream misses counts as late.
      .on('error', () => {});
    return response;
  };
  const responses = await Promise.all(subscribers.map(open));
  return () => {
    for (const response of responses) response.destroy();
  };
};

export const TRANSPORTS = { WebSockets: overOneSocket, 'Server-sent events': overEventStreams };

const WRITING_CONNECTIONS = 16;

/** Gives a function that sends a mutation, on connections that are already open. */
export async function openWriter(url: string, token: string) {
  const agent = new Agent({ keepAlive: true, maxSockets: WRITING_CONNECTIONS, scheduling: 'fifo' });
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const send = async (query: string, variables?: Record<string, unknown>) => {
    const sent = request(url, { method: 'POST', headers, agent }).end(JSON.stringify({ query, variables }));
    const [response] = await once(sent, 'response');
    const { errors } = (await json(response)) as { errors?: unknown };
    if (errors) throw new Error(`${query} gave ${JSON.stringify(errors)}`);
  };
  await Promise.all(Array.from({ length: WRITING_CONNECTIONS }, () => send('{ __typename }')));
  return send;
}
