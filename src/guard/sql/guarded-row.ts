import type { Sql } from '../../database/dialect.js';
import { ownRowOf } from '../../language/own-row.js';
import type { WriteRight } from '../../language/rights.js';
import { type Column, type Field, soleKey, type Table } from '../../model/model.js';
import type { Condition } from '../../policy/condition.js';
import { testWithLinks, withinOr } from './compile-links.js';
import { ConditionCompiler } from './condition-compiler.js';
import { surely } from './doubt.js';
import { and, exists, or, type Predicate } from './predicate.js';
import type { Aliased, StatementScope } from './statement-scope.js';

/** A row as a write leaves it. */
export interface WrittenRow {
  readonly row: Aliased;
  /** A subquery that gives the written rows' new parts. */
  ownParts(part: Table): Sql;
  /** One that gives those, and the stored parts of all other rows. */
  allParts(part: Table): Sql;
  /** One that gives a hierarchy's rows without those that the write moves. Missing where it moves none. */
  unmoved?(): Sql;
}

type Subject = Parameters<typeof ownRowOf>[0];

/** The compilers for a restriction on a written row. It must hold under each, as there may be two ways to read its parts or its tree. */
export function compilersOnWritten(subject: Subject, stored: Aliased, written: WrittenRow, scope: StatementScope) {
  const { parts, unclear, dots, steps } = ownRowOf(subject);
  const { unmoved } = written;
  const withNewParts = [...unclear].map((read) => [read, written.allParts(read.table)] as const);
  // A row that is moved beneath itself would still seem to be where its new parent was.
  const withoutMoved = unmoved ? steps.map((read) => [read, unmoved()] as const) : [];
  return [[], ...[withNewParts, withoutMoved].filter(({ length }) => length > 0)].map((standIns) => {
    const compiler = new ConditionCompiler(scope);
    compiler.sources.set(subject.row, written.row);
    compiler.written = subject.row;
    if (subject.old) compiler.sources.set(subject.old, stored);
    for (const dot of dots) compiler.joined.set(dot, written.row);
    for (const source of parts) compiler.standIns.set(source, written.ownParts(source.table));
    for (const [read, standIn] of standIns) compiler.standIns.set(read, standIn);
    return compiler;
  });
}

/** The one place where a policy's conditions become SQL. `row` is as it is stored. */
export function conditionOn(
  row: Aliased,
  condition: Condition,
  scope: StatementScope,
  written?: WrittenRow,
): Predicate {
  if (typeof condition === 'boolean') return condition;
  if (condition.kind === 'unset') throw condition.error;
  const { linkForm } = scope;
  if (condition.kind !== 'restriction') {
    const parts = () => condition.parts.map((part) => conditionOn(row, part, scope, written));
    return condition.kind === 'all' ? and(...parts()) : or(...scope.withLinks(withinOr(linkForm), parts));
  }
  const { restriction } = condition;
  if (condition.isOnWritten) {
    if (!written) throw new Error('A condition on a written row was compiled without one.');
    return and(
      ...compilersOnWritten(restriction, row, written, scope).map((each) => each.grants(restriction.condition)),
    );
  }
  const compiler = new ConditionCompiler(scope);
  for (const source of [restriction.row, restriction.old ?? []].flat()) compiler.sources.set(source, row);
  if (!linkForm) return compiler.grants(restriction.condition);
  // The form is not for the rules that its subqueries meet.
  return scope.withLinks(undefined, () => testWithLinks(surely(restriction.condition), linkForm, compiler));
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

  /** As the row stands. With `field`, whether a write may change that. */
  writable(right: WriteRight, field?: Field): Predicate {
    return this.holds(this.scope.policy.writable(this.table, right, field));
  }

  get referable(): Predicate {
    return this.referableBy(this.table.key);
  }

  /** For a reference that names the row by these fields. */
  referableBy(fields: readonly Field[]): Predicate {
    return this.holds(this.scope.policy.referable(this.table, fields));
  }

  /** Unmasked, in the form in which it is compared. */
  stored(column: Column): Sql {
    return this.scope.column(this, column);
  }

  /** Unmasked, exactly as stored. */
  raw(column: Column): Sql {
    return this.scope.raw(this, column);
  }

  private holds(condition: Condition): Predicate {
    const { scope } = this;
    const { owner } = this.table;
    if (!owner || typeof condition === 'boolean') return conditionOn(this, condition, scope);
    const ownerRow = scope.unrestricted(owner.target);
    const link = scope.holdsKey(ownerRow, soleKey(owner.target).column, this.stored(owner.column), owner.column.type);
    return exists(ownerRow.from, and(link, conditionOn(ownerRow, condition, scope)));
  }
}
