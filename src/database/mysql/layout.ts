import { sql } from 'kysely';
import type { AnyKysely } from '../dialect.js';
import type { ColumnTraits, ForeignKeyPart, LayoutFacts } from '../layout.js';
import { labelsIn } from './types.js';

/** MariaDB shows a foreign key's rules only to an account that has more than SELECT on its table. */
export async function readMysqlForeignKeys(db: AnyKysely, schemas: readonly string[]): Promise<ForeignKeyPart[]> {
  const parts: ForeignKeyPart[][] = [];
  for (const schema of schemas) {
    const { rows } = await sql<ForeignKeyPart>`
      select table_schema as \`schema\`, k.table_name as \`table\`, column_name as \`column\`, k.constraint_name as name,
        referenced_table_schema as targetSchema, k.referenced_table_name as target, referenced_column_name as targetColumn,
        coalesce(delete_rule, 'RESTRICT') as onDelete
      from information_schema.key_column_usage k left join information_schema.referential_constraints r
        on r.constraint_schema = ${schema} and r.constraint_name = k.constraint_name and r.table_name = k.table_name
      where table_schema = ${schema} and k.referenced_table_name is not null order by k.constraint_name, ordinal_position`.execute(
      db,
    );
    parts.push(rows);
  }
  return parts.flat();
}

/** Only the connection's own database: the server's others usually belong to other applications. */
export async function readMysqlLayout(db: AnyKysely): Promise<LayoutFacts> {
  const rows = async <Row = never>(text: string) => (await sql.raw<Row>(text).execute(db)).rows;
  const tables = await rows<{ schema: string; name: string; comment: string }>(
    "select table_schema as `schema`, table_name as name, if(table_type = 'VIEW', '', table_comment) as comment from information_schema.tables where table_schema = database() and table_type <> 'SEQUENCE' order by 2",
  );
  const place = 'table_schema as `schema`, k.table_name as `table`, column_name as `column`';
  const columns = await rows<ColumnTraits & { native: string; extra: string; privileges: string }>(
    `select ${place}, cast(column_type as char) as native, extra as extra, privileges as privileges,
      cast(column_comment as char) as comment from information_schema.columns k where table_schema = database()`,
  );
  return {
    tables: tables.map((table) => ({ ...table, isHome: true })),
    uniqueKeys: await rows(`select ${place}, index_name as name from information_schema.statistics k
      where table_schema = database() and non_unique = 0 order by index_name <> 'PRIMARY', index_name, seq_in_index`),
    foreignKeys: await readMysqlForeignKeys(db, [...new Set(tables.map(({ schema }) => schema))]),
    traits: columns.map((column) => ({
      ...column,
      isComputed: /(VIRTUAL|STORED|PERSISTENT) GENERATED/.test(column.extra),
      isUnreadable: !column.privileges.includes('select'),
      enumValues: column.native.startsWith('enum(') ? labelsIn(column.native) : undefined,
    })),
  };
}
