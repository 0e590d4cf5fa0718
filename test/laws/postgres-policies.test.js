// The same generated rules as PostgreSQL's own row level security policies.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { engines, postgres } from '../support/engines.js';
import { insertSql, literal } from '../support/project.js';
import { RULED, user, WRITES } from './roles.js';
import { dataset, NAMES, store, TABLES } from './tables.js';
import { DOORS, forAll, TIMEOUT } from './world.js';
import { writeWith } from './writes.js';

/** A built-in role without privileges of its own on tables, so that the test leaves no role behind. */
const READER = 'pg_read_all_settings';
const [api] = DOORS;

function policiesOf(name, role, table, isMandatory) {
  return ['read', ...WRITES].flatMap((right) => {
    const rules = role[table].filter((rule) => rule.right === right);
    if (rules.length === 0) return [];
    const all = rules.map(({ condition }) => `(${condition?.sql.replaceAll('$r', table) ?? true})`).join(' and ');
    const test = isMandatory
      ? `not current_setting('app.strict')::boolean or ${all}`
      : `'${name}' = any(current_setting('app.roles')::text[]) and ${all}`;
    return `create policy ${name}_${right} on ${table} as ${isMandatory ? 'restrictive' : 'permissive'}
      for ${right === 'read' ? 'select' : right} ${right === 'insert' ? 'with check' : 'using'} (${test})`;
  });
}

async function createPolicies({ sql, rules }) {
  await sql(`create schema open; ${NAMES.map((table) => `create view open.${table} as select * from public.${table}; alter table ${table} enable row level security;`).join(' ')}
    grant usage on schema open to ${READER}; grant all on all tables in schema public, open to ${READER};
    create policy with_owner on item for select using (exists (select from sale where sale.id = item.sale))`);
  for (const table of RULED) {
    const granted = Object.entries(rules.roles).flatMap(([name, role]) => policiesOf(name, role, table, false));
    // In place of a WHERE, with which PostgreSQL would also want the new row to be visible.
    const chosen = ['update', 'delete'].map(
      (right) =>
        `create policy chosen_${right} on ${table} as restrictive for ${right} using (id = current_setting('app.key')::int)`,
    );
    await sql([...granted, ...policiesOf('strict', rules.mandatory, table, true), ...chosen].join(';'));
  }
}

/** Runs `work` as the user, and undoes it. */
async function underPolicies({ sql }, { me, roles, cities, strict }, key, work) {
  const settings = Object.entries({ me, roles: `{${roles}}`, cities: `{${cities}}`, strict, key }).map(
    ([name, value]) => `set local app.${name} = '${value}'`,
  );
  await sql(`begin; set local jit = off; set local role ${READER}; ${settings.join(';')}`);
  return work().finally(() => sql('rollback'));
}

/** Policies know nothing of Rowgate's checks of a row's and its references' visibility, so those are selects. */
async function verdictOfPolicies({ sql }, { action, table, key, values = {} }) {
  const rowOf = async (name, id) => (await sql(`select * from ${name} where id = ${id}`))[0];
  const old = action === 'insert' ? {} : await rowOf(table, key);
  if (!old) return false;
  for (const { name, target } of TABLES[table].cells)
    if (target && (values[name] ?? null) !== null && values[name] !== old[name] && !(await rowOf(target, values[name])))
      return false;
  const statement = {
    insert: () => insertSql(table, [{ id: key, ...values }]),
    update: () => `update ${table} set ${Object.entries(values).map(([name, value]) => `${name} = ${literal(value)}`)}`,
    delete: () => `delete from ${table}`,
  }[action]();
  return sql(`with written as (${statement} returning 1) select * from written`).then(
    (rows) => rows.length === 1,
    (error) => (/^(42501|23)/.test(error.code) ? false : Promise.reject(error)),
  );
}

test.runIf(engines.includes(postgres))(
  "Rowgate and PostgreSQL's policies give the same rows and the same write verdicts",
  { timeout: TIMEOUT },
  () => {
    const attempt = writeWith(false).filter(
      ({ action, table, filter }) => table !== 'item' && action !== 'upsert' && !filter,
    );
    const attempts = fc.array(attempt, { minLength: 4, maxLength: 4 });
    return forAll(
      postgres,
      { data: dataset, who: user, attempts },
      ['written', 'refused'],
      async (world, { data, who, attempts: writes }) => {
        await store(world, data);
        for (const table of NAMES) {
          const answer = await api.ask(world, who, { text: `{ rows: ${TABLES[table].many} { id } }` });
          const rows = await underPolicies(world, who, 0, () => world.sql(`select id::text from ${table} order by id`));
          expect(answer.refused ? [] : answer[0].data.rows, table).toEqual(rows);
        }
        const labels = [];
        for (const write of writes) {
          const isAllowed = await underPolicies(world, who, write.key, () => verdictOfPolicies(world, write));
          const { refused } = await api.change(world, who, [write]);
          expect(refused === undefined, `${JSON.stringify(write)} gave ${refused}`).toBe(isAllowed);
          labels.push(refused ? 'refused' : 'written');
        }
        return labels;
      },
      { fieldRules: false, prepare: createPolicies },
    );
  },
);
