import { sql } from 'kysely';
import type { Sql } from '../../database/dialect.js';
import type { WriteRight } from '../../language/rights.js';
import { type Column, type Field, soleKey, type Table } from '../../model/model.js';
import type { Condition } from '../../policy/condition.js';
import { ConditionCompiler } from './condition-compiler.js';
import { and, exists, or, type Predicate } from './predicate.js';
import type { Aliased, StatementScope } from './statement-scope.js';

/** The one place where a policy's conditions become SQL. */
export function conditionOn(row: Aliased, condition: Condition, scope: StatementScope): Predicate {
  if (typeof condition === 'boolean') return condition;
  if (condition.kind === 'unset') throw condition.error;
  if (condition.kind !== 'restriction')
    return (condition.kind === 'all' ? and : or)(...condition.parts.map((part) => conditionOn(row, part, scope)));
  const compiler = new ConditionCompiler(scope);
  compiler.sources.set(condition.restriction.row, row);
  return compiler.test(condition.restriction.condition);
}

/** A table in a statement, with what the caller may do to each of its rows. */
export class GuardedRow implements Aliased {
  readonly alias: string;
  readonly from: Sql;
  /** The cells that the statement's WHERE already requires to be readable, and not NULL. */
  readonly proven = new Set<Field>();

  constructor(
    readonly scope: StatementScope,
    readonly table: Table,
    aliased: Aliased = scope.unrestricted(table),
  ) {
    this.alias = aliased.alias;
    this.from = aliased.from;
  }

  get visible(): Predicate {
    return this.visibleBy(this.scope.policy.visible(this.table));
  }

  /** `condition` is the table's own, or some of its alternatives. */
  visibleBy(condition: Condition): Predicate {
    const { entered } = this.scope;
    if (entered.has(this.table)) return false;
    entered.add(this.table);
    const predicate = this.holds(condition);
    entered.delete(this.table);
    return predicate;
  }

  /** Meaningful only together with `visible`, which it doesn't repeat. */
  readable(field: Field): Predicate {
    return this.proven.has(field) || this.holds(this.scope.policy.readable(field));
  }

  writable(right: WriteRight): Predicate {
    return this.holds(this.scope.policy.writable(this.table, right));
  }

  /** Unmasked, in the form in which it is compared. */
  stored(column: Column): Sql {
    return this.scope.column(this, column);
  }

  /** Unmasked, exactly as stored. */
  raw(column: Column): Sql {
    return sql.id(this.alias, column.name);
  }

  private holds(condition: Condition): Predicate {
    const { scope } = this;
    const { owner } = this.table;
    if (!owner || typeof condition === 'boolean') return conditionOn(this, condition, scope);
    const ownerRow = scope.unrestricted(owner.target);
    const link = sql`${scope.column(ownerRow, soleKey(owner.target).column)} = ${this.stored(owner.column)}`;
    return exists(ownerRow.from, and(link, conditionOn(ownerRow, condition, scope)));
  }
}
