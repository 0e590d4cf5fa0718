import { sql } from 'kysely';
import type { Sql } from '../../database/dialect.js';
import { Slot } from '../../database/slot.js';
import { all, any, compare, isTrue } from '../../language/binding/logic.js';
import {
  type Bound,
  type BoundNode,
  columnOf,
  type QuerySource,
  type TableSource,
  TRUE,
} from '../../language/bound.js';
import { hasSubquery, usesAggregate } from '../../language/inspect.js';
import type { Period } from '../../language/text/keywords.js';
import type { Table } from '../../model/model.js';
import { typeOf } from '../../model/values.js';
import { compileIsOdd, narrowingOf } from './compile-columns.js';
import { compileIn } from './compile-in.js';
import { compileQuery } from './compile-query.js';
import { surely } from './doubt.js';
import { byBytes } from './exact-text.js';
import { GuardedRow } from './guarded-row.js';
import { and, asSql, exists, not, or, type Predicate, where } from './predicate.js';
import type { Aliased, StatementScope } from './statement-scope.js';

const PERIODS: Record<Period, ['second' | 'day' | 'month', number]> = {
  SECOND: ['second', 1],
  MINUTE: ['second', 60],
  HOUR: ['second', 3600],
  DAY: ['day', 1],
  WEEK: ['day', 7],
  TENDAYS: ['day', 10],
  MONTH: ['month', 1],
  QUARTER: ['month', 3],
  HALFYEAR: ['month', 6],
  YEAR: ['month', 12],
};

type Follow = BoundNode<'follow'>;

/** The operands whose being NULL keeps a test from holding. */
function strictOperands(node: Bound): readonly Bound[] {
  if (node.kind === 'compare' || node.kind === 'like' || node.kind === 'contains') return [node.left, node.right];
  return node.kind === 'in' || node.kind === 'inParameter' ? [node.operand] : [node];
}

/** Holds wherever the condition does. */
function ofOwnRow(node: Bound): Bound {
  if (node.kind === 'and' || node.kind === 'or') return (node.kind === 'and' ? all : any)(node.operands.map(ofOwnRow));
  return hasSubquery(node) ? TRUE : node;
}

/** Turns one bound condition or query into SQL. Tables in it are read with no rights check. */
export class ConditionCompiler {
  readonly sources = new Map<TableSource | QuerySource, Aliased>();
  /** The dots whose rows are at hand. */
  readonly joined = new Map<Follow, Aliased>();
  /** What some reads of a table get in its place. */
  readonly standIns = new Map<TableSource | Follow, Sql>();
  /** The row that is read as a write leaves it. */
  written?: TableSource;

  constructor(readonly scope: StatementScope) {}

  tableFor(read: TableSource | Follow): Aliased {
    const standIn = this.standIns.get(read);
    return standIn ? this.scope.alias(standIn) : this.scope.unrestricted(read.table);
  }

  /** Whether a rule's condition lets a row through. */
  grants(condition: Bound): Predicate {
    return this.test(this.scope.isRough ? ofOwnRow(surely(condition)) : surely(condition));
  }

  /** For a WHERE or an ON, where false and unknown are alike. */
  test(node: Bound): Predicate {
    if (node.kind === 'constant') return node.value === true;
    if (node.kind === 'and' || node.kind === 'or')
      return (node.kind === 'and' ? and : or)(...node.operands.map((operand) => this.test(operand)));
    if (node.kind === 'readable') return this.readable(node);
    if (node.kind === 'inHierarchy') return this.test(this.inHierarchy(node));
    const follow = strictOperands(node).find(
      (operand): operand is Follow => operand.kind === 'follow' && !this.joined.has(operand),
    );
    // Inside the semi-join, an aggregate would count the wrong rows.
    if (follow && !usesAggregate(node)) return this.asSemiJoin(follow, () => this.test(node));
    return and(narrowingOf(node, this), this.value(node));
  }

