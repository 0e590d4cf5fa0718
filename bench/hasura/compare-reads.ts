import { parse } from 'graphql';
import { executeAs } from '../../src/api/run-operation.js';
import { rootNames } from '../../src/api/schema/names.js';
import { columnsOf, isStoredField, type KeyField, soleKey, type Table } from '../../src/model/model.js';
import type { Project } from '../../src/project/load-project.js';
import { nameOf, permissionsOf, type TrackedTable } from './metadata.js';
import { type PlainSql, type Query, quoted, tableSql, type Variables } from './plain-sql.js';

export interface User {
  readonly role: string;
  readonly variables: Readonly<Record<string, string>>;
}

export interface Sides {
  readonly project: Project;
  readonly plain: PlainSql;
  readonly query: Query;
}

type Row = Record<string, unknown>;

/** So that one answer holds a whole table. */
export const NO_LIMITS = { pageSize: 1_000_000, rows: 100_000_000 };

export function variablesOf({ role, variables }: User): Variables {
  const all: Variables['all'] = { ...variables, 'x-hasura-role': role };
  return {
    all,
    get(name) {
      const value = all[name];
      if (value === undefined) throw new Error(`The session has no "${name}".`);
      return value;
    },
  };
}

export const typesOf = ({ model }: Project, table: string) =>
  model.tables.filter(({ storedSchema = 'public', sqlName }) => `${storedSchema}.${sqlName}` === table);

export function runAs(project: Project, { role, variables }: User, text: string) {
  const caller = { roles: [role], claims: variables };
  const requester = { caller, wantsPrivilege: false, queryConnection: project.database };
  return executeAs(requester, project, { schema: project.schema, document: parse(text) });
}

const keySelection = (field: KeyField): string =>
  field.kind === 'scalar' ? field.name : `${field.name} { ${keySelection(soleKey(field.target))} }`;

function keyText(value: unknown, field: KeyField): string {
  const { type } = field.column;
  if (typeof value === 'object' && value !== null) return keyText(Object.values(value)[0], field);
  if (type.domain === 'datetime') return String(Date.parse(String(value)));
  return type.enum?.stored.get(String(value)) ?? String(value);
}

/** The cells that Hasura would show, each as `key column`, and each row as `key`. */
async function sourceCells({ plain, query }: Sides, tracked: TrackedTable, type: Table | undefined, user: User) {
  const table = nameOf(tracked.table);
  const granted = permissionsOf(plain.metadata, tracked, 'select', user.role).map(({ permission }) => ({
    columns: permission.columns === '*' ? plain.columnsOf(table) : (permission.columns ?? []),
    condition: plain.condition(table, permission.filter, variablesOf(user)),
  }));
  if (granted.length === 0) return [];
  const key = type?.key.map(({ column }) => `t0.${quoted(column.name)}::text`) ?? ['t0::text'];
  const conditions = granted.map(({ condition }) => condition);
  const rows = await query(
    `select array[${key}] as key, array[${conditions}] as holds from ${tableSql(table)} t0 where ${conditions.join(' or ')}`,
  );
  return (rows as { key: string[]; holds: boolean[] }[]).flatMap(({ key, holds }) => {
    const name = String(type?.key.map((field, index) => keyText(key[index], field)) ?? key);
    return [name, ...granted.flatMap(({ columns }, index) => (holds[index] ? columns : [])).map((c) => `${name} ${c}`)];
  });
}

/** The same, as the generated API shows them. A cell counts if it has a value or isn't said to be hidden. */
async function servedCells(project: Project, type: Table | undefined, user: User): Promise<string[]> {
  const list = type && rootNames(type).many;
  if (!type || !list || !project.schema.getQueryType()?.getFields()[list]) return [];
  const served = (project.schema.getType(type.name) as unknown as { getFields(): Row }).getFields();
  const fields = type.fields.filter(isStoredField).filter(({ name }) => served[name]);
  const cells = fields.map(({ name, kind }) => (kind === 'scalar' ? name : `${name} { __typename }`));
  const text = `{ rows: ${list}(first: ${NO_LIMITS.pageSize}) { _hidden ${type.key.map(keySelection).map((each, index) => `_${index}: ${each}`)} ${cells} } }`;
  const { data, errors = [] } = await runAs(project, user, text);
  const [failure] = errors.filter(({ extensions }) => extensions.code !== 'ACCESS_DENIED');
  if (failure) throw failure;
  return ((data?.rows ?? []) as Row[]).flatMap((row) => {
    const name = String(type.key.map((field, index) => keyText(row[`_${index}`], field)));
    const shown = fields.filter((field) => row[field.name] !== null || !(row._hidden as string[]).includes(field.name));
    return [name, ...shown.flatMap(columnsOf).map((column) => `${name} ${column.name}`)];
  });
}

async function compareType(sides: Sides, tracked: TrackedTable, type: Table | undefined, user: User) {
  const source = new Set(await sourceCells(sides, tracked, type, user));
  const served = new Set(await servedCells(sides.project, type, user));
  return {
    hasRows: source.size > 0,
    more: [...served].filter((cell) => !source.has(cell)),
    less: [...source].filter((cell) => !served.has(cell)),
  };
}

/**
 * What Rowgate shows one user of one table beyond what Hasura would, and short of it. Where the table has several
 * types, none may show more, and one must show all.
 */
export async function compareReads(sides: Sides, tracked: TrackedTable, user: User) {
  const [first, ...others] = typesOf(sides.project, nameOf(tracked.table));
  const result = await compareType(sides, tracked, first, user);
  for (const type of others) {
    const { more, less } = await compareType(sides, tracked, type, user);
    result.more = [...result.more, ...more];
    if (less.length < result.less.length) result.less = less;
  }
  return result;
}
