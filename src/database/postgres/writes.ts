import { sql } from 'kysely';
import type { Writes } from '../dialect.js';
import { setList } from '../set-list.js';

export const postgresWrites: Writes = {
  storable(value, { domain, native = 'text' }) {
    // The type's name is the catalog's own, already quoted.
    if (native.endsWith('[]'))
      return sql`case when ${value} is not null then array(select jsonb_array_elements_text(${value}::jsonb))::${sql.raw(native)} end`;
    return domain === 'text' || domain === 'json' ? sql`${value}::${sql.raw(native)}` : value;
  },
  canHold: () => true,
  insert: (table, columns, select) =>
    sql`insert into ${table} ${columns.length > 0 ? sql`(${sql.join(columns)}) ${select}` : sql`default values`}`,
  update: (target, source, assignments, matches) =>
    sql`update ${target.from} set ${setList(assignments)} from ${source.from} where ${matches}`,
  delete: (target, source, matches) => sql`delete from ${target.from} using ${source.from} where ${matches}`,
  // Unlike "for update", this lets others insert rows that refer to these.
  lockClause: ({ alias }) => sql`for no key update of ${sql.id(alias)}`,
  turnstile: "select pg_advisory_xact_lock(hashtext('rowgate'))",
};