  /** The row that holds a column's value, where it is at hand. */
  rowOf(node: Bound): Aliased | undefined {
    if (node.kind === 'column') return this.aliasOf(node.source);
    return node.kind === 'follow' ? this.joined.get(node) : undefined;
  }

  /** The stored tree doesn't show where a written row will be. */
  private inHierarchy({ operand, within, given, byParent }: BoundNode<'inHierarchy'>): Bound {
    if (byParent && operand.kind === 'column' && operand.source === this.written) return byParent;
    return any([within, isTrue(given)]);
  }

  /** As EXISTS a dot can be planned from either end, where a scalar subquery runs once for each row. */
  asSemiJoin(follow: Follow, test: () => Predicate): Predicate {
    const join = () => {
      const target = this.tableFor(follow);
      const link = this.hasKey(target, follow.table, follow.key);
      this.joined.set(follow, target);
      const predicate = exists(target.from, and(link, test()));
      this.joined.delete(follow);
      return predicate;
    };
    return follow.key.kind === 'follow' && !this.joined.has(follow.key) ? this.asSemiJoin(follow.key, join) : join();
  }

  private hasKey(row: Aliased, table: Table, ...keys: Bound[]): Predicate {
    if (keys.length !== table.key.length) throw new Error(`A condition has only part of the key of "${table.name}".`);
    const source: TableSource = { kind: 'table', table };
    this.sources.set(source, row);
    const tests = table.key.map(({ column }, index) => {
      const key = keys[index] as Bound;
      const exact = this.byBytes(compare('=', columnOf(source, column), key));
      return and(this.scope.holdsKey(row, column, this.value(key), key.type), !exact || this.value(exact));
    });
    return and(...tests);
  }

  private readable({ table, key, restOfKey = [] }: BoundNode<'readable'>): Predicate {
    const target = new GuardedRow(this.scope, table);
    return exists(target.from, and(this.hasKey(target, table, key, ...restOfKey), target.visible));
  }

  private aliasOf(source: TableSource | QuerySource): Aliased {
    const aliased = this.sources.get(source);
    if (!aliased) throw new Error('A condition reads a source that is not in scope.');
    return aliased;
  }

  private follow(node: Follow): Sql {
    const { scope } = this;
    const joined = this.joined.get(node);
    if (joined) return scope.column(joined, node.column);
    const target = this.tableFor(node);
    const value = sql`(select ${scope.column(target, node.column)} from ${target.from}${where(this.hasKey(target, node.table, node.key))})`;
    return scope.dialect.collated(value, node.type);
  }

  private aggregate({ name, distinct, operand, type }: BoundNode<'aggregate'>): Sql {
    const { dialect } = this.scope;
    if (!operand) return sql`count(*)`;
    if (name === 'MIN' || name === 'MAX')
      return this.scope.extreme(name === 'MIN' ? 'min' : 'max', this.value(operand), type);
    const call = sql`${sql.raw(name.toLowerCase())}(${sql.raw(distinct ? 'distinct ' : '')}${this.plain(operand)})`;
    // As arithmetic, a decimal total gets the dialect's care for exactness.
    return type.domain === 'decimal' ? dialect.arithmetic('+', call, sql`0`, type) : call;
  }

  private plain(node: Bound): Sql {
    return this.scope.plain(this.value(node), node.type);
  }

  private byBytes(node: Bound): Bound | undefined {
    return byBytes(node, (type) => this.scope.dialect.entry(type).comparesLoosely);
  }

  /** Always safe to use as an operand. */
  value(node: Bound): Sql {
    const exact = this.byBytes(node);
    return exact ? asSql(and(this.computed(node), this.value(exact))) : this.computed(node);
  }

