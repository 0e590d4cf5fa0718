import { isDeepStrictEqual } from 'node:util';
import { parse, validate } from 'graphql';
import { runAs, typesOf, variablesOf } from '../../bench/hasura/compare-reads.ts';
import { nameOf, permissionsOf } from '../../bench/hasura/metadata.ts';
import { literal } from '../../bench/hasura/plain-sql.ts';
import { rootNames } from '../../src/api/schema/names.ts';
import { isColumnField } from '../../src/model/model.ts';
import { TABLES } from './generate.js';

const CONTENTS = `select ${TABLES.map((table) => `(select json_agg(t order by t) from ${table} t) as ${table}`)}`;

export const contentsOf = async (query) => (await query(CONTENTS))[0];

export const fill = (query, contents) =>
  query(
    [
      ...TABLES.toReversed().map((table) => `delete from ${table}`),
      ...TABLES.map(
        (table) =>
          `insert into ${table} select * from json_populate_recordset(null::${table}, ${literal(contents[table])})`,
      ),
    ].join(';'),
  );

/** A write permission is inherited only where the parents that have one agree. */
function permissionFor(metadata, tracked, operation, role) {
  const [first, ...others] = permissionsOf(metadata, tracked, operation, role).map(({ permission }) => permission);
  return others.every((other) => isDeepStrictEqual(other, first)) && !first?.backend_only ? first : undefined;
}

/** One statement, whose `ok` is the check. Undefined where the role's schema has no such mutation or input. */
function statementOf(plain, tracked, user, { operation, key, values }) {
  const table = nameOf(tracked.table);
  const permission = permissionFor(plain.metadata, tracked, operation, user.role);
  if (!permission) return undefined;
  const { columns = [], set = {}, filter, check } = permission;
  const given = Object.entries(operation === 'insert' ? { ...key, ...values } : values);
  if (given.some(([column]) => column in set || (columns !== '*' && !columns.includes(column)))) return undefined;
  const variables = variablesOf(user);
  const cells = [
    ...given.map(([column, value]) => [column, literal(value)]),
    ...Object.entries(set).map(([column, value]) => [column, plain.value(table, column, value, variables)]),
  ];
  const where = `where ${plain.condition(table, key, variables)} and ${plain.condition(table, filter, variables)}`;
  const returning = `returning ${plain.condition(table, check, variables)} as ok`;
  if (operation === 'delete') return `delete from ${table} t0 ${where} ${returning}`;
  if (operation === 'insert')
    return `insert into ${table} as t0 (${cells.map(([column]) => column)}) values (${cells.map(([, sql]) => sql)}) ${returning}`;
  return cells.length > 0 && `update ${table} t0 set ${cells.map((cell) => cell.join(' = '))} ${where} ${returning}`;
}

/** What the tables would hold after Hasura's write. Undefined where it is refused. */
async function sourceOutcome({ plain, query }, tracked, user, write) {
  const statement = statementOf(plain, tracked, user, write);
  if (!statement) return undefined;
  await query('begin');
  try {
    const [row] = await query(statement);
    return row?.ok ? await contentsOf(query) : undefined;
  } catch (error) {
    // A constraint, or a session variable that doesn't fit its column.
    if (/^2[23]/.test(error.code)) return undefined;
    throw error;
  } finally {
    await query('rollback');
  }
}

function mutationOf(type, { operation, form, key, values }) {
  const fieldOf = (column) => type.fields.find((each) => isColumnField(each) && each.column.name === column);
  const input = (cells) =>
    Object.entries(cells).map(([column, value]) => {
      const field = fieldOf(column);
      return `${field?.name ?? column}: ${field?.column.type.enum ? value : JSON.stringify(value)}`;
    });
  const where = Object.entries(key).map(([column, value]) => {
    const { name, kind } = fieldOf(column);
    return kind === 'scalar' ? `${name}: { eq: ${value} }` : `${name}: { id: { eq: ${value} } }`;
  });
  const names = rootNames(type);
  const row = `{ ${input({ ...key, ...values })} }`;
  const upsert = `${names.upsert}(input: ${row}) { __typename }`;
  const forms = {
    insert: {
      one: `${names.create}(input: ${row}) { __typename }`,
      many: `${names.createMany}(inputs: [${row}]) { __typename }`,
      upsert,
    },
    update: {
      one: `${names.update}(${input(key)}, set: { ${input(values)} }) { __typename }`,
      many: `${names.updateMany}(where: { ${where} }, set: { ${input(values)} })`,
      upsert,
    },
    delete: { one: `${names.delete}(${input(key)})`, many: `${names.deleteMany}(where: { ${where} })` },
  }[operation];
  return `mutation { ${forms[form] ?? forms.one} }`;
}

async function servedOutcome({ project, query }, tracked, user, write, stored) {
  const type = typesOf(project, nameOf(tracked.table)).find(({ hasGuessedKey }) => !hasGuessedKey);
  const text = mutationOf(type, write);
  const [invalid] = validate(project.schema, parse(text));
  const error = invalid ?? (await runAs(project, user, text)).errors?.[0];
  const contents = await contentsOf(query);
  if (!isDeepStrictEqual(contents, stored)) await fill(query, stored);
  return { contents, text, error: error?.message };
}

/** Rowgate lets a caller spell out a value that stays, or that a preset gives. Hasura has them leave it out. */
function withoutIdleValues({ plain }, tracked, user, write, stored) {
  const { set = {} } = permissionFor(plain.metadata, tracked, write.operation, user.role) ?? {};
  const row = stored[tracked.table.name].find((each) => isDeepStrictEqual(each, { ...each, ...write.key }));
  const kept = Object.entries(write.values).filter(([column, value]) => !(column in set) && row?.[column] !== value);
  return { ...write, values: Object.fromEntries(kept) };
}

/** Makes one write on both sides, and puts the `stored` rows back. */
export async function compareWrite(sides, tracked, user, write, stored) {
  const source = await sourceOutcome(sides, tracked, user, write);
  const served = await servedOutcome(sides, tracked, user, write, stored);
  const gives = (contents) => isDeepStrictEqual(served.contents, contents);
  const isAllowed =
    gives(stored) ||
    gives(source) ||
    gives(await sourceOutcome(sides, tracked, user, withoutIdleValues(sides, tracked, user, write, stored)));
  return {
    isGranted: !gives(stored),
    isMore: !isAllowed,
    // Hasura's own upsert asks more of a role, so this one is only held to granting no more.
    isLess: write.form !== 'upsert' && source !== undefined && !gives(source),
    detail: `${served.text}: ${served.error ?? 'no error'}`,
  };
}
