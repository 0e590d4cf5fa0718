import { sql } from 'kysely';
import type { Catalog, Located, StoredColumn } from '../../model/storage.js';
import type { AnyKysely } from '../dialect.js';
import { readConstraints, type TableConstraint } from './constraints.js';
import { mysqlTypes } from './types.js';

interface Relation {
  schema: string;
  name: string;
  type: string;
  transactions: string | null;
  isHome: number;
  size: number | string | null;
}

interface Attribute {
  schema: string;
  table: string;
  name: string;
  native: string;
  nullable: string;
  collation: string | null;
  fallback: string | null;
  extra: string;
  index?: string;
}

/** MariaDB reports a default as SQL. MySQL reports a constant as its bare value. */
function defaultOf({ fallback, extra }: Attribute, isMariaDb: boolean): string | undefined {
  if (fallback === null) return undefined;
  if (!isMariaDb && !extra.includes('DEFAULT_GENERATED')) return `_utf8mb4 x'${Buffer.from(fallback).toString('hex')}'`;
  // One that names a column or a sequence can't be worked out apart from its row.
  return fallback === 'NULL' || /^[^']*`|\\'/.test(fallback) ? undefined : fallback;
}

const columnOf = (attribute: Attribute, isMariaDb: boolean): StoredColumn => ({
  name: attribute.name,
  native: attribute.native,
  types: mysqlTypes(attribute),
  nullable: attribute.nullable === 'YES',
  collation: attribute.collation ?? undefined,
  defaultSql: defaultOf(attribute, isMariaDb),
  index: attribute.index,
  isCounter: attribute.extra.includes('auto_increment'),
});

export async function readMysqlCatalog(
  db: AnyKysely,
  tables: readonly Located[],
  isMariaDb: boolean,
): Promise<Catalog> {
  const relations: Relation[] = [];
  const attributes: Attribute[] = [];
  const constraints: TableConstraint[] = [];
  // One schema at a time, since only an equality keeps the server from opening the tables of all.
  for (const name of new Set([undefined, ...tables.map((table) => table.sqlSchema)])) {
    const schema = name ?? sql`database()`;
    const found = await sql<Relation>`
      select t.table_schema as \`schema\`, t.table_name as name, t.table_type as type, e.transactions as transactions,
        t.table_rows as size, ${sql.lit(Number(!name))} as isHome
      from information_schema.tables t left join information_schema.engines e on e.engine = t.engine
      where t.table_schema = ${schema}`.execute(db);
    const columns = await sql<Attribute>`
      select table_schema as \`schema\`, table_name as \`table\`, column_name as name, cast(column_type as char) as native,
        is_nullable as nullable, collation_name as \`collation\`, cast(column_default as char) as fallback, extra as extra
      from information_schema.columns where table_schema = ${schema} order by ordinal_position`.execute(db);
    const indexes = await sql<{ table: string; column: string; name: string }>`
      select table_name as \`table\`, column_name as \`column\`, index_name as name from information_schema.statistics
      where table_schema = ${schema} and seq_in_index = 1 order by index_name = 'PRIMARY'`.execute(db);
    const indexOf = new Map(indexes.rows.map(({ table, column, name }) => [`${table}\0${column}`, name]));
    const isRead = attributes.some((known) => known.schema === found.rows[0]?.schema);
    relations.push(...found.rows);
    if (!isRead) constraints.push(...(await readConstraints(db, schema, isMariaDb)));
    for (const row of isRead ? [] : columns.rows)
      attributes.push({ ...row, index: indexOf.get(`${row.table}\0${row.name}`) });
  }
  return {
    tableNames: relations.map(({ schema, name, isHome }) => (Number(isHome) ? name : `${schema}.${name}`)),
    sameColumnName: (a, b) => a.toLowerCase() === b.toLowerCase(),
    find({ sqlName, sqlSchema }) {
      const row = relations.find(
        ({ name, schema, isHome }) => name === sqlName && (sqlSchema ? schema === sqlSchema : Number(isHome)),
      );
      return (
        row && {
          schema: row.schema,
          isView: row.type === 'VIEW',
          estimatedRows: Number(row.size),
          lacksTransactions: row.type !== 'VIEW' && row.transactions !== 'YES',
          constraints: constraints.filter(({ schema, table }) => schema === row.schema && table === row.name),
          columns: attributes
            .filter(({ schema, table }) => schema === row.schema && table === row.name)
            .map((attribute) => columnOf(attribute, isMariaDb)),
        }
      );
    },
  };
}
