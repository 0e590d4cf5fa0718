import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import mysql from 'mysql2/promise';
import { database, INVOICES, MANAGERS } from './data.js';

/** By what they see, the managers who are timed. */
export const USERS = { Nothing: MANAGERS + 2, '0.5%': 2, Everything: MANAGERS + 1 };

const COUNTERPARTIES = 20_000;

/** The same rows on every database. `numbers` gives a table whose `n` runs from 1. */
function tablesAt(scale: number, numbers: (count: number) => string): string[] {
  const counterparties = COUNTERPARTIES * scale;
  return [
    'create table counterparty (id integer primary key, name varchar(40) not null)',
    'create table manager_counterparty (manager_id integer not null, counterparty_id integer not null, primary key (manager_id, counterparty_id))',
    'create table invoice (id integer primary key, number varchar(20) not null, counterparty_id integer not null, total integer not null)',
    `insert into counterparty select n, concat('Counterparty ', n) from ${numbers(counterparties)}`,
    `insert into manager_counterparty select 1 + id % ${MANAGERS}, id from counterparty union all select ${USERS.Everything}, id from counterparty`,
    `insert into invoice select n, concat('INV-', n), 1 + (n * n % 1000003 * 7919 + n * 104729) % 999983 % ${counterparties}, n % 9973
      from ${numbers(INVOICES * scale)}`,
    'create index invoice_counterparty on invoice (counterparty_id)',
    'create index counterparty_managers on manager_counterparty (counterparty_id)',
  ];
}

const nameAt = (scale: number) => `rowgate_bench_links_${scale}`;

export const postgresLinks = (scale: number) =>
  database(
    nameAt(scale),
    tablesAt(scale, (count) => `generate_series(1::bigint, ${count}) as n`),
  );

export async function sqliteLinks(scale: number): Promise<string> {
  const folder = join(tmpdir(), 'rowgate_bench');
  const file = join(folder, `${nameAt(scale)}.db`);
  if (existsSync(file)) return file;
  console.log(`Filling ${file}…`);
  mkdirSync(folder, { recursive: true });
  rmSync(`${file}.draft`, { force: true });
  const numbers = (count: number) =>
    `(with recursive s(n) as (select 1 union all select n + 1 from s where n < ${count}) select n from s)`;
  new Sqlite(`${file}.draft`).exec([...tablesAt(scale, numbers), 'analyze'].join(';')).close();
  renameSync(`${file}.draft`, file);
  return file;
}

export async function mariaDbLinks(scale: number, server: string): Promise<string> {
  const name = nameAt(scale);
  const connection = await mysql.createConnection(server);
  try {
    const [filled] = await connection.query<mysql.RowDataPacket[]>(
      "select 1 from information_schema.tables where table_schema = ? and table_name = 'filled'",
      [name],
    );
    if (filled.length === 0) {
      console.log(`Filling the MariaDB database ${name}…`);
      for (const statement of [
        `drop database if exists ${name}`,
        `create database ${name}`,
        `use ${name}`,
        ...tablesAt(scale, (count) => `(select seq as n from seq_1_to_${count}) as s`),
        'analyze table counterparty, manager_counterparty, invoice',
        // A database can't be renamed, so this marks one that is whole.
        'create table filled (id integer)',
      ])
        await connection.query(statement);
    }
  } finally {
    await connection.end();
  }
  return Object.assign(new URL(server), { pathname: name }).href;
}