  private computed(node: Bound): Sql {
    const { scope } = this;
    const { dialect } = scope;
    const value = (operand: Bound) => this.value(operand);
    const plain = (operand: Bound) => this.plain(operand);
    const list = (operands: readonly Bound[]) => sql.join(operands.map(value));
    switch (node.kind) {
      case 'constant':
        return scope.constant(node.value, node.type);
      case 'parameter': {
        const bound = dialect.bind(new Slot(({ parameters }) => parameters.one(node.name, node.type)), node.type);
        return scope.isForAnyCaller ? sql`(select ${bound})` : bound;
      }
      case 'column':
        return scope.column(this.aliasOf(node.source), node.column);
      case 'output':
        return sql.id(this.aliasOf(node.source).alias, `_${node.index}`);
      case 'follow':
        return this.follow(node);
      case 'and':
      case 'or':
        return asSql((node.kind === 'and' ? and : or)(...node.operands.map(value)));
      case 'not':
        return asSql(not(value(node.operand)));
      case 'isNull':
        if (node.operand.kind !== 'column') return sql`(${value(node.operand)} is null)`;
        return sql`(${dialect.isNull(scope.raw(this.aliasOf(node.operand.source), node.operand.column))})`;
      case 'isOdd':
        return compileIsOdd(node.operand, this);
      case 'exact':
        return dialect.exactText(plain(node.operand));
      case 'compare':
        return sql`(${scope.compare(value(node.left), node.operator, value(node.right), node.left.type)})`;
      case 'in':
        return sql`(${value(node.operand)} in (${list(node.values)}))`;
      case 'inParameter':
        return sql`(${dialect.inList(value(node.operand), new Slot(({ parameters }) => parameters.list(node.name, node.elementType)), node.elementType)})`;
      case 'inArray':
        return dialect.hasElement(value(node.array), value(node.operand), node.array.type);
      case 'jsonValue':
        return dialect.jsonValue(value(node.operand), node.path.split('.'), node.operand.type);
      case 'inQuery':
        return compileIn(node, this);
      case 'inHierarchy':
        return value(this.inHierarchy(node));
      case 'exists':
        return sql`(exists (${compileQuery(node.query, this)}))`;
      case 'scalar': {
        const [select, another] = node.query;
        const query = compileQuery(node.query, this);
        const hasOneRow = !another && (select.isTotal || !select.from || (select.top ?? 2) <= 1);
        return dialect.collated(hasOneRow ? sql`(${query})` : dialect.single(query), node.type);
      }
      case 'case': {
        const branches = node.branches.map(
          ({ when, result }) => sql`when ${asSql(this.test(when))} then ${value(result)}`,
        );
        return dialect.collated(sql`(case ${sql.join(branches, sql` `)} else ${value(node.otherwise)} end)`, node.type);
      }
      case 'coalesce':
        return dialect.collated(sql`coalesce(${list(node.operands)})`, node.type);
      case 'concat':
        return dialect.concat(node.operands.map(plain));
      case 'substring':
        return dialect.substring(...(node.operands.map(plain) as [Sql, Sql, Sql]));
      case 'contains':
        return sql`(${dialect.contains(plain(node.left), plain(node.right))})`;
      case 'like':
        return sql`(${dialect.like(plain(node.left), plain(node.right), node.escape)})`;
      case 'isWord':
        return sql`(${dialect.matches(plain(node.operand), Slot.of(node.word), { fromStart: true, toEnd: true, anyCase: true })})`;
      case 'convert':
        return scope.convert(value(node.operand), node.operand.type, node.type);
      case 'arithmetic':
        return dialect.arithmetic(node.operator, plain(node.left), plain(node.right), node.type);
      case 'round':
        return dialect.round(plain(node.operand), node.places);
      case 'dateAdd': {
        const [unit, factor] = PERIODS[node.period];
        const count =
          factor === 1
            ? value(node.count)
            : dialect.arithmetic('*', value(node.count), sql.lit(factor), typeOf('BigInt'));
        return dialect.dateAdd(value(node.operand), unit, count, node.type);
      }
      case 'periodStart':
        return dialect.periodStart(value(node.operand), node.period, node.type);
      case 'computed':
        return dialect.primitives[node.name](...(node.operands.map(plain) as [Sql, Sql]));
      case 'aggregate':
        return this.aggregate(node);
      case 'readable':
        return asSql(this.readable(node));
    }
  }
}
