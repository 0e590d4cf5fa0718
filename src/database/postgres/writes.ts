import { sql } from 'kysely';
import { entryOf } from '../column-type.js';
import type { Writes } from '../dialect.js';
import { setList } from '../set-list.js';
import { RETURNS_FINAL_ROWS } from './final-rows.js';

export const postgresWrites: Writes = {
  storable({ alias }, index, type) {
    const value = sql.id(alias, `v${index}`);
    return entryOf(type)?.storable?.(value, type) ?? value;
  },
  asStored(value, type) {
    // An array is sent as text.
    if (type.element) return entryOf(type)?.comparable?.(value, type) ?? value;
    return type.collation && type.domain === 'text' ? sql`${value} collate ${sql.raw(type.collation)}` : value;
  },
  selfJudging: {
    isInTransaction: sql`current_setting('transaction_deferrable') = 'on'`,
    returnsFinalRows({ storedSchema = '', sqlName }) {
      const name = [storedSchema, sqlName].map((each) => `"${each.replaceAll('"', '""')}"`).join('.');
      return sql`exists (select from pg_class c where c.oid = (select ${name}::text::regclass::oid) and ${RETURNS_FINAL_ROWS})`;
    },
    isSameVersion: (a, b) => sql`${sql.id(a.alias, 'ctid')} = ${sql.id(b.alias, 'ctid')}`,
  },
  hasReturning: true,
  insert(table, columns, select, givesCounter) {
    if (columns.length === 0) return sql`insert into ${table} default values`;
    return sql`insert into ${table} (${sql.join(columns)}) ${sql.raw(givesCounter ? 'overriding system value ' : '')}${select}`;
  },
  update: (target, source, assignments, matches) =>
    sql`update ${target.from} set ${setList(assignments)} from ${source.from} where ${matches}`,
  delete: (target, source, matches) => sql`delete from ${target.from} using ${source.from} where ${matches}`,
  // Unlike "for update", this lets others insert rows that refer to these.
  lock: (target, source, matches) =>
    sql`select 1 from ${source.from} cross join ${target.from} where ${matches} order by ${sql.id(source.alias, 'n')} for no key update of ${sql.id(target.alias)}`,
  mutex: { enter: "select 1 as entered from pg_advisory_xact_lock(hashtext('rowgate'))" },
};
