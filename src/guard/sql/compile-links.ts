import { sql } from 'kysely';
import type { Sql } from '../../database/dialect.js';
import { all, compare } from '../../language/binding/logic.js';
import type { Bound, BoundNode } from '../../language/bound.js';
import { soleKey } from '../../model/model.js';
import { compileQuery } from './compile-query.js';
import type { ConditionCompiler } from './condition-compiler.js';
import { GuardedRow } from './guarded-row.js';
import { isSearchable, type Link, linkIn, referenceIn } from './links.js';
import { and, or, type Predicate, where } from './predicate.js';
import type { StatementScope } from './statement-scope.js';

/**
 * How a rule's links are written. Each form lets the same rows through.
 * - `lookUp` searches the set's index for each row, and so costs the same however large the set is.
 * - `hash` reads the set once, and tests each row against it.
 * - `lead` reads the set, and finds the rows by their own index.
 */
export type LinkForm = 'lookUp' | 'hash' | 'lead';

/** Unlike EXISTS, which a planner may turn into a set, this runs for each row. */
const givesRow = (select: Sql) => sql`((${select} limit 1) is not null)`;

/** PostgreSQL would join a plain IN, which for an empty set can still start workers and scan the table. */
const leads = (value: Sql, set: () => Sql, scope: StatementScope) =>
  scope.dialect.name === 'postgres'
    ? sql`(${value} = any(array(${scope.while('isForAnyCaller', set)})))`
    : sql`(${value} in (${set()}))`;

function compileLink(link: Link, form: LinkForm, compiler: ConditionCompiler): Sql | undefined {
  const { outer, inner, set } = link;
  const { scope } = compiler;
  const matching = () =>
    compileQuery([{ ...set, columns: [], where: all([set.where, compare('=', inner, outer)]) }], compiler);
  if (form === 'lookUp') return isSearchable(link) ? givesRow(matching()) : undefined;
  if (form === 'lead')
    return outer.column.index ? leads(compiler.value(outer), () => compileQuery([set], compiler), scope) : undefined;
  // PostgreSQL hashes either. Where the set is too large for that, it scans all of an IN's for each row.
  if (scope.dialect.name === 'postgres' && isSearchable(link)) return sql`(exists (${matching()}))`;
  return sql`(${compiler.value(outer)} in (${compileQuery([set], compiler)}))`;
}

function compileReadable({ table }: BoundNode<'readable'>, value: Sql, form: LinkForm, scope: StatementScope) {
  const { column } = soleKey(table);
  const target = new GuardedRow(scope, table);
  const visible = (row: GuardedRow, as: LinkForm | undefined) => scope.withLinks(as, () => row.visible);
  if (form === 'lead') {
    const keys = () => sql`select ${target.stored(column)} from ${target.from}${where(visible(target, undefined))}`;
    return leads(value, keys, scope);
  }
  const isTarget = and(sql`${target.stored(column)} = ${value}`, visible(target, 'lookUp'));
  const isFound = givesRow(sql`select 1 from ${target.from}${where(isTarget)}`);
  if (form === 'lookUp') return isFound;
  // Where the target's rule reads only its key, the reference can stand in, and few targets are left to look up.
  const standIn = Object.assign(new GuardedRow(scope, table), { cells: new Map([[column.name, value]]) });
  const mayBeFound = visible(standIn, 'hash');
  const readsOnlyKey = [...(scope.columnsRead.get(standIn.alias) ?? [])].every((name) => name === column.name);
  return readsOnlyKey ? and(mayBeFound, isFound) : undefined;
}

/** An index can't lead to the rows of one side of an OR alone. */
export const withinOr = (form: LinkForm | undefined) => (form === 'lead' ? undefined : form);

/** `ConditionCompiler.test` for the top of a restriction, with its links in one form. */
export function testWithLinks(node: Bound, form: LinkForm | undefined, compiler: ConditionCompiler): Predicate {
  const { scope } = compiler;
  if (!form) return compiler.test(node);
  if (node.kind === 'and') return and(...node.operands.map((operand) => testWithLinks(operand, form, compiler)));
  if (node.kind === 'or') return or(...node.operands.map((each) => testWithLinks(each, withinOr(form), compiler)));
  const link = linkIn(node, scope.dialect);
  const reference = referenceIn(node, scope.dialect);
  if (node.kind === 'readable' && reference && (form !== 'lead' || reference.column.index))
    return compileReadable(node, compiler.value(reference), form, scope) ?? compiler.test(node);
  return (link && compileLink(link, form, compiler)) ?? compiler.test(node);
}
