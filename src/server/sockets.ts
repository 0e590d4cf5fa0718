import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type ExecutionResult, parse } from 'graphql';
import { CloseCode, type Context, handleProtocols, makeServer, type Server } from 'graphql-ws';
import { isAsyncIterable, type YogaServerInstance } from 'graphql-yoga';
import { type WebSocket, WebSocketServer } from 'ws';
import { limitExceeded } from '../errors.js';
import { markingNumbers, tryParseJson, withNumbersUnmarked } from '../model/json.js';
import { isObject } from '../objects.js';
import { pathOf } from '../project/config.js';
import { admitsOrigin } from './headers.js';
import type { Service } from './service.js';
import { formatted, headersOf, runThrough } from './socket-requests.js';
import { atExpiry, type Transport } from './streams.js';

const PING_MS = 12_000;
const GOING_AWAY = 1001;
/** Nobody has been authenticated when the first message is read. */
const FIRST_MESSAGE_BYTES = 65_536;

/** graphql-ws wants a document, and by this one leaves every kind of operation to `subscribe`. */
const ANY_OPERATION = parse('subscription { _ }');

interface Peer {
  readonly req: IncomingMessage;
  readonly transport: Transport;
  /** The operations' parameters by id, with the digits of their long numbers. */
  readonly params: Map<unknown, unknown>;
  headers: Record<string, string>;
}

/** A page on another site may open a WebSocket without asking first. */
function isFromAdmittedPage({ headers: { origin, host } }: IncomingMessage, { settings }: Service): boolean {
  return !origin || origin.replace(/^https?:\/\//, '') === host || admitsOrigin(settings.config, origin);
}

function protocolFor(service: Service, yoga: YogaServerInstance<object, object>): Server<Peer> {
  const { streamsPerCaller } = service.project.limits;
  return makeServer<Record<string, unknown>, Peer>({
    jsonMessageReplacer: markingNumbers,
    async onConnect({ extra: peer, connectionParams }) {
      peer.headers = headersOf(peer.req, connectionParams);
      const { signal, cutOff } = peer.transport;
      const caller = await service.authenticator.callerOf(peer.headers.authorization ?? null).catch(() => undefined);
      if (!caller || signal.aborted) return false;
      signal.addEventListener(
        'abort',
        atExpiry(caller, () => cutOff('token')),
      );
      return true;
    },
    async onSubscribe({ extra: peer, subscriptions }: Context<Record<string, unknown>, Peer>, id) {
      const params = peer.params.get(id);
      peer.params.delete(id);
      if (Object.keys(subscriptions).length > streamsPerCaller)
        return [limitExceeded(`This connection has reached the limit of ${streamsPerCaller} operations.`)];
      const result = await runThrough(yoga, peer, params, peer.transport);
      if (!isAsyncIterable(result) && result.errors && !('data' in result)) return result.errors;
      return { schema: service.project.schema, document: ANY_OPERATION, rootValue: result };
    },
    subscribe: ({ rootValue }) => rootValue as ExecutionResult,
    onNext: (_context, _id, _payload, _args, result) => formatted(result as ExecutionResult),
    onError: (_context, _id, _payload, errors) => formatted({ errors }).errors,
  });
}

/** Serves the `graphql-transport-ws` protocol. */
export class Sockets {
  private readonly server: WebSocketServer;
  private readonly protocol: Server<Peer>;

  constructor(
    private readonly service: Service,
    yoga: YogaServerInstance<object, object>,
  ) {
    this.server = new WebSocketServer({
      noServer: true,
      handleProtocols,
      maxPayload: service.project.limits.bodyBytes,
    });
    this.protocol = protocolFor(service, yoga);
    service.streams.onClose(() => this.close());
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const status = this.refusalOf(request);
    if (status)
      socket.end(`HTTP/1.1 ${status}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`, () => socket.destroy());
    else this.server.handleUpgrade(request, socket, head, (opened) => this.serve(opened, request));
  }

  private close(): void {
    this.server.close();
    for (const socket of this.server.clients) socket.close(GOING_AWAY, 'The gateway is stopping');
  }

  private refusalOf(request: IncomingMessage): string | undefined {
    const { service } = this;
    const isServed = request.url?.split('?')[0] === pathOf(service.settings.config);
    if (!isServed || !service.project.schema.getSubscriptionType()) return '404 Not Found';
    if (!isFromAdmittedPage(request, service)) return '403 Forbidden';
    if (service.isDraining || this.server.clients.size >= service.project.limits.streams)
      return '503 Service Unavailable';
    return undefined;
  }

  private serve(socket: WebSocket, req: IncomingMessage): void {
    const gone = new AbortController();
    // Each of its streams listens.
    setMaxListeners(0, gone.signal);
    const close = (code?: number, reason?: string) => {
      socket.close(code, reason && Buffer.byteLength(reason) < 124 ? reason : undefined);
      gone.abort();
    };
    const cutOff: Transport['cutOff'] = (cause) =>
      cause === 'token'
        ? close(CloseCode.Forbidden, 'The token no longer holds')
        : close(GOING_AWAY, 'The gateway is stopping');
    const peer: Peer = { req, transport: { signal: gone.signal, cutOff }, params: new Map(), headers: {} };
    const onClosed = this.protocol.opened(
      {
        protocol: socket.protocol,
        close,
        // Waiting for the write is what makes a slow reader skip answers.
        send: (text) => new Promise((resolve) => socket.send(withNumbersUnmarked(text), () => resolve())),
        onMessage: (handle) =>
          socket.on('message', (data) => {
            const text = String(data);
            if (gone.signal.aborted) return;
            if (!peer.headers.accept && text.length > FIRST_MESSAGE_BYTES)
              return close(CloseCode.BadRequest, 'The first message is too long');
            const message = tryParseJson(text);
            if (isObject(message) && message.type === 'subscribe') peer.params.set(message.id, message.payload);
            handle(text).catch((err) => {
              this.service.logger.error({ err }, "A WebSocket's message failed");
              close(CloseCode.InternalServerError, 'Unexpected error');
            });
          }),
      },
      peer,
    );
    let hasAnswered = true;
    const pinger = setInterval(() => {
      if (hasAnswered) socket.ping();
      else socket.terminate();
      hasAnswered = false;
    }, PING_MS);
    socket.on('pong', () => {
      hasAnswered = true;
    });
    // The library closes the socket by itself, with the cause's code.
    socket.on('error', () => {});
    socket.once('close', (code, reason) => {
      clearInterval(pinger);
      gone.abort();
      onClosed(code, String(reason)).catch((err) => this.service.logger.error({ err }, 'A WebSocket failed to close'));
    });
  }
}
