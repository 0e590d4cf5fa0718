import { sql } from 'kysely';
import { type Catalog, LARGE_TABLE, type Located, type StoredColumn, type StoredTable } from '../../model/storage.js';
import type { AnyKysely } from '../dialect.js';
import { codeOf, driverErrorOf } from '../failures.js';
import { readUniqueKeys } from './constraints.js';
import { affinityOf, sqliteTypes } from './types.js';

const same = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();

/** In a column's definition a name, bare or quoted, stands for its own text. Anywhere else it would name a column. */
function asExpression(fallback: string): string {
  const [, bare, quoted] = /^(?:([\p{L}_][\p{L}\d_$]*)|["`[]((?:""|[^"`\]])*)["`\]])$/u.exec(fallback) ?? [];
  const text = /^(null|true|false|current_(date|time|timestamp))$/i.test(bare ?? '')
    ? undefined
    : (bare ?? quoted?.replaceAll('""', '"'));
  return text === undefined ? fallback : `'${text.replaceAll("'", "''")}'`;
}

/** No pragma gives a column's collation. A compound select takes it from its first arm, where it can be tried out. */
async function readCollation(
  db: AnyKysely,
  schema: string,
  table: string,
  column: string,
): Promise<string | undefined> {
  const { rows } = await sql<{ nocase: number; rtrim: number }>`
    select x = 'A' as nocase, x = 'a ' as rtrim
    from (select ${sql.id(column)} as x from ${sql.id(schema, table)} where 0 union all select 'a' limit 1)`.execute(
    db,
  );
  return (['nocase', 'rtrim'] as const).find((name) => Number(rows[0]?.[name]) === 1);
}

async function readTable(
  db: AnyKysely,
  schema: string,
  name: string,
  isView: boolean,
  mayCollate: boolean,
): Promise<StoredTable> {
  const { rows } = await sql<{ name: string; type: string; notnull: number; pk: number; dflt_value: string | null }>`
    select name, type, "notnull", pk, dflt_value from pragma_table_xinfo(${name}, ${schema})`.execute(db);
  const indexes = await sql<{ column: string; name: string }>`
    select i.name as "column", l.name from pragma_index_list(${name}, ${schema}) as l, pragma_index_info(l.name, ${schema}) as i
    where i.seqno = 0`.execute(db);
  const isRowId = (row: (typeof rows)[number]) =>
    /^integer$/i.test(row.type) && rows.every((other) => Number(other.pk) === Number(other === row));
  const columns: StoredColumn[] = [];
  for (const row of rows) {
    const isWhole = affinityOf(row.type) === 'integer' || /^(num|dec)/i.test(row.type);
    const collation = mayCollate && !isWhole ? await readCollation(db, schema, name, row.name) : undefined;
    columns.push({
      name: row.name,
      native: row.type,
      types: sqliteTypes({ native: row.type, isRowId: isRowId(row), collation }),
      nullable: !Number(row.notnull) && !Number(row.pk),
      defaultSql: row.dflt_value === null ? undefined : asExpression(row.dflt_value),
      isCounter: isRowId(row),
      index: isRowId(row) ? 'rowid' : indexes.rows.find(({ column }) => column === row.name)?.name,
      collation,
    });
  }
  return { schema, isView, columns, constraints: isView ? [] : await readUniqueKeys(db, schema, name) };
}

/** Few databases have statistics, so the rows are counted, as far as it matters. */
async function countRows(db: AnyKysely, schema: string, name: string): Promise<number> {
  const { rows } = await sql<{ count: number }>`
    select count(*) as count from (select 1 from ${sql.id(schema, name)} limit ${sql.lit(LARGE_TABLE)})`.execute(db);
  return Number(rows[0]?.count);
}

export async function readSqliteCatalog(db: AnyKysely, tables: readonly Located[]): Promise<Catalog> {
  const { rows } = await sql<{ schema: string; name: string; type: string; plain: number }>`
    select l.schema, l.name, l.type, l.schema = 'main' and m.type = 'table' and m.sql not like '%collate%' as plain
    from pragma_table_list as l left join sqlite_schema as m on m.name = l.name
    where l.name not like 'sqlite!_%' escape '!'`.execute(db);
  const stored = new Map<Located, StoredTable>();
  for (const table of tables) {
    const row = rows.find(({ schema, name }) => same(name, table.sqlName) && same(schema, table.sqlSchema ?? schema));
    if (!row) continue;
    const isView = row.type === 'view';
    // A view outlives the tables that it reads, and then has no columns.
    const ifBroken = (error: unknown) =>
      isView && codeOf(driverErrorOf(error)) === 'SQLITE_ERROR'
        ? { schema: row.schema, isView, columns: [], constraints: [] }
        : Promise.reject(error);
    stored.set(table, {
      ...(await readTable(db, row.schema, row.name, isView, !Number(row.plain)).catch(ifBroken)),
      estimatedRows: row.type === 'table' ? await countRows(db, row.schema, row.name) : undefined,
    });
  }
  return { tableNames: rows.map((row) => row.name), find: (table) => stored.get(table), sameColumnName: same };
}
