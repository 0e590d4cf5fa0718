import { failure, limitExceeded, RowgateError } from '../errors.js';
import type { Caller } from '../guard/session.js';
import type { Limits } from '../limits.js';
import { Stream } from '../live/stream.js';
import { stringifyJson } from '../model/json.js';
import { expired } from './token-errors.js';

/** What carries a stream's answers. */
export interface Transport {
  /** Aborted once the listener has gone. */
  readonly signal: AbortSignal;
  /** Drops the connection, in a way that has a client come back. */
  cutOff(cause: 'token' | 'draining'): void;
}

const ANONYMOUS = 'anonymous';
export const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** A user has one name, however many tokens they hold. */
export function nameOf({ claims }: Caller): string {
  if (claims.exp === undefined) return ANONYMOUS;
  return stringifyJson(claims.sub === undefined ? claims : [claims.sub]);
}

/** Calls `end` when the caller's token expires, if they have one. Gives a function that cancels this. */
export function atExpiry({ claims }: Caller, end: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  const wait = () => {
    const left = Number(claims.exp) * 1000 - Date.now();
    timer = setTimeout(left > 0 ? wait : end, Math.min(Math.max(left, 0), LONGEST_TIMEOUT_MS));
  };
  if (claims.exp !== undefined) wait();
  return () => clearTimeout(timer);
}

const stopping = () =>
  new RowgateError('UNAVAILABLE', 'The gateway is stopping. Subscribe again.', { http: { status: 503 } });

/** The open subscriptions of one gateway. */
export class Streams {
  private readonly open = new Map<Stream, Transport>();
  private readonly counts = new Map<string, number>();
  private readonly closeListeners: (() => void)[] = [];
  private isClosed = false;

  constructor(private readonly limits: Limits) {}

  get size(): number {
    return this.open.size;
  }

  /** It ends with its transport, and with the caller's token. */
  start(caller: Caller, transport: Transport): Stream {
    const name = nameOf(caller);
    this.requireRoom(name);
    const stream = new Stream();
    const end = () => stream.end();
    const cancelExpiry = atExpiry(caller, () => this.refuse(stream, expired()));
    this.open.set(stream, transport);
    this.count(name, 1);
    transport.signal.addEventListener('abort', end);
    stream.onEnd(() => {
      cancelExpiry();
      transport.signal.removeEventListener('abort', end);
      this.open.delete(stream);
      this.count(name, -1);
    });
    if (transport.signal.aborted) end();
    return stream;
  }

  /** For a stream whose token no longer holds. */
  refuse(stream: Stream, error: unknown): void {
    this.open.get(stream)?.cutOff('token');
    stream.end(failure(error));
  }

  onClose(listener: () => void): void {
    if (this.isClosed) listener();
    else this.closeListeners.push(listener);
  }

  /** Their clients come back, to another gateway. */
  close(): void {
    this.isClosed = true;
    for (const listener of this.closeListeners.splice(0)) listener();
    for (const [stream, transport] of this.open) {
      transport.cutOff('draining');
      stream.end(failure(stopping()));
    }
  }

  private count(name: string, step: number): void {
    const count = (this.counts.get(name) ?? 0) + step;
    if (count > 0) this.counts.set(name, count);
    else this.counts.delete(name);
  }

  /** Anonymous callers can't be told apart, so together they get half of the gateway's. */
  private requireRoom(name: string): void {
    const { streams, streamsPerCaller } = this.limits;
    if (this.isClosed) throw stopping();
    const [whose, most] =
      name === ANONYMOUS ? ['Anonymous callers have', Math.ceil(streams / 2)] : ['You have', streamsPerCaller];
    if ((this.counts.get(name) ?? 0) >= most)
      throw limitExceeded(`${whose} reached the limit of ${most} subscriptions.`);
    if (this.size >= streams) throw limitExceeded(`This gateway has reached its limit of ${streams} subscriptions.`);
  }
}
