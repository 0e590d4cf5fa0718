import pg from 'pg';
import { isObject } from '../../src/objects.js';
import { type Filter, type Metadata, nameOf, type TableName, tablesOf } from './metadata.js';

export type Query = (text: string) => Promise<Record<string, unknown>[]>;

export interface Variables {
  /** By its name in lower case. It is told what the variable is compared with. */
  get(name: string, use: { table: string; column: string; isList: boolean }): string;
  readonly all: Readonly<Record<string, string>>;
}

interface ForeignKey {
  readonly source: string;
  readonly target: string;
  readonly columns: readonly string[];
  readonly targetColumns: readonly string[];
}

interface Scope {
  readonly table: string;
  readonly depth: number;
  readonly variables: Variables;
}

const ORDER = { eq: '=', ne: '<>', neq: '<>', gt: '>', lt: '<', gte: '>=', lte: '<=' };

/** From "Permissions Operators" in Hasura's manual. */
const OPERATORS: Readonly<Record<string, string>> = {
  ...ORDER,
  like: 'like',
  nlike: 'not like',
  ilike: 'ilike',
  nilike: 'not ilike',
  similar: 'similar to',
  nsimilar: 'not similar to',
  regex: '~',
  iregex: '~*',
  nregex: '!~',
  niregex: '!~*',
  contains: '@>',
  contained_in: '<@',
  has_key: '?',
};

const COLUMN_OPERATORS = new Map(Object.entries(ORDER).map(([name, sql]) => [`c${name}`, sql]));

const namesIn = (numbers: string, table: string) =>
  `array(select attname::text from unnest(${numbers}) with ordinality as k(n, place)
    join pg_attribute on attrelid = ${table} and attnum = n order by place)`;

const NAMES = `with named as (
  select c.oid, nspname || '.' || relname as name from pg_class c join pg_namespace n on n.oid = relnamespace)`;

const FOREIGN_KEYS = `${NAMES} select s.name as source, t.name as target,
  ${namesIn('conkey', 'conrelid')} as columns, ${namesIn('confkey', 'confrelid')} as "targetColumns"
  from pg_constraint join named s on s.oid = conrelid join named t on t.oid = confrelid where contype = 'f'`;

const COLUMNS = `${NAMES} select name, array_agg(attname::text order by attnum) as columns
  from named join pg_attribute on attrelid = named.oid where attnum > 0 and not attisdropped group by name`;

export const quoted = (name: string) => pg.escapeIdentifier(name);

export const tableSql = (table: string) =>
  table
    .split(/\.(.*)/s, 2)
    .map(quoted)
    .join('.');

/** Without a type, so that PostgreSQL reads it as the column's. */
export const literal = (value: unknown) =>
  value === null ? 'null' : pg.escapeLiteral(typeof value === 'object' ? JSON.stringify(value) : String(value));

const isVariable = (value: unknown): value is string => typeof value === 'string' && /^x-hasura-/i.test(value);

const joined = (parts: readonly string[], word: 'and' | 'or') =>
  parts.length === 0 ? String(word === 'and') : `(${parts.join(` ${word} `)})`;

/** Hasura's filters as plain SQL, word for word. The table that has the permission is called `t0`. */
export class PlainSql {
  private constructor(
    readonly metadata: Metadata,
    private readonly foreignKeys: readonly ForeignKey[],
    private readonly columns: ReadonlyMap<unknown, unknown>,
  ) {}

  static async of(metadata: Metadata, query: Query): Promise<PlainSql> {
    const columns = new Map((await query(COLUMNS)).map(({ name, columns }) => [name, columns]));
    return new PlainSql(metadata, (await query(FOREIGN_KEYS)) as unknown as ForeignKey[], columns);
  }

  columnsOf(table: string): readonly string[] {
    return (this.columns.get(table) ?? []) as string[];
  }

  condition(table: string, filter: Filter | null | undefined, variables: Variables): string {
    return this.filter(filter ?? {}, { table, depth: 0, variables });
  }

  value(table: string, column: string, value: unknown, variables: Variables, isList = false): string {
    return literal(isVariable(value) ? variables.get(value.toLowerCase(), { table, column, isList }) : value);
  }

  private filter(filter: Filter, scope: Scope): string {
    return joined(
      Object.entries(filter).map(([key, value]) => this.entry(key, value, scope)),
      'and',
    );
  }

