import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type ExecutionResult, parse } from 'graphql';
import { CloseCode, handleProtocols, makeServer, type Server } from 'graphql-ws';
import { isAsyncIterable, type YogaServerInstance } from 'graphql-yoga';
import { type WebSocket, WebSocketServer } from 'ws';
import { limitExceeded, messageOf } from '../errors.js';
import { markingNumbers } from '../model/json.js';
import { pathOf } from '../project/config.js';
import { admitsOrigin } from './headers.js';
import type { Service } from './service.js';
import { Peer } from './socket-peer.js';
import { formatted, headersOf, runThrough } from './socket-requests.js';
import { atExpiry } from './streams.js';
import { isRefusal } from './token-errors.js';
import { credentialsOf } from './tokens.js';
import { GRACE_MS } from './transports.js';

const TRY_AGAIN_LATER = 1013;

/** graphql-ws wants a document, and by this one leaves every kind of operation to `subscribe`. */
const ANY_OPERATION = parse('subscription { _ }');

/** A page on another site may open a WebSocket without asking first. */
function isFromAdmittedPage({ headers: { origin, host } }: IncomingMessage, { settings }: Service): boolean {
  return !origin || origin.replace(/^https?:\/\//, '') === host || admitsOrigin(settings.config, origin);
}

async function admit(peer: Peer, headers: Record<string, string>, service: Service): Promise<boolean> {
  try {
    const caller = await service.authenticator.callerOf(credentialsOf((name) => headers[name]));
    void peer.closed.then(atExpiry(caller, () => peer.cutOff('token')));
    peer.headers = headers;
    return true;
  } catch (err) {
    if (!isRefusal(err)) service.logger.error({ err }, messageOf(err));
    peer.close(isRefusal(err) ? CloseCode.Forbidden : TRY_AGAIN_LATER, messageOf(err));
    return false;
  }
}

function protocolFor(service: Service, yoga: YogaServerInstance<object, object>): Server<Peer> {
  const { streamsPerCaller } = service.project.limits;
  return makeServer<Record<string, unknown>, Peer>({
    jsonMessageReplacer: markingNumbers,
    onConnect: ({ extra: peer, connectionParams }) => admit(peer, headersOf(peer.req, connectionParams), service),
    async onSubscribe({ extra: peer }, id) {
      if (peer.operationCount > streamsPerCaller)
        return [limitExceeded(`This connection has reached the limit of ${streamsPerCaller} operations.`)];
      const operation = peer.operation(id);
      const result = await runThrough(yoga, peer, operation.params, operation);
      if (!isAsyncIterable(result) && result.errors && !('data' in result)) return result.errors;
      return { schema: service.project.schema, document: ANY_OPERATION, rootValue: result };
    },
    subscribe: ({ rootValue }) => rootValue as ExecutionResult,
    onNext: ({ extra: peer }, id, _payload, _args, result) =>
      peer.mayAnswer(id).then(() => formatted(result as ExecutionResult)),
    onError: ({ extra: peer }, id, _payload, errors) => peer.mayAnswer(id).then(() => formatted({ errors }).errors),
    onComplete: ({ extra: peer }, id) => peer.mayAnswer(id),
  });
}

/** Serves the `graphql-transport-ws` protocol. */
export class Sockets {
  private readonly server: WebSocketServer;
  private readonly protocol: Server<Peer>;
  private readonly peers = new Set<Peer>();

  constructor(
    private readonly service: Service,
    yoga: YogaServerInstance<object, object>,
  ) {
    // Not inline, since the library's types lack `closeTimeout`.
    const options = {
      noServer: true,
      clientTracking: false,
      handleProtocols,
      maxPayload: service.project.limits.bodyBytes,
      closeTimeout: GRACE_MS,
    };
    this.server = new WebSocketServer(options);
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
    for (const peer of this.peers) peer.cutOff('draining');
  }

  private refusalOf(request: IncomingMessage): string | undefined {
    const { service } = this;
    const isServed = request.url?.split('?')[0] === pathOf(service.settings.config);
    if (!isServed || !service.project.schema.getSubscriptionType()) return '404 Not Found';
    if (!isFromAdmittedPage(request, service)) return '403 Forbidden';
    if (service.isDraining || this.peers.size >= service.project.limits.streams) return '503 Service Unavailable';
    return undefined;
  }

  private serve(socket: WebSocket, req: IncomingMessage): void {
    const { logger } = this.service;
    const peer = new Peer(socket, req, logger);
    this.peers.add(peer);
    const onClosed = this.protocol.opened(
      {
        protocol: socket.protocol,
        close: (code, reason) => peer.close(code, reason),
        send: (text) => peer.send(text),
        onMessage: (handle) => peer.onMessage(handle),
      },
      peer,
    );
    peer.closed
      .then(([code, reason]) => {
        this.peers.delete(peer);
        return onClosed(code, reason);
      })
      .catch((err) => logger.error({ err }, 'A WebSocket failed to close'));
  }
}
