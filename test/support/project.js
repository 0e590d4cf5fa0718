import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import * as shop from '../fixtures/shop.js';

export function writeFiles(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    if (content !== undefined) writeFileSync(join(dir, name), content);
  }
}

export const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value));

export const insertSql = (table, rows) =>
  `insert into ${table} (${Object.keys(rows[0])}) values ${rows.map((row) => `(${Object.values(row).map(literal)})`)}`;

/**
 * A project folder and its filled database: the shop, unless `schema` and `tables` give another.
 * `setup` is more SQL. In both, `$serial`, `$datetime`, `$json` and `$uuid` stand for each database's own type.
 */
export async function createProject(
  engine,
  { schema = shop.schema, tables = shop.tables, setup = [], roles, files },
  dir = mkdtempSync(join(tmpdir(), 'rowgate-')),
) {
  writeFiles(dir, { 'schema/main.graphql': schema, 'roles/main.role': roles, ...files });
  const database = await engine.create(dir);
  const sql = (text) =>
    database.query(text.replace(/\$(serial|datetime|json|uuid)\b/g, (_, type) => engine.types[type]));
  const remove = async () => {
    await database.drop();
    rmSync(dir, { recursive: true });
  };
  try {
    for (const statement of [...tables, ...setup]) await sql(statement);
  } catch (error) {
    await remove();
    throw error;
  }
  return { dir, database, sql, remove };
}

/** A project for the current test alone. */
export async function ownProject(engine, source) {
  const project = await createProject(engine, source);
  onTestFinished(project.remove);
  return project;
}

/** An empty folder for the current test alone. */
export function scratchFolder() {
  const dir = mkdtempSync(join(tmpdir(), 'rowgate-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return dir;
}
