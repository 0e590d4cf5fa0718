import type { Connection } from '../connection.js';

/** How far a server is in the write-ahead log. */
export interface LogPosition {
  /** The same for a database and its replicas. */
  readonly origin: string;
  readonly isReplica: boolean;
  readonly position: bigint;
}

const POSITION = `select system_identifier || ' ' || current_database() as origin, pg_is_in_recovery() as "isReplica",
  (case when pg_is_in_recovery() then pg_last_wal_replay_lsn() else pg_current_wal_flush_lsn() end - '0/0')::text as position
  from pg_control_system()`;

export async function readLogPosition(connection: Connection): Promise<LogPosition> {
  const [row = {}] = (await connection.query({ text: POSITION, values: [] })).rows;
  return { origin: String(row.origin), isReplica: row.isReplica === true, position: BigInt(String(row.position)) };
}
