import { type CompiledQuery, createQueryId, type SelectQueryNode, sql } from 'kysely';
import type { Order } from '../../database/column-type.js';
import type { Aliased, Dialect, Sql } from '../../database/dialect.js';
import { Slot } from '../../database/slot.js';
import type { Column, Table } from '../../model/model.js';
import { hasSameForm, isNumeric, plainTypeOf, type Value, type ValueType } from '../../model/values.js';
import type { Policy } from '../../policy/policy.js';
import type { LinkForm } from './compile-links.js';
import { and, type Predicate } from './predicate.js';

export type { Aliased };

export const tableName = ({ sqlSchema, sqlName }: Table): Sql =>
  sqlSchema ? sql.id(sqlSchema, sqlName) : sql.id(sqlName);

/** What the parts of one statement share while it is being built. */
export class StatementScope {
  private aliases = 0;
  /** The tables whose visibility is being compiled, to stop a READABLE cycle that the load check could not reach. */
  readonly entered = new Set<Table>();
  readonly tablesRead = new Set<Table>();
  /** What conditions read in a table's place. */
  readonly standIns = new Map<Table, Sql>();
  /** The names of the columns that have been read, by alias. */
  readonly columnsRead = new Map<string, Set<string>>();
  /** Conditions are asked of a few rows that are already found, so they may do their work for each. */
  isAboutFewRows = false;
  /** Conditions leave out the tests that read other rows, and so let more through. Never for the rows of an answer. */
  isRough = false;
  /** PostgreSQL is kept from seeing the session's values. It would plan anew each time for one that is rare. */
  isForAnyCaller = false;
  /** Missing where a rule's links stay as they are written. */
  linkForm?: LinkForm;

  constructor(
    readonly dialect: Dialect,
    public policy: Policy,
  ) {}

  /** Compiles under another policy, to compare the two in one statement. */
  under<T>(policy: Policy, compile: () => T): T {
    const own = this.policy;
    this.policy = policy;
    try {
      return compile();
    } finally {
      this.policy = own;
    }
  }

  while<T>(manner: 'isAboutFewRows' | 'isRough' | 'isForAnyCaller', compile: () => T): T {
    const before = this[manner];
    this[manner] = true;
    try {
      return compile();
    } finally {
      this[manner] = before;
    }
  }

  withLinks<T>(form: LinkForm | undefined, compile: () => T): T {
    const before = this.linkForm;
    this.linkForm = form;
    try {
      return compile();
    } finally {
      this.linkForm = before;
    }
  }

  /** Also gives the names of the row's columns that were read meanwhile. */
  notingColumns<T>({ alias }: Aliased, compile: () => T): [T, ReadonlySet<string>] {
    const before = this.columnsRead.get(alias) ?? [];
    const noted = new Set<string>();
    this.columnsRead.set(alias, noted);
    const compiled = compile();
    this.columnsRead.set(alias, new Set([...before, ...noted]));
    return [compiled, noted];
  }

  compile(statement: Sql | SelectQueryNode): CompiledQuery {
    const node = 'kind' in statement ? statement : statement.toOperationNode();
    return this.dialect.kysely.createQueryCompiler().compileQuery(node, createQueryId());
  }

  /** Aliases are generated, so they are short and can't clash with the team's names. */
  alias(source: Sql): Aliased {
    const alias = `_t${this.aliases++}`;
    return { alias, from: sql`${source} as ${sql.id(alias)}` };
  }

  /** A table with no rights check, for conditions and for `GuardedRow`. */
  unrestricted(table: Table): Aliased {
    this.tablesRead.add(table);
    return this.alias(this.standIns.get(table) ?? tableName(table));
  }

  /** A column exactly as stored. */
  raw({ alias, cells }: Aliased, column: Column): Sql {
    this.columnsRead.set(alias, (this.columnsRead.get(alias) ?? new Set<string>()).add(column.name));
    return cells?.get(column.name) ?? sql.id(alias, column.name);
  }

  /** A column in the form in which it is compared. */
  column(row: Aliased, column: Column): Sql {
    return this.dialect.comparable(this.raw(row, column), column.type);
  }

