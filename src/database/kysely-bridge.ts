import { type CompiledQuery, type DatabaseConnection, type Driver, Kysely, type QueryResult } from 'kysely';
import type { Connection, Transaction } from './connection.js';
import type { AnyKysely, Dialect } from './dialect.js';

export type Execute = (query: CompiledQuery, connection: Connection) => Promise<QueryResult<unknown>>;

export const executeAsWritten: Execute = ({ sql, parameters }, connection) =>
  connection.query({ text: sql, values: parameters.map(connection.dialect.plain) });

class BridgeConnection implements DatabaseConnection {
  transaction: Transaction | undefined;

  constructor(
    private readonly current: () => Connection,
    private readonly execute: Execute,
  ) {}

  executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    return this.execute(query, this.transaction ?? this.current()) as Promise<QueryResult<R>>;
  }

  async *streamQuery<R>(query: CompiledQuery): AsyncIterableIterator<QueryResult<R>> {
    yield await this.executeQuery<R>(query);
  }
}

/**
 * A Kysely whose every statement ends in `execute`. That sits in the driver, where `withoutPlugins` can't
 * remove it and no later plugin can undo its work.
 */
export function kyselyOver(
  dialect: Dialect['kysely'],
  current: () => Connection,
  execute: Execute = executeAsWritten,
): AnyKysely {
  const end = async (connection: BridgeConnection, how: 'commit' | 'rollback') => {
    await connection.transaction?.[how]();
    connection.transaction = undefined;
  };
  const driver: Driver = {
    init: async () => {},
    destroy: async () => {},
    acquireConnection: async () => new BridgeConnection(current, execute),
    releaseConnection: (connection: BridgeConnection) => end(connection, 'rollback'),
    async beginTransaction(connection: BridgeConnection, { isolationLevel, accessMode }) {
      if (isolationLevel || accessMode)
        throw new Error("Rowgate sets a transaction's isolation level and access mode itself.");
      connection.transaction = await current().begin();
    },
    commitTransaction: (connection: BridgeConnection) => end(connection, 'commit'),
    rollbackTransaction: (connection: BridgeConnection) => end(connection, 'rollback'),
  };
  return new Kysely({ dialect: { ...dialect, createDriver: () => driver } });
}

export const unrestrictedKysely = (connection: Connection) => kyselyOver(connection.dialect.kysely, () => connection);
