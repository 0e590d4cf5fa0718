import type { IncomingMessage } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import { CloseCode } from 'graphql-ws';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { RowgateError } from '../errors.js';
import { tryParseJson, withNumbersUnmarked } from '../model/json.js';
import { isObject } from '../objects.js';
import type { Transport } from './streams.js';
import type { SocketTransport } from './transports.js';

const PING_MS = 12_000;
const GOING_AWAY = 1001;
/** Nobody has been authenticated when the first message is read. */
const FIRST_MESSAGE_BYTES = 65_536;
/** Past this, a client must read before more of its messages are. */
const UNSENT_BYTES = 1_000_000;

type Handle = (text: string) => Promise<void>;

/** From a `subscribe` message to the last of its answers. */
class Operation implements SocketTransport {
  isMutating = false;
  done: Promise<void> = Promise.resolve();
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;

  constructor(
    /** With the digits of its long numbers. */
    readonly params: unknown,
    readonly cutOff: Transport['cutOff'],
  ) {}

  cancel(): void {
    this.controller.abort();
  }

  beginMutation(): void {
    if (this.signal.aborted) throw new RowgateError('UNAVAILABLE', 'The caller has disconnected.');
    this.isMutating = true;
  }
}

/** One WebSocket, and the operations that it has under way. */
export class Peer {
  /** Set once it is authenticated. */
  headers: Record<string, string> | undefined;
  readonly closed: Promise<[code: number, reason: string]>;
  private readonly operations = new Set<Operation>();
  private readonly latestById = new Map<unknown, Operation>();
  private isLeaving = false;

  constructor(
    private readonly socket: WebSocket,
    readonly req: IncomingMessage,
    private readonly logger: Logger,
  ) {
    const pinger = this.keepPinging();
    // The library closes the socket by itself, with the cause's code.
    socket.on('error', () => {});
    this.closed = new Promise((resolve) =>
      socket.once('close', (code, reason) => {
        clearInterval(pinger);
        this.cancelAll();
        resolve([code, String(reason)]);
      }),
    );
  }

  /** One that was cancelled counts until it has stopped. */
  get operationCount(): number {
    return this.operations.size;
  }

  operation(id: string): Operation {
    const operation = this.latestById.get(id);
    if (!operation) throw new Error('An operation was started without its message.');
    return operation;
  }

  onMessage(handle: Handle): void {
    const guarded: Handle = (text) =>
      handle(text).catch((err) => {
        this.logger.error({ err }, "A WebSocket's message failed");
        this.close(CloseCode.InternalServerError, 'Unexpected error');
      });
    this.socket.on('message', (data) => this.receive(String(data), guarded));
  }

  /** Waiting for the write is what makes a slow reader skip answers. */
  send(text: string): Promise<void> {
    const { socket } = this;
    return new Promise((resolve) =>
      socket.send(withNumbersUnmarked(text), () => {
        if (socket.isPaused && socket.bufferedAmount <= UNSENT_BYTES) socket.resume();
        resolve();
      }),
    );
  }

  /** An operation that was cut off must seem unfinished, so that its client sends it again. */
  async mayAnswer(id: string): Promise<void> {
    if (this.isLeaving && !this.latestById.get(id)?.isMutating) await this.closed;
  }

  /** A client sends again whatever had no answer, so the mutations under way get theirs first. */
  readonly cutOff: Transport['cutOff'] = (cause) => {
    if (this.isLeaving) return;
    this.isLeaving = true;
    const mutations = [...this.operations].filter(({ isMutating }) => isMutating);
    for (const operation of this.operations) if (!operation.isMutating) operation.cancel();
    void Promise.all(mutations.map(({ done }) => done)).then(() =>
      cause === 'token'
        ? this.close(CloseCode.Forbidden, 'The token no longer holds')
        : this.close(GOING_AWAY, 'The gateway is stopping'),
    );
  };

  close(code?: number, reason?: string): void {
    this.socket.close(code, reason && Buffer.byteLength(reason) < 124 ? reason : undefined);
    this.cancelAll();
  }

  private cancelAll(): void {
    this.isLeaving = true;
    for (const operation of this.operations) operation.cancel();
  }

  private receive(text: string, handle: Handle): void {
    if (this.isLeaving) return;
    if (this.socket.bufferedAmount > UNSENT_BYTES) this.socket.pause();
    const isTooLong = !this.headers && text.length > FIRST_MESSAGE_BYTES;
    const message = isTooLong ? undefined : tryParseJson(text);
    if (!isObject(message))
      this.close(CloseCode.BadRequest, isTooLong ? 'The first message is too long' : 'Invalid message received');
    else if (message.type === 'subscribe') this.start(message.id, message.payload, () => handle(text));
    else if (message.type === 'next' || message.type === 'error')
      this.close(CloseCode.BadRequest, 'Only a server may send this message');
    else {
      // The library must have forgotten the id by the time that its stream ends.
      void handle(text);
      if (message.type === 'complete') this.latestById.get(message.id)?.cancel();
    }
  }

  private start(id: unknown, params: unknown, run: () => Promise<void>): void {
    const earlier = this.latestById.get(id);
    if (earlier && !earlier.signal.aborted) {
      this.close(CloseCode.SubscriberAlreadyExists, 'An operation with this id is under way');
      return;
    }
    const operation = new Operation(params, this.cutOff);
    this.latestById.set(id, operation);
    operation.done = (async () => {
      // The library knows an operation by its id alone, and would take the earlier one's answer for this one's.
      await earlier?.done;
      // Streams that were cancelled just before it must have made room.
      await setImmediate();
      this.operations.add(operation);
      if (!operation.signal.aborted && !this.isLeaving) await run();
      this.operations.delete(operation);
      if (this.latestById.get(id) === operation) this.latestById.delete(id);
    })();
  }

  private keepPinging(): NodeJS.Timeout {
    const { socket } = this;
    let hasAnswered = true;
    socket.on('pong', () => {
      hasAnswered = true;
    });
    return setInterval(() => {
      if (hasAnswered) socket.ping();
      else socket.terminate();
      hasAnswered = false;
    }, PING_MS);
  }
}
