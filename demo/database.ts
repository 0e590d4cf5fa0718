import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { rows } from './rows.js';
import { tables } from './tables.js';

/** Filled under another name first, so that an interrupted start leaves no half-made database. */
export function createIfMissing(path: string): void {
  if (existsSync(path)) return;
  const draft = `${path}.draft`;
  mkdirSync(dirname(path), { recursive: true });
  rmSync(draft, { force: true });
  const database = new Sqlite(draft);
  database.exec([...tables('integer primary key'), ...rows].join(';\n'));
  database.close();
  renameSync(draft, path);
}
