import { NO_CELLS } from '../../guard/reading/projection.js';
import type { RowSet } from '../../guard/reading/row-set.js';
import type { ConnectionPlan } from './connection-plan.js';
import { allInOrder } from './in-order.js';
import type { Reader } from './reader.js';
import type { Row } from './row.js';

/** A connection as GraphQL reads it. By default, that of no rows. */
export function connectionResult(
  { page: { backward }, codec }: ConnectionPlan,
  { rows = [] as Row[], hasMore = false, hasBehind = false, totalCount = 0 } = {},
) {
  const nodes = backward ? rows.toReversed() : rows;
  const edges = nodes.map((node) => ({ node, cursor: codec.encode(node._values?.position ?? []) }));
  const [hasPreviousPage, hasNextPage] = backward ? [hasMore, hasBehind] : [hasBehind, hasMore];
  return {
    nodes,
    edges,
    totalCount,
    pageInfo: { hasPreviousPage, hasNextPage, startCursor: edges.at(0)?.cursor, endCursor: edges.at(-1)?.cursor },
  };
}

/** Relay connections, paged by the sort values of a row and never by an offset: one for each owner, or the root's. */
export async function readConnections(
  reader: Reader,
  plan: ConnectionPlan,
  among?: RowSet['among'],
  weightOf = (_owner: number) => 1,
) {
  const { filter, page } = plan;
  const { table } = plan.rows;
  const owners = among?.keys.length ?? 1;
  // Nested pages count toward the limit on rows even where only their cursors show, since that limit also cuts them short.
  const copies = Math.max(plan.rowCopies, among ? 1 : 0);
  const readPages = async () =>
    plan.wantsPage ? reader.list(plan, among, (owner) => weightOf(owner) * copies) : { rows: [], more: [] };
  const readBehind = async () => {
    const start = page.cursors?.find((cursor) => cursor.before === page.backward);
    if (!start || !plan.wantsBehind) return undefined;
    const cursors = [{ ...start, before: !start.before, inclusive: true }];
    const behind = { ...page, first: 0, atMost: owners, cursors, backward: !page.backward };
    return reader.ownersIn((await reader.fetch({ table, filter, among, projection: NO_CELLS, page: behind })).more);
  };
  const count = async () => (plan.wantsCount ? reader.totals({ table, filter, among, measures: [] }) : []);
  const steps = [readPages(), readBehind(), count()] as const;
  await allInOrder<unknown>(steps);
  const [{ rows, more }, withBehind, totals] = await Promise.all(steps);
  const withMore = reader.ownersIn(plan.wantsMore ? more : []);

  const pages = Array.from({ length: owners }, (): Row[] => []);
  for (const row of rows) pages[row._values?.owner ?? 0]?.push(row);
  const counts = new Map(totals.map(({ owner, count }) => [owner, count]));
  return pages.map((own, owner) =>
    connectionResult(plan, {
      rows: own,
      hasMore: withMore.has(owner),
      hasBehind: withBehind?.has(owner),
      totalCount: counts.get(owner),
    }),
  );
}
