import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Dialect } from '../../database/dialect.js';
import { hasSubquery } from '../../language/inspect.js';
import { isKeyField } from '../../model/model.js';
import { restrictionsIn } from '../../policy/condition.js';
import type { Audience } from '../../policy/holder.js';
import type { GuardSetup, Session } from '../session.js';
import { startsFromLink } from '../sql/links.js';
import { type Approach, seesFewerRequest } from './approaches.js';
import type { OrderTerm } from './order.js';
import { type Page, type RowsQuery, type RowsResult, rowsRequest } from './rows.js';
import { isLarge, stepsFor } from './steps.js';

const GATHER: Approach = { kind: 'gather' };

const FOR_A_MINUTE = { max: 10_000, ttl: 60_000 };

/** It decides only what is tried first, so no answer depends on its being right. */
class Memory {
  /** By caller and the page's shape. */
  readonly lastServed = new LRUCache<string, Approach>(FOR_A_MINUTE);
  /** By caller and the count's shape. */
  readonly seesFewer = new LRUCache<string, boolean>(FOR_A_MINUTE);
}

/** One for each loaded project. The setup itself is no key, since each reading of a live query has a copy. */
const memories = new WeakMap<GuardSetup['rules'], Memory>();

function memoryOf({ setup }: Session): Memory {
  const memory = memories.get(setup.rules) ?? new Memory();
  memories.set(setup.rules, memory);
  return memory;
}

/** Otherwise each walk would sort the whole table. */
function isIndexOrder([first, ...rest]: readonly OrderTerm[], dialect: Dialect): boolean {
  if (!first?.cell?.field.column.index || first.links.length > 0) return false;
  const { field } = first.cell;
  if (field.kind === 'scalar' && field.memberOf) return false;
  const { comparable, rank, oddIsNull } = dialect.entry(field.column.type);
  if (comparable || rank) return false;
  if (dialect.name !== 'mysql') return true;
  // MariaDB takes all of an order from an index, or none of it.
  const followsIndex = ({ links, cell, descending }: OrderTerm) =>
    links.length === 0 && cell !== undefined && isKeyField(cell.field) && descending === first.descending;
  return !oddIsNull && (isKeyField(field) || !field.column.nullable) && rest.every(followsIndex);
}

export async function needsApproach(session: Session, audience: Audience, query: RowsQuery): Promise<boolean> {
  const { table, page, among, mode } = query;
  if (!isLarge(table) || among || table.owner || mode === 'ALL' || page?.offset || !page?.first) return false;
  if (!isIndexOrder(page.order, session.setup.database.dialect)) return false;
  return session.consult(`joins|${table.name}`, audience, (policy) =>
    restrictionsIn(policy.visible(table)).some(({ restriction }) => hasSubquery(restriction.condition)),
  );
}

/** The same for the tokens that one user gets one after another. */
function keyOf({ roles, claims }: Session, shape: string | undefined): string {
  const lasting = { ...claims, iat: undefined, nbf: undefined, exp: undefined, jti: undefined };
  return createHash('sha256')
    .update(JSON.stringify([shape, roles, lasting]))
    .digest('base64');
}

async function seesFewer(session: Session, audience: Audience, { table }: RowsQuery, most: number): Promise<boolean> {
  const request = seesFewerRequest(table, most);
  const counts = memoryOf(session).seesFewer;
  const key = keyOf(session, request.shape);
  const known = counts.get(key);
  if (known !== undefined) return known;
  const counted = await session.run(request, audience);
  counts.set(key, counted);
  return counted;
}

export async function readByApproach(session: Session, audience: Audience, query: RowsQuery): Promise<RowsResult> {
  const { table, filter } = query;
  const { dialect } = session.setup.database;
  const page = query.page as Page;
  const attempt = (approach: Approach) => session.run(rowsRequest({ ...query, page: { ...page, approach } }), audience);
  const key = keyOf(session, rowsRequest(query).shape);
  const { lastServed } = memoryOf(session);
  const last = lastServed.get(key);
  const again = last && (await attempt(last));
  if (again && !again.gaveUp) return again;

  const steps = stepsFor(dialect, {
    pageSize: page.first,
    isFiltered: filter.kind !== 'and' || filter.filters.length > 0,
    startsFromLink: await session.consult(`links|${table.name}`, audience, (policy) =>
      startsFromLink(policy.visible(table), dialect),
    ),
  });
  for (const step of steps) {
    if (step.kind === 'count') {
      if (!(await seesFewer(session, audience, query, step.reach))) continue;
      // It never gives up, so only a count may have it remembered.
      lastServed.set(key, GATHER);
      break;
    }
    if (step.kind === last?.kind && step.reach === last.reach) continue;
    const result = await attempt(step);
    if (result.gaveUp) continue;
    lastServed.set(key, step);
    return result;
  }
  return attempt(GATHER);
}
