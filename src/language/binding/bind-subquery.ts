import { SourceError } from '../../source/problems.js';
import { BOOLEAN, type Bound, type BoundQuery, mapSelects } from '../bound.js';
import type { Node, Query } from '../syntax/tree.js';
import { bindQuery, selectFrom } from './bind-query.js';
import { meetsBlanks } from './blanks.js';
import { not } from './logic.js';
import type { Context } from './scope.js';
import { absentWhen, isComposite, type Term, unlessOnlyEmpty, valuesOf, withValues } from './terms.js';

/** One row is as good as any number, so TOP and ORDER BY are dropped: they would keep the planner from a semi-join. */
function anyRow(query: BoundQuery): Bound {
  const [select, ...others] = query;
  const isPlain = others.length === 0 && select.top !== 0 && !select.isTotal;
  return {
    kind: 'exists',
    query: isPlain ? [{ ...select, columns: [], distinct: false, top: undefined, orderBy: undefined }] : query,
    type: BOOLEAN,
  };
}

export const bindExists = (query: Query, context: Context): Bound =>
  anyRow(bindQuery(query, context, { allowsStar: true }).query);

export function bindInQuery(left: readonly Term[], node: Node<'inQuery'>, context: Context): Bound {
  const { query, columns, against } = bindQuery(node.query, context, { against: left });
  const operands = against.flatMap(valuesOf);
  const repeatsOperand = (column: Bound, index: number) => {
    const operand = operands[index];
    return (
      column.kind === 'constant' &&
      operand?.kind === 'constant' &&
      column.value !== null &&
      column.value === operand.value
    );
  };
  // `1 IN (SELECT TOP 1 1 …)` is how 1C writes EXISTS.
  if (query.every((select) => select.columns.every(repeatsOperand))) return anyRow(query);
  return against.reduce<Bound>(
    (match, term, index) => {
      const [tested, written] = [left[index] ?? term, columns[index]?.written ?? []];
      return written.every((column) => meetsBlanks(column, tested))
        ? match
        : unlessOnlyEmpty(match, term, [tested, ...written]);
    },
    { kind: 'inQuery', operands, query, type: BOOLEAN },
  );
}

/** A composite reference is read as two subqueries. Ties are broken by both columns, so that TOP gives them one row. */
function oneColumn(query: BoundQuery, index: number): BoundQuery {
  const ordered = mapSelects(query, (select) => {
    const ties = select.columns.flatMap((column, position) =>
      column.kind === 'constant' ? [] : [{ by: select.distinct ? position : column, descending: false }],
    );
    return select.top ? { ...select, orderBy: [...(select.orderBy ?? []), ...ties] } : select;
  });
  const select = ordered.length === 1 && !ordered[0].distinct ? ordered[0] : selectFrom(ordered);
  return [{ ...select, columns: select.columns.slice(index, index + 1) }];
}

export function bindScalarQuery(node: Node<'exists' | 'subquery'>, context: Context): Term {
  const { query, columns } = bindQuery(node.query, context);
  const [column, another] = columns;
  if (!column || another) throw new SourceError('A subquery used as a value must have one column.', node.at.place);
  const term = withValues(column.term, ({ type }, index) => ({
    kind: 'scalar',
    query: isComposite(column.term) ? oneColumn(query, index) : query,
    type,
  }));
  return absentWhen(not(anyRow(query)), term);
}