  /** Two values of one form. */
  compare(left: Sql, operator: Order | '<>', right: Sql, type: ValueType): Sql {
    const side = (value: Sql) => (operator === '=' || operator === '<>' ? value : this.dialect.rank(value, type));
    return sql`${side(left)} ${sql.raw(operator)} ${side(right)}`;
  }

  /** What lets the column's index serve a comparison, where its comparable form would not. For a WHERE or an ON. */
  narrowing(row: Aliased, column: Column, operator: Order | '<>', operand: Sql): Predicate {
    const { narrowing } = this.dialect.entry(column.type);
    if (operator === '<>' || !narrowing || row.cells?.has(column.name)) return true;
    return narrowing(this.raw(row, column), operator, operand, column.type) ?? true;
  }

  /** The same for a list: the index is searched for each value, and then for the stored values that this finds. */
  narrowingAmong(row: Aliased & { table: Table }, column: Column, list: Slot<readonly Value[]>): Predicate {
    const { narrowing, nearby = (value) => value } = this.dialect.entry(column.type);
    if (!narrowing || !column.index || row.cells?.has(column.name)) return true;
    const tuples = list.map((values) => [...new Set(values.map(nearby))].map((value) => [value]));
    const given = this.alias(this.dialect.tuples(tuples, [column.type]));
    // It only has to find the row's own value again, so the other rows change no outcome.
    const other = this.unrestricted(row.table);
    const isNear = narrowing(this.raw(other, column), '=', sql.id(given.alias, 'v0'), column.type);
    if (!isNear) return true;
    return sql`${this.raw(row, column)} in (select ${this.raw(other, column)} from ${given.from} cross join ${other.from} where ${isNear})`;
  }

  compareColumn(row: Aliased, column: Column, operator: Order | '<>', operand: Sql): Predicate {
    const comparison = this.compare(this.column(row, column), operator, operand, column.type);
    return and(this.narrowing(row, column, operator, operand), comparison);
  }

  /** A value as the functions of its domain take it. An enum's is its name. */
  plain(value: Sql, type: ValueType): Sql {
    return this.convert(value, type, plainTypeOf(type));
  }

  convert(value: Sql, from: ValueType, to: ValueType): Sql {
    const { dialect } = this;
    if (hasSameForm(from, to)) return value;
    if (from.enum && (from.labels || to.labels || to.stored?.labels)) {
      const names = from.enum.values.values.filter((name) =>
        [from, to].every(({ labels }) => labels?.has(name) ?? true),
      );
      const arms = names.map((name) => sql`when ${this.constant(name, from)} then ${this.constant(name, to)}`);
      return arms.length > 0 ? sql`(case ${value} ${sql.join(arms, sql` `)} end)` : this.constant(null, to);
    }
    const plain = dialect.entry(from).toPlain?.(value) ?? value;
    const isAlike = from.domain === to.domain || (isNumeric(from) && isNumeric(to));
    const converted = isAlike ? plain : dialect.convert(plain, from.domain, to.domain);
    return dialect.entry(to).fromPlain?.(converted) ?? converted;
  }

  extreme(name: 'min' | 'max', value: Sql, type: ValueType): Sql {
    return this.dialect.entry(type).extreme?.(name, value) ?? sql`${sql.raw(name)}(${value})`;
  }

  constant(value: Value | null, type: ValueType): Sql {
    // Digits are safe to write out, and the planner does better for seeing them.
    if (type.domain === 'integer' && /^\d{1,9}$/.test(String(value))) return sql.raw(String(value));
    return typeof value === 'boolean' ? sql.raw(String(value)) : this.dialect.bind(Slot.of(value), type);
  }

  /** The execution's argument at `index`. */
  argument<T>(index: number): Slot<T> {
    return new Slot(({ args }) => args[index] as T);
  }

  /** Whether a column holds a key. The two differ in domain only where a composite reference keeps its keys as text. */
  holdsKey(row: Aliased, column: Column, key: Sql, keyType: ValueType): Predicate {
    const { type } = column;
    if (hasSameForm(type, keyType)) return this.compareColumn(row, column, '=', key);
    const shared = plainTypeOf(type.domain === 'text' ? type : keyType);
    return sql`${this.convert(this.column(row, column), type, shared)} = ${this.convert(key, keyType, shared)}`;
  }
}
