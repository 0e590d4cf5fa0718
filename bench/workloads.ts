import { answerTo, type Request, tokenOf, type Visit } from './requests.js';

/** `url` is a Rowgate, for a request that depends on an earlier answer. */
export type Workload = (visit: Visit, url: string) => Request | Promise<Request>;

export const as =
  (roles: readonly string[], query: string, variables?: (visit: Visit) => Request['variables']) =>
  (visit: Visit): Request => ({
    token: tokenOf(visit, roles),
    query,
    variables: variables?.(visit),
  });

export const HEAD = 'id number date total';
const NEWEST = 'first: 50, orderBy: [{ id: DESC }]';
export const MANAGER = ['Manager'];
const FREE = ['Unrestricted'];

export const point = as(MANAGER, `query ($id: ID!) { invoice(id: $id) { ${HEAD} } }`, ({ invoice }) => ({
  id: String(invoice),
}));
export const nested = as(
  MANAGER,
  `{ invoices(${NEWEST}) { ${HEAD} counterparty { id name } lines { id quantity amount product { id name } } } }`,
);

const OWN_ORGANIZATION = 'organizationId: { eq: $org }';
const OWN_COUNTERPARTIES = 'counterparty: { managers: { some: { managerId: { eq: $me } } } }';
const KEYS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const TEN_ROLES = ['ByRegister', ...KEYS.map((key) => `Key${key}`)];
const TEN_FILTERS = `or: [{ ${OWN_COUNTERPARTIES} }, { counterparty: { id: { in: [${KEYS.map((key) => `${key}01`)}] } } }]`;

const page = (where: string) => `invoices(where: { ${where} }, ${NEWEST}) { ${HEAD} }`;
const count = (where: string) => `invoicesAggregate(where: { ${where} }) { count }`;
const byTotal = (where: string) => `invoices(where: { ${where} }, first: 50, orderBy: [{ total: ASC }]) { ${HEAD} }`;
const deep = (where: string) =>
  `invoicesConnection(where: { ${where} }, after: $after, ${NEWEST}) { nodes { ${HEAD} } }`;

const VARIABLES = { me: 'Int', org: 'Int', after: 'String' };

function operation(roles: readonly string[], field: string, mode = ''): Workload {
  const used = Object.entries(VARIABLES).filter(([name]) => field.includes(`$${name}`));
  const head = used.length > 0 ? `(${used.map(([name, type]) => `$${name}: ${type}`)})` : '';
  return async (visit, url) => {
    const after = field.includes('$after') ? await cursorAt(visit, url) : undefined;
    return as(roles, `query ${head} ${mode} { ${field} }`, ({ me, org }) => ({ me, org, after }))(visit);
  };
}

const cursors = new Map<number, Promise<string>>();

/** Of the visit's invoice, which is anywhere in the table, but never so near its start that the page would be short. */
function cursorAt(visit: Visit, url: string): Promise<string> {
  const query = `{ page: invoicesConnection(where: { id: { lte: ${visit.invoice + 2000} } }, first: 1, orderBy: [{ id: DESC }]) { pageInfo { endCursor } } }`;
  const cursor =
    cursors.get(visit.invoice) ??
    answerTo(url, as(MANAGER, query)(visit)).then(
      (data) => (data as { page: { pageInfo: { endCursor: string } } }).page.pageInfo.endCursor,
    );
  cursors.set(visit.invoice, cursor);
  return cursor;
}

const pair = (
  roles: readonly string[],
  field: (where: string) => string,
  byHand: string,
  own = '',
): [Workload, Workload] => [operation(roles, field(own)), operation(FREE, field(`${own} ${byHand}`))];

/** Each restricted query, and the same one from an unrestricted user who writes the filter by hand. */
export const HARD_SHAPES = {
  'A page of the 0.5% that a register allows': pair(['ByRegister'], page, OWN_COUNTERPARTIES),
  'Their count': pair(['ByRegister'], count, OWN_COUNTERPARTIES),
  'Filter and order on a masked field': pair(['OwnTotals'], byTotal, OWN_ORGANIZATION, 'total: { gt: "5000" }'),
  'Order alone on a masked field': pair(['OwnTotals'], byTotal, OWN_ORGANIZATION),
  'ALL mode': [
    operation(MANAGER, page(OWN_ORGANIZATION), '@access(mode: ALL)'),
    operation(FREE, page(OWN_ORGANIZATION)),
  ],
  'A deep cursor': pair(MANAGER, deep, OWN_ORGANIZATION),
  'Ten roles, a page': pair(TEN_ROLES, page, TEN_FILTERS),
  'Ten roles, a count': pair(TEN_ROLES, count, TEN_FILTERS),
} satisfies Record<string, [Workload, Workload]>;

export async function requestsOf(workload: Workload, visits: readonly Visit[], url: string): Promise<Request[]> {
  const requests: Request[] = [];
  for (const visit of visits) requests.push(await workload(visit, url));
  return requests;
}
