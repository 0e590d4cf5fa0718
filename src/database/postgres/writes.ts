import { sql } from 'kysely';
import type { Writes } from '../dialect.js';
import { setList } from '../set-list.js';

export const postgresWrites: Writes = {
  storable({ alias }, index, { domain, native = 'text' }) {
    const value = sql.id(alias, `v${index}`);
    // The type's name is the catalog's own, already quoted.
    if (native.endsWith('[]'))
      return sql`case when ${value} is not null then array(select jsonb_array_elements_text(${value}::jsonb))::${sql.raw(native)} end`;
    return domain === 'text' || domain === 'json' ? sql`${value}::${sql.raw(native)}` : value;
  },
  hasReturning: true,
  canHold: () => true,
  insert: (table, columns, select) =>
    sql`insert into ${table} ${columns.length > 0 ? sql`(${sql.join(columns)}) ${select}` : sql`default values`}`,
  update: (target, source, assignments, matches) =>
    sql`update ${target.from} set ${setList(assignments)} from ${source.from} where ${matches}`,
  delete: (target, source, matches) => sql`delete from ${target.from} using ${source.from} where ${matches}`,
  // Unlike "for update", this lets others insert rows that refer to these.
  lock: (target, source, matches) =>
    sql`select 1 from ${source.from} cross join ${target.from} where ${matches} order by ${sql.id(source.alias, 'n')} for no key update of ${sql.id(target.alias)}`,
  turnstile: { enter: "select 1 as entered from pg_advisory_xact_lock(hashtext('rowgate'))" },
};
