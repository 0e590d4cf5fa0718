import type { FieldNode } from 'graphql';
import { badInput } from '../../errors.js';
import type { QueryInfo } from '../../executor/collect-fields.js';
import type { Cursor } from '../../guard/reading/order.js';
import type { Limits } from '../../limits.js';
import type { Table } from '../../model/model.js';
import { Cursors } from '../arguments/cursors.js';
import { filterFrom } from '../arguments/filter-input.js';
import { orderFrom } from '../arguments/order-input.js';
import { pageSizeFrom } from '../arguments/values.js';
import { DEFAULT_PAGE_SIZE } from '../schema/read-types.js';
import type { ListPlan, RowPlan } from './plan.js';
import { type FieldUse, named, type Selected, selectedOn } from './selection.js';

export interface ConnectionPlan extends ListPlan {
  readonly codec: Cursors;
  /** How many times each row appears in one connection. */
  readonly rowCopies: number;
  readonly wantsPage: boolean;
  readonly wantsCount: boolean;
  /** Whether there are rows past the page's end. */
  readonly wantsMore: boolean;
  /** Whether there are any before its start. */
  readonly wantsBehind: boolean;
}

export function planConnection(
  table: Table,
  source: FieldUse,
  info: QueryInfo,
  limits: Limits,
  planRows: (nodes: readonly FieldNode[]) => RowPlan,
): ConnectionPlan {
  const { args } = source;
  const isGiven = (name: string) => args[name] !== undefined && args[name] !== null;
  if (isGiven('first') && isGiven('last')) throw badInput('Give "first" or "last", not both.');
  const backward = isGiven('last');
  const size = backward ? 'last' : 'first';
  const first = pageSizeFrom(size, args[size], DEFAULT_PAGE_SIZE, limits);
  const filter = filterFrom(table, source, limits);
  const order = orderFrom(table, args.orderBy, limits);
  const codec = new Cursors(table, order);
  const cursors = ['after', 'before']
    .filter(isGiven)
    .map((name): Cursor => ({ values: codec.decode(name, String(args[name])), before: name === 'before' }));

  const selection = selectedOn(source, info);
  const [nodes, edges, pageInfo] = ['nodes', 'edges', 'pageInfo'].map((name) => named(selection, name));
  const node = named(selectedOn(edges, info), 'node');
  const copiesOf = (selected: Selected | undefined) => selected?.responseKeys.size ?? 0;
  const wants = (name: string) => named(selectedOn(pageInfo, info), name) !== undefined;
  return {
    filter,
    page: { order, first, offset: 0, cursors, backward, withPositions: true },
    rows: planRows([...(nodes?.nodes ?? []), ...(node?.nodes ?? [])]),
    codec,
    rowCopies: copiesOf(nodes) + copiesOf(edges) * Math.max(copiesOf(node), 1),
    wantsPage: Boolean(nodes || edges || pageInfo),
    wantsCount: named(selection, 'totalCount') !== undefined,
    wantsMore: wants(backward ? 'hasPreviousPage' : 'hasNextPage'),
    wantsBehind: wants(backward ? 'hasNextPage' : 'hasPreviousPage'),
  };
}
