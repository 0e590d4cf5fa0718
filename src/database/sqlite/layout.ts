import { sql } from 'kysely';
import type { AnyKysely } from '../dialect.js';
import type { ColumnTraits, ForeignKeyPart, LayoutFacts } from '../layout.js';

const TABLES = sql`(select name from pragma_table_list
  where schema = 'main' and type in ('table', 'view') and name not like 'sqlite!_%' escape '!')`;
const STORED = sql`(select t.name, m.sql from ${TABLES} t join sqlite_schema m on m.name = t.name and m.type = 'table')`;

/** SQLite's way to declare an enum: `CHECK (status IN ('open', 'closed'))`. */
const LIST_CHECK = /check\s*\(\s*["`[]?(\w+)["`\]]?\s+in\s*\(\s*('\w+'(?:\s*,\s*'\w+')*)\s*\)\s*\)/gi;

/** A foreign key may spell its target in any letter case, and may leave out its columns. */
export async function readSqliteForeignKeys(db: AnyKysely): Promise<ForeignKeyPart[]> {
  const { rows } = await sql<ForeignKeyPart>`
    select 'main' as schema, t.name as "table", f.id as name, f."from" as "column", 'main' as targetSchema, u.name as target,
      (select name from pragma_table_info(u.name) where iif(f."to" is null, pk = f.seq + 1, name = f."to" collate nocase)) as targetColumn,
      f.on_delete as onDelete
    from ${STORED} t, pragma_foreign_key_list(t.name) f join ${STORED} u on u.name = f."table" collate nocase order by f.id desc, f.seq`.execute(
    db,
  );
  return rows;
}

export async function readSqliteLayout(db: AnyKysely): Promise<LayoutFacts> {
  const rows = async <Row = never>(query: ReturnType<typeof sql>) => (await query.execute(db)).rows as Row[];
  const tables = await rows<{ name: string }>(sql`select name from ${TABLES} order by 1`);
  const virtual = await rows<{ name: string }>(
    sql`select name from pragma_table_list where schema = 'main' and type = 'virtual' order by 1`,
  );
  const checks = (await rows<{ name: string; sql: string }>(sql`select * from ${STORED}`)).flatMap((table) =>
    [...table.sql.matchAll(LIST_CHECK)].map(([, column = '', list = '']) => ({
      schema: 'main',
      table: table.name,
      column,
      enumValues: list.match(/\w+/g),
    })),
  );
  const computed = await rows<ColumnTraits>(sql`
    select 'main' as schema, t.name as "table", c.name as "column", 1 as isComputed
    from ${STORED} t, pragma_table_xinfo(t.name) c where c.hidden in (2, 3)`);
  return {
    tables: [...tables, ...virtual.map(({ name }) => ({ name, obstacle: 'virtual' as const }))].map((table) => ({
      ...table,
      schema: 'main',
      isHome: true,
    })),
    uniqueKeys: await rows(sql`
      select 'main' as schema, t.name as "table", '' as name, c.name as "column", c.pk as position
      from ${STORED} t, pragma_table_info(t.name) c where c.pk > 0
      union all
      select 'main', t.name, l.name, i.name, i.seqno from ${STORED} t, pragma_index_list(t.name) l, pragma_index_info(l.name) i
      where l."unique" and not l.partial and l.origin <> 'pk'
      order by 3, 5`),
    foreignKeys: await readSqliteForeignKeys(db),
    traits: [...checks, ...computed],
  };
}
