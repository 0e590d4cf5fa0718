import { SourceError } from '../../source/problems.js';
import { BOOLEAN, type Bound, type BoundQuery } from '../bound.js';
import type { Node, Query } from '../syntax/tree.js';
import { bindTerm } from './bind-expression.js';
import { bindQuery, selectFrom } from './bind-query.js';
import { tupleOf } from './bind-test.js';
import type { Context } from './scope.js';
import { type Term, valuesOf, withValues } from './terms.js';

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

export function bindInQuery(node: Node<'inQuery'>, context: Context): Bound {
  const left = tupleOf(node.operand).map((each) => bindTerm(each, context));
  const { query, against } = bindQuery(node.query, context, { against: left });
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
  return { kind: 'inQuery', operands, query, type: BOOLEAN };
}

export function bindScalarQuery(node: Node<'exists' | 'subquery'>, context: Context): Term {
  const { query, columns } = bindQuery(node.query, context);
  const [column, another] = columns;
  if (!column || another) throw new SourceError('A subquery used as a value must have one column.', node.at.place);
  const width = query[0].columns.length;
  return withValues(column.term, ({ type }, index) => {
    if (width === 1) return { kind: 'scalar', query, type };
    const select = query.length === 1 && !query[0].distinct ? query[0] : selectFrom(query);
    return { kind: 'scalar', query: [{ ...select, columns: select.columns.slice(index, index + 1) }], type };
  });
}
