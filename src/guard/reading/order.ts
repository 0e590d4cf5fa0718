import { sql } from 'kysely';
import type { Sql, Tuple } from '../../database/dialect.js';
import { isKeyField, type ManyField, rowsOf, type Table } from '../../model/model.js';
import { typeOf, type ValueType } from '../../model/values.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, or, type Predicate, where } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import { cellValue, isPresent, leadsTo } from './cells.js';
import type { FilterCompiler } from './compile-filter.js';
import { type Filter, junction, someOf, through } from './filter.js';
import { type Cell, describeCell, describeLink, type Link, linkOf, placeholderCell, shortcut } from './link.js';
import { isListedThrough } from './listed.js';

/** It orders by a cell, or by how many rows a list shows. Each of `links` leads to one row. */
export type OrderTerm = {
  readonly links: readonly Link[];
  readonly descending: boolean;
  /** A key field that breaks ties. It sorts as stored, even where it holds an `empty` value. */
  readonly isTieBreak?: boolean;
} & ({ readonly cell: Cell; readonly count?: undefined } | { readonly cell?: undefined; readonly count: ManyField });

export const sortType = ({ cell }: OrderTerm): ValueType => cell?.field.column.type ?? typeOf('BigInt');

/** An ordering of the row that a step leads to, as one of the row that it leaves. A placeholder's key is the reference's own value. */
export function orderThrough(link: Link, term: OrderTerm): OrderTerm {
  const [first, ...rest] = term.links;
  const short = first && shortcut(link, first);
  if (short) return { ...term, links: [short, ...rest] };
  const cell = !first && term.cell && placeholderCell(link, term.cell.field);
  return cell ? { links: [], cell, descending: term.descending } : { ...term, links: [link, ...term.links] };
}

/** Appends the key, so that the order is total and a cursor names one row. */
export function withTieBreak(table: Table, terms: readonly OrderTerm[]): OrderTerm[] {
  const missing = table.key.filter(
    (field) => !terms.some((term) => term.links.length === 0 && term.cell?.field === field),
  );
  return [...terms, ...missing.map((field) => ({ links: [], cell: { field }, descending: false, isTieBreak: true }))];
}

export const describeOrder = (terms: readonly OrderTerm[]) =>
  terms
    .map((term) =>
      [
        ...term.links.map(describeLink),
        term.cell ? describeCell(term.cell) : `count(${term.count.name})`,
        term.descending ? 'desc' : term.isTieBreak ? 'key' : 'asc',
      ].join(' '),
    )
    .join();

export interface SortValue {
  readonly value: Sql;
  readonly type: ValueType;
  readonly nullable: boolean;
  readonly descending: boolean;
}

function countOf(row: GuardedRow, list: ManyField, view: FilterCompiler): Sql {
  const link = linkOf(list);
  const other = new GuardedRow(row.scope, rowsOf(list));
  const isListed =
    list.kind === 'list'
      ? and(leadsTo(row, link, other), view.mayReach(other, link))
      : and(
          isListedThrough(other, list, (each) => leadsTo(row, link, each), view),
          view.visible(other),
        );
  return sql`(select count(*) from ${other.from}${where(and(isListed, view.mayLeave(row, link)))})`;
}

function valueAt(row: GuardedRow, [link, ...rest]: readonly Link[], term: OrderTerm, view: FilterCompiler): Sql {
  const { cell } = term;
  if (!link) return cell ? cellValue(row, cell, view.readable(row, cell.field)) : countOf(row, term.count, view);
  const target = new GuardedRow(row.scope, link.target);
  const shown = and(leadsTo(row, link, target), view.mayLeave(row, link), view.mayReach(target, link));
  const value = sql`(select ${valueAt(target, rest, term, view)} from ${target.from}${where(shown)})`;
  // A placeholder's lists are empty.
  return cell ? row.scope.dialect.collated(value, sortType(term)) : sql`coalesce(${value}, 0)`;
}

export function sortValue(row: GuardedRow, term: OrderTerm, view: FilterCompiler): SortValue {
  const { links, cell, descending, isTieBreak } = term;
  if (!cell) return { value: valueAt(row, links, term, view), type: sortType(term), nullable: false, descending };
  const { column } = cell.field;
  const { oddIsNull = false } = row.scope.dialect.entry(column.type);
  if (isTieBreak) return { value: row.stored(column), type: column.type, nullable: oddIsNull, descending };
  const isPlain = links.length === 0 && and(view.readable(row, cell.field), isPresent(row, cell)) === true;
  const nullable = !isPlain || oddIsNull || (column.nullable && !isKeyField(cell.field) && !row.proven.has(cell.field));
  return { value: valueAt(row, links, term, view), type: column.type, nullable, descending };
}

/** A filter that holds of every row, and that permitted data proves only where the term's value is permitted. */
export function readsTerm({ links, cell, count }: OrderTerm): Filter {
  const anyValue = cell
    ? junction(
        'or',
        [true, false].map((negated) => ({ kind: 'null', cell, negated })),
      )
    : someOf(count, junction('or', []), true);
  return links.reduceRight((filter, link) => through(link, filter), anyValue);
}

/** A row's position in an ordering. */
export interface Cursor {
  readonly values: Tuple;
  /** Whether the wanted rows come before the position. */
  readonly before: boolean;
  readonly inclusive?: boolean;
}

/** The rows beyond a cursor. `bound` gives its value for a term, or undefined where that is NULL, the largest value. */
export function beyond(
  scope: StatementScope,
  sorts: readonly SortValue[],
  { before, inclusive = false }: Cursor,
  bound: (index: number) => Sql | undefined,
): Predicate {
  return sorts.reduceRight<Predicate>((tied, { value, type, nullable, descending }, index) => {
    const limit = bound(index);
    const upward = descending === before;
    if (!limit) return or(!upward && sql`${value} is not null`, and(sql`${value} is null`, tied));
    const compare = (orEqual: '' | '=') => scope.compare(value, `${upward ? '>' : '<'}${orEqual}`, limit, type);
    // Written with a leading range, which an index can seek to.
    const within = typeof tied === 'boolean' ? compare(tied ? '=' : '') : and(compare('='), or(compare(''), tied));
    return or(within, upward && nullable && sql`${value} is null`);
  }, inclusive);
}
