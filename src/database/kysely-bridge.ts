import { type CompiledQuery, type DatabaseConnection, type Driver, Kysely, type QueryResult } from 'kysely';
import type { Connection, Transaction } from './connection.js';
import type { AnyKysely, Dialect } from './dialect.js';

export type Execute = (query: CompiledQuery, connection: Connection) => Promise<QueryResult<unknown>>;

export const executeAsWritten: Execute = ({ sql, parameters }, connection) =>
  connection.query({ text: sql, values: parameters.map(connection.dialect.plain) });

/** Starts the transaction that `db.transaction()` asks for. */
export type Begin = (connection: Connection) => Promise<Transaction>;

class BridgeConnection implements DatabaseConnection {
  /** The transaction, and then each savepoint within it. */
  private readonly open: { readonly name?: string; readonly transaction: Transaction }[] = [];

  constructor(
    private readonly outside: () => Connection,
    private readonly execute: Execute,
  ) {}

  private get current(): Connection {
    return this.open.at(-1)?.transaction ?? this.outside();
  }

  executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    return this.execute(query, this.current) as Promise<QueryResult<R>>;
  }

  async *streamQuery<R>(query: CompiledQuery): AsyncIterableIterator<QueryResult<R>> {
    yield await this.executeQuery<R>(query);
  }

  /** A savepoint's name never reaches the database. */
  async enter(begin: Begin, name?: string): Promise<void> {
    this.open.push({ name, transaction: await begin(this.current) });
  }

  /** Ends a savepoint, or without `name` the transaction, with all that lies within it. */
  async leave(how: 'commit' | 'rollback', name?: string): Promise<void> {
    const depth = name === undefined ? 0 : this.open.findLastIndex((each) => each.name === name);
    if (depth < 0) throw new Error(`There is no savepoint "${name}".`);
    for (const { transaction } of this.open.slice(depth).reverse()) {
      await transaction[how]();
      this.open.pop();
    }
  }
}

const beginPlainly: Begin = (connection) => connection.begin();

/**
 * A Kysely whose every statement ends in `execute`. That sits in the driver, where `withoutPlugins` can't
 * remove it and no later plugin can undo its work.
 */
export function kyselyOver(
  dialect: Dialect['kysely'],
  current: () => Connection,
  execute: Execute = executeAsWritten,
  begin: Begin = beginPlainly,
): AnyKysely {
  const driver: Driver = {
    init: async () => {},
    destroy: async () => {},
    acquireConnection: async () => new BridgeConnection(current, execute),
    releaseConnection: (connection: BridgeConnection) => connection.leave('rollback'),
    async beginTransaction(connection: BridgeConnection, { isolationLevel, accessMode }) {
      if (isolationLevel || accessMode)
        throw new Error("Rowgate sets a transaction's isolation level and access mode itself.");
      await connection.enter(begin);
    },
    commitTransaction: (connection: BridgeConnection) => connection.leave('commit'),
    rollbackTransaction: (connection: BridgeConnection) => connection.leave('rollback'),
    savepoint: (connection: BridgeConnection, name) => connection.enter(beginPlainly, name),
    releaseSavepoint: (connection: BridgeConnection, name) => connection.leave('commit', name),
    async rollbackToSavepoint(connection: BridgeConnection, name) {
      await connection.leave('rollback', name);
      await connection.enter(beginPlainly, name);
    },
  };
  // On SQLite, Kysely 0.29 would queue statements itself, with no limit on the wait and no eye for whose transaction is open.
  const createAdapter = () =>
    Object.defineProperty(dialect.createAdapter(), 'supportsMultipleConnections', { value: true });
  return new Kysely({ dialect: { ...dialect, createAdapter, createDriver: () => driver } });
}

export const unrestrictedKysely = (connection: Connection) => kyselyOver(connection.dialect.kysely, () => connection);
