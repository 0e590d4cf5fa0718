import { sql } from 'kysely';
import type { AnyKysely } from '../dialect.js';
import type { ForeignKeyPart, LayoutFacts } from '../layout.js';

/** Without partitions, which their parent stands for, and without what the system owns. */
const TABLES = sql`(select c.oid, c.relnamespace, n.nspname::text as schema, c.relname::text as name
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'f', 'v', 'm') and not c.relispartition and n.nspname !~ '^(pg_|information_schema$)')`;

const OBSTACLE = sql`case
  when exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = t.oid and d.deptype = 'e') then 'extension'
  when not (has_schema_privilege(t.relnamespace, 'usage') and has_any_column_privilege(t.oid, 'select')) then 'grant' end`;

const ON_DELETE = sql`case f.confdeltype when 'c' then 'CASCADE' when 'n' then 'SET NULL' when 'd' then 'SET DEFAULT' else 'RESTRICT' end`;

const namesOf = (table: string, numbers: string) => sql`array(select attname::text
  from unnest(${sql.ref(numbers)}) with ordinality k(number, position)
  join pg_attribute on attrelid = ${sql.ref(table)} and attnum = k.number order by k.position)`;

/** Those that partitions declare for themselves, each once for their root. */
const PARTITION_KEYS = sql`with declared as (
    select pg_partition_root(f.conrelid) as root, f.confrelid, ${namesOf('f.conrelid', 'f.conkey')} as own,
      ${namesOf('f.confrelid', 'f.confkey')} as other, min(f.oid::text) as name, min(${ON_DELETE}) as rule, count(distinct l.relid) as leaves
    from pg_constraint f join pg_class c on c.oid = f.conrelid and c.relispartition
    join lateral pg_partition_tree(f.conrelid) l on l.isleaf
    where f.contype = 'f' and f.conparentid = 0 group by 1, 2, 3, 4)
  select t.schema, t.name as table, d.name, k.own as column, u.schema as "targetSchema", u.name as target,
    k.other as "targetColumn", d.rule as "onDelete",
    d.leaves < (select count(*) from pg_partition_tree(d.root) where isleaf) as "isPartial"
  from declared d join ${TABLES} t on t.oid = d.root join ${TABLES} u on u.oid = d.confrelid
  cross join unnest(d.own, d.other) with ordinality k(own, other, position) order by d.name, k.position`;

/** `ends` gives each table's `oid`, and the `schema` and `name` under which to list it. */
const foreignKeysBetween = (ends: ReturnType<typeof sql>) => sql<ForeignKeyPart>`
  select t.schema, t.name as table, f.conname as name, a.attname as column,
    u.schema as "targetSchema", u.name as target, b.attname as "targetColumn",
    ${ON_DELETE} as "onDelete"
  from ${ends} t join pg_constraint f on f.conrelid = t.oid and f.contype = 'f' join ${ends} u on u.oid = f.confrelid
  cross join unnest(f.conkey, f.confkey) with ordinality k(own, other, position)
  join pg_attribute a on a.attrelid = t.oid and a.attnum = k.own join pg_attribute b on b.attrelid = u.oid and b.attnum = k.other
  order by f.oid, k.position`;

/** A foreign key from or to a partition is listed for its parents too. */
export async function readPostgresForeignKeys(db: AnyKysely): Promise<ForeignKeyPart[]> {
  const { rows } = await sql<ForeignKeyPart>`
    with recursive lineage(oid, ancestor) as (
      select oid, oid from pg_class where relkind in ('r', 'p')
      union
      select l.oid, i.inhparent from lineage l join pg_inherits i on i.inhrelid = l.ancestor
    ), ends as (
      select l.oid, n.nspname::text as schema, c.relname::text as name
      from lineage l join pg_class c on c.oid = l.ancestor join pg_namespace n on n.oid = c.relnamespace
    ) ${foreignKeysBetween(sql`ends`)}`.execute(db);
  return rows;
}

export async function readPostgresLayout(db: AnyKysely): Promise<LayoutFacts> {
  const rows = async (query: ReturnType<typeof sql>) => (await query.execute(db)).rows as never[];
  return {
    tables: await rows(
      sql`select schema, name, pg_table_is_visible(oid) as "isHome", obj_description(oid, 'pg_class') as comment,
        ${OBSTACLE} as obstacle, row_security_active(oid) as "hasRowSecurity" from ${TABLES} t order by 3 desc, 1, 2`,
    ),
    uniqueKeys: await rows(sql`
      select t.schema, t.name as table, i.indexrelid::text as name, a.attname as column
      from ${TABLES} t join pg_index i on i.indrelid = t.oid cross join unnest(i.indkey) with ordinality k(number, position)
      left join pg_attribute a on a.attrelid = t.oid and a.attnum = k.number
      where i.indisunique and i.indpred is null and k.position <= i.indnkeyatts
      order by i.indisprimary desc, i.indexrelid, k.position`),
    foreignKeys: [...(await rows(foreignKeysBetween(TABLES))), ...(await rows(PARTITION_KEYS))],
    traits: await rows(sql`
      select t.schema, t.name as table, a.attname as column, a.attgenerated <> '' as "isComputed", e.typname as "enumName",
        (select array_agg(enumlabel::text order by enumsortorder) from pg_enum where enumtypid = e.oid) as "enumValues",
        col_description(t.oid, a.attnum) as comment, not has_column_privilege(t.oid, a.attnum, 'select') as "isUnreadable"
      from ${TABLES} t join pg_attribute a on a.attrelid = t.oid left join pg_type e on e.oid = a.atttypid and e.typtype = 'e'
      where a.attnum > 0 and not a.attisdropped`),
  };
}
