import { isKeyField, qualifiedName } from '../../model/model.js';
import type { Audience } from '../../policy/holder.js';
import type { Session } from '../session.js';
import { keyText } from '../writing/values.js';
import { needsApproach, readByApproach } from './choose-approach.js';
import { junction, knownCells } from './filter.js';
import type { Cell } from './link.js';
import type { OrderTerm } from './order.js';
import { type Page, type RowsQuery, type RowsResult, rowsRequest } from './rows.js';

/** Whether a page is ordered first by an indexed column that a mask keeps the index from serving. */
async function isMaskInTheWay(session: Session, audience: Audience, query: RowsQuery): Promise<boolean> {
  const { page, filter, among, mode } = query;
  const { cell, links } = page?.order[0] ?? {};
  if (!cell || links?.length || among || page?.offset || mode === 'ALL') return false;
  const { field } = cell;
  if (
    field.kind !== 'scalar' ||
    field.memberOf ||
    !field.column.index ||
    isKeyField(field) ||
    knownCells(filter).has(field)
  )
    return false;
  return session.consult(`masks|${qualifiedName(field)}`, audience, (policy) => policy.readable(field) !== true);
}

/** Reads the rows that show a value, in the index's order, apart from those that show NULL, which come after them. */
async function readInTwo(session: Session, audience: Audience, query: RowsQuery, page: Page): Promise<RowsResult> {
  const [{ cell, descending }] = page.order as [OrderTerm & { cell: Cell }];
  const half = (hasValue: boolean, first: number) =>
    session.run(
      rowsRequest({
        ...query,
        filter: junction('and', [query.filter, { kind: 'null', cell, negated: hasValue }]),
        page: { ...page, first },
      }),
      audience,
    );
  const valuesComeFirst = descending === Boolean(page.backward);
  const head = await half(valuesComeFirst, page.first);
  const missing = page.first - head.rows.length;
  if (head.more.length > 0 || (missing === 0 && !page.withPositions)) return head;
  const tail = await half(!valuesComeFirst, missing);
  // A row may have changed halves in between.
  const seen = new Set(head.rows.map(({ key }) => keyText(key)));
  return {
    rows: [...head.rows, ...tail.rows.filter(({ key }) => !seen.has(keyText(key)))],
    more: tail.more,
  };
}

export async function readRows(session: Session, audience: Audience, query: RowsQuery): Promise<RowsResult> {
  if (query.page && (await isMaskInTheWay(session, audience, query)))
    return readInTwo(session, audience, query, query.page);
  return (await needsApproach(session, audience, query))
    ? readByApproach(session, audience, query)
    : session.run(rowsRequest(query), audience);
}
