import { once } from 'node:events';
import { createServer, IncomingMessage, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';

export interface Listening {
  readonly server: Server;
  /** Such as `http://127.0.0.1:4000`. */
  readonly origin: string;
}

/** Node would hand every offer of an upgrade to the WebSocket's listener, such as Java's of HTTP/2 on each request. */
class Request extends IncomingMessage {
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(offers: boolean) {
    this.offersUpgrade = offers;
  }
}

type Handler = RequestListener & {
  readonly upgrade?: (request: IncomingMessage, socket: Duplex, head: Buffer) => void;
};

export async function listen(handler: Handler, host: string, port: number): Promise<Listening> {
  const server = createServer({ IncomingMessage: Request }, handler).listen(port, host);
  if (handler.upgrade) server.on('upgrade', handler.upgrade);
  await once(server, 'listening');
  return {
    server,
    origin: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
  };
}