  private entry(key: string, value: unknown, scope: Scope): string {
    const [, word] = /^[_$](and|or|not|exists)$/.exec(key) ?? [];
    if (word === 'and' || word === 'or')
      return joined(
        (value as Filter[]).map((each) => this.filter(each, scope)),
        word,
      );
    if (word === 'not') return `(not ${this.filter(value as Filter, scope)})`;
    if (word === 'exists') {
      const { _table, _where } = value as { _table: TableName; _where: Filter };
      return this.exists(nameOf(_table), [], _where, scope);
    }
    if (!this.cell(key, scope)) {
      const { target, pairs } = this.relationship(scope.table, key);
      return this.exists(target, pairs, value as Filter, scope);
    }
    const tests = Object.entries(isObject(value) ? value : { _eq: value });
    return joined(
      tests.map(([operator, operand]) => this.comparison(key, operator.slice(1), operand, scope)),
      'and',
    );
  }

  private tracked(table: string) {
    return tablesOf(this.metadata).find((each) => nameOf(each.table) === table);
  }

  /** A column, or a computed field's call. */
  private cell(name: string, { table, depth, variables }: Scope): string | undefined {
    if (this.columnsOf(table).includes(name)) return `t${depth}.${quoted(name)}`;
    const computed = this.tracked(table)?.computed_fields?.find((each) => each.name === name)?.definition;
    if (!computed) return undefined;
    const session = computed.session_argument && `, ${quoted(computed.session_argument)} => ${literal(variables.all)}`;
    return `${tableSql(nameOf(computed.function))}(t${depth}${session ?? ''})`;
  }

  private exists(table: string, pairs: readonly (readonly string[])[], filter: Filter, outer: Scope): string {
    const depth = outer.depth + 1;
    const ties = pairs.map(([own = '', other = '']) => `t${outer.depth}.${quoted(own)} = t${depth}.${quoted(other)}`);
    const where = joined([...ties, this.filter(filter, { ...outer, table, depth })], 'and');
    return `exists (select from ${tableSql(table)} t${depth} where ${where})`;
  }

  private comparison(column: string, operator: string, operand: unknown, scope: Scope): string {
    const { table, depth, variables } = scope;
    const cell = this.cell(column, scope);
    if (operator === 'is_null') return `(${cell} is ${operand ? '' : 'not '}null)`;
    if (operator === 'in' || operator === 'nin') {
      const list = Array.isArray(operand)
        ? literal(`{${operand.map((each) => JSON.stringify(each))}}`)
        : this.value(table, column, operand, variables, true);
      return `(${operator === 'nin' ? 'not ' : ''}${cell} = any (${list}))`;
    }
    if (COLUMN_OPERATORS.has(operator)) {
      const path = [operand].flat() as string[];
      const other = `t${path[0] === '$' ? 0 : depth}.${quoted(String(path.at(-1)))}`;
      return `(${cell} ${COLUMN_OPERATORS.get(operator)} ${other})`;
    }
    if (!OPERATORS[operator]) throw new Error(`There is no plain SQL for "_${operator}".`);
    return `(${cell} ${OPERATORS[operator]} ${this.value(table, column, operand, variables)})`;
  }

  /** Each pair is a column of the table, and one of the target. */
  private relationship(table: string, name: string): { target: string; pairs: string[][] } {
    const tracked = this.tracked(table);
    const all = [...(tracked?.object_relationships ?? []), ...(tracked?.array_relationships ?? [])];
    const { manual_configuration: manual, foreign_key_constraint_on: on } =
      all.find((each) => each.name === name)?.using ?? {};
    if (manual) return { target: nameOf(manual.remote_table), pairs: Object.entries(manual.column_mapping) };
    if (!on) throw new Error(`"${name}" is neither a column nor a relationship of ${table}.`);
    const given = typeof on === 'string' || Array.isArray(on) ? { columns: [on].flat() } : on;
    const columns = String([...(given.columns ?? [given.column])].sort());
    const remote = given.table && nameOf(given.table);
    const key = this.foreignKeys.find(
      (each) =>
        each.source === (remote ?? table) &&
        (!remote || each.target === table) &&
        String(each.columns.toSorted()) === columns,
    );
    if (!key) throw new Error(`The relationship "${name}" of ${table} has no foreign key.`);
    const pairs = key.columns.map((column, index) => [column, String(key.targetColumns[index])]);
    return remote ? { target: remote, pairs: pairs.map((pair) => pair.reverse()) } : { target: key.target, pairs };
  }
}
