import type { ColumnField, ManyField } from '../../model/model.js';
import type { Value } from '../../model/values.js';
import {
  type Cell,
  describeCell,
  describeLink,
  type Link,
  linkOf,
  placeholderCell,
  secondLinkOf,
  shortcut,
} from './link.js';

export type Operator =
  | 'eq'
  | 'in'
  | 'lt'
  | 'lte'
  | 'gt'
  | 'gte'
  | 'contains'
  | 'startsWith'
  | 'endsWith'
  | 'icontains'
  | 'hasSome'
  | 'hasEvery';

/**
 * A caller's filter, with negation pushed down to its leaves. A leaf is then either true or not, so a hidden
 * cell can be handled by one more AND beside the comparison, which leaves the column's index usable.
 */
export type Filter =
  | { readonly kind: 'and' | 'or'; readonly filters: readonly Filter[] }
  /** Never true of NULL, negated or not. */
  | {
      readonly kind: 'test';
      readonly cell: Cell;
      readonly operator: Operator;
      readonly value: Value | readonly Value[];
      /** The value is no label of the column's enum, which would refuse it. */
      readonly isAsText?: boolean;
      readonly negated: boolean;
    }
  | { readonly kind: 'null'; readonly cell: Cell; readonly negated: boolean }
  /** Some related row matches; negated, none does. */
  | { readonly kind: 'related'; readonly link: Link; readonly filter: Filter; readonly negated: boolean };

export function junction(kind: 'and' | 'or', filters: readonly Filter[]): Filter {
  const flat = filters.flatMap((filter) => (filter.kind === kind ? filter.filters : [filter]));
  return flat.length === 1 && flat[0] ? flat[0] : { kind, filters: flat };
}

export const EVERY_ROW: Filter = { kind: 'and', filters: [] };

/** True exactly where the filter is not. */
export function complement(filter: Filter): Filter {
  if ('filters' in filter) return junction(filter.kind === 'and' ? 'or' : 'and', filter.filters.map(complement));
  const opposite = { ...filter, negated: !filter.negated };
  return filter.kind === 'test'
    ? junction('or', [{ kind: 'null', cell: filter.cell, negated: false }, opposite])
    : opposite;
}

function holdsWithoutRow(filter: Filter): boolean {
  if ('filters' in filter)
    return filter.kind === 'and' ? filter.filters.every(holdsWithoutRow) : filter.filters.some(holdsWithoutRow);
  return filter.kind === 'null' ? !filter.negated : filter.kind === 'related' && filter.negated;
}

function usesKey(link: Link, filter: Filter): boolean {
  if ('filters' in filter) return filter.filters.some((each) => usesKey(link, each));
  return (
    (filter.kind === 'related' ? shortcut(link, filter.link) : placeholderCell(link, filter.cell.field)) !== undefined
  );
}

/**
 * A filter on the one row that a step leads to, as a filter on the row that it leaves. It sees what a placeholder shows:
 * the key comes from the reference itself, and the rest is NULL where the target is hidden or gone.
 */
export function through(link: Link, filter: Filter): Filter {
  if (!usesKey(link, filter)) {
    const negated = holdsWithoutRow(filter);
    return { kind: 'related', link, filter: negated ? complement(filter) : filter, negated };
  }
  if ('filters' in filter)
    return junction(
      filter.kind,
      filter.filters.map((each) => through(link, each)),
    );
  if (filter.kind !== 'related') return { ...filter, cell: placeholderCell(link, filter.cell.field) as Cell };
  return { ...filter, link: shortcut(link, filter.link) as Link };
}

/** Some row of a list matches; negated, none does. */
export function someOf(list: ManyField, filter: Filter, negated: boolean): Filter {
  const inner: Filter =
    list.kind === 'list' ? filter : { kind: 'related', link: secondLinkOf(list), filter, negated: false };
  return { kind: 'related', link: linkOf(list), filter: inner, negated };
}

/** The cells that every matching row shows a value in (true), or shows NULL in (false). */
export function knownCells(filter: Filter): Map<ColumnField, boolean> {
  const leaves = filter.kind === 'and' ? filter.filters : [filter];
  return new Map(
    leaves.flatMap((leaf) =>
      'cell' in leaf && leaf.cell.field.kind === 'scalar' && !leaf.cell.at
        ? [[leaf.cell.field, leaf.kind === 'test' || leaf.negated]]
        : [],
    ),
  );
}

/** The filter without its values, which are appended to `values` in a fixed order. */
export function describeFilter(filter: Filter, values: unknown[]): string {
  if ('filters' in filter) return `${filter.kind}(${filter.filters.map((each) => describeFilter(each, values))})`;
  const sign = filter.negated ? '!' : '';
  if (filter.kind === 'related') return `${sign}${describeLink(filter.link)}(${describeFilter(filter.filter, values)})`;
  values.push(...(filter.cell.at ?? []));
  if (filter.kind === 'test') values.push(filter.value);
  return `${sign}${describeCell(filter.cell)} ${filter.kind === 'test' ? filter.operator + (filter.isAsText ? ' text' : '') : 'null'}`;
}

/** The filter with each value and key replaced by its position among those that `describeFilter` collects. */
export function numberValues(filter: Filter, next: () => number): Filter {
  if ('filters' in filter) return { ...filter, filters: filter.filters.map((each) => numberValues(each, next)) };
  if (filter.kind === 'related') return { ...filter, filter: numberValues(filter.filter, next) };
  const cell = { ...filter.cell, at: filter.cell.at?.map(() => String(next())) };
  return filter.kind === 'test' ? { ...filter, cell, value: next() } : { ...filter, cell };
}
