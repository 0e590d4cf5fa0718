import type { QueryResult } from 'kysely';
import type { Table } from '../model/model.js';

export type ResultRow = Readonly<Record<string, unknown>>;

export interface SqlCall {
  readonly text: string;
  readonly values: readonly unknown[];
  /** Set on a statement that runs often enough to be worth preparing. Equal names mean equal texts. */
  readonly name?: string;
  /** All that it reads. Missing unless the guard made it. */
  readonly tablesRead?: ReadonlySet<Table>;
  /** It changes nothing outside a transaction, so it need not wait to hear that its BEGIN succeeded. */
  readonly isHarmlessAlone?: boolean;
}

/** One physical connection, for its holder's sole use until it is released. */
export interface Link {
  /** Set where the session is shared and its settings are wrong. Every statement then needs a transaction that starts with this. */
  readonly preamble?: string | undefined;
  query(call: SqlCall): Promise<QueryResult<ResultRow>>;
  /**
   * Set where a statement may be sent before the last has been answered. Those that `send` starts leave together, and
   * run in order. After one has failed in a transaction, the others do too.
   */
  readonly pipelined?: (<T>(send: () => T) => T) | undefined;
  /** A broken link is closed, so that no later request inherits its state. */
  release(isBroken: boolean): void;
}

export interface Listener {
  onPayload(payload: string): void;
  /** With a cause, nothing is heard until it is called again without one. */
  onState(cause?: unknown): void;
}

export interface Pool {
  acquire(): Promise<Link>;
  /** Set where notifications can be heard. It takes a connection of its own, until the pool is closed. */
  readonly listen?: ((channel: string, listener: Listener) => void) | undefined;
  close(): Promise<void>;
}

export async function withLink<T>(pool: Pool, use: (link: Link) => Promise<T>): Promise<T> {
  const link = await pool.acquire();
  return use(link).finally(() => link.release(false));
}

export interface PoolSettings {
  readonly size: number;
  /** How long a request waits for a connection. */
  readonly waitMs: number;
  readonly statementMs: number;
  readonly preparedStatements: boolean;
  readonly tls?: {
    readonly ca?: string;
    readonly cert?: string;
    readonly key?: string;
    readonly rejectUnauthorized?: boolean;
  };
}

/** The server's own timeout should fire first. The client's, this much later, is for a server that has gone silent. */
export const SILENCE_MS = 2000;
