import { ORGANIZATIONS, withTradeCopy } from './data.js';
import { inTurns, printHead, printRow } from './load.js';
import { requireAgreement, type Visit, visitsAt } from './requests.js';
import { type Server, startBare, startPeer, startRowgate } from './servers.js';
import { as, HEAD, MANAGER, nested, point, requestsOf, type Workload } from './workloads.js';

const PEER_HEAD = 'id: rowId number date total';
const PEER_COUNTERPARTY = 'counterparty: counterpartyByCounterpartyId';
const newest = (first: number) => `invoices(first: ${first}, orderBy: [{ id: DESC }])`;
const peerNewest = (first: number) => `invoices: allInvoicesList(first: ${first}, orderBy: PRIMARY_KEY_DESC)`;

const manager = (query: string, variables?: Parameters<typeof as>[2]) => as(MANAGER, query, variables);
const byKey = ({ invoice }: Visit) => ({ id: invoice });

const peerPoint = manager(`query ($id: Int!) { invoice: invoiceByRowId(rowId: $id) { ${PEER_HEAD} } }`, byKey);

const screen = (list: string, head: string, counterparty: string) =>
  manager(`query ($full: Boolean = true) { ${list} { ...Head ${counterparty} } }
    fragment Head on Invoice { ${head} __typename }`);

/** A manager's own first counterparty, and three products. */
const newInvoice = (spell: (key: number) => unknown) => (visit: Visit) => ({
  org: visit.org,
  counterparty: spell(visit.me + 199),
  lines: [1, 2, 3].map((quantity) => ({ product: spell(visit.me + quantity), quantity, amount: '7' })),
});

/** Holds 50 of the organization's invoices. Ranges are equal or apart, so that two updates can't deadlock. */
function range({ invoice }: Visit) {
  const size = 50 * ORGANIZATIONS;
  const low = invoice - (invoice % size) + 1;
  return { low, high: low + size - 1 };
}

interface Match {
  readonly own: Workload;
  readonly peer: Workload;
  readonly hasPlugin?: boolean;
  /** Whether the bare server knows it. */
  readonly hasLimit?: boolean;
}

/** The writes come last, since they leave dead rows behind. */
const MATCHES: Record<string, Match> = {
  Point: { own: point, peer: peerPoint, hasLimit: true },
  Nested: {
    own: nested,
    peer: manager(`{ ${peerNewest(50)} { ${PEER_HEAD} ${PEER_COUNTERPARTY} { id: rowId name }
      lines: invoiceLinesByInvoiceIdList { id: rowId quantity amount product: productByProductId { id: rowId name } } } }`),
    hasLimit: true,
  },
  Screen: {
    own: screen(newest(20), HEAD, 'counterparty @include(if: $full) { id name }'),
    peer: screen(peerNewest(20), PEER_HEAD, `${PEER_COUNTERPARTY} @include(if: $full) { id: rowId name }`),
  },
  Plugin: { own: point, peer: peerPoint, hasPlugin: true },
  Resolver: {
    own: manager(`{ ${newest(20)} { id title } }`),
    peer: manager(`{ ${peerNewest(20)} { id: rowId title } }`),
  },
  Update: {
    own: manager('mutation ($id: ID!) { invoice: updateInvoice(id: $id, set: { total: "5" }) { id total } }', byKey),
    peer: manager(
      `mutation ($id: Int!) { payload: updateInvoiceByRowId(input: { rowId: $id, invoicePatch: { total: "5" } }) {
        invoice { id: rowId total } } }`,
      byKey,
    ),
  },
  Insert: {
    own: manager(
      `mutation ($org: Int!, $counterparty: ID!, $lines: [InvoiceLinePartInput!]) { invoice: createInvoice(input: {
        number: "New", date: "2026-01-01", organizationId: $org, counterparty: $counterparty, total: "5", lines: $lines })
        { number total } }`,
      newInvoice(String),
    ),
    peer: manager(
      `mutation ($org: Int!, $counterparty: Int!, $lines: [LineInputRecordInput]) { payload: addInvoice(input: {
        organization: $org, counterparty: $counterparty, lines: $lines }) { invoice: result { number total } } }`,
      newInvoice(Number),
    ),
  },
  Bulk: {
    own: manager(
      'mutation ($low: ID, $high: ID) { count: updateInvoices(where: { id: { gte: $low, lte: $high } }, set: { total: "5" }) }',
      range,
    ),
    peer: manager(
      'mutation ($low: Int, $high: Int) { payload: setTotals(input: { low: $low, high: $high }) { count: result } }',
      range,
    ),
  },
};

const contender = async ({ url }: Server, workload: Workload) => ({
  url,
  requests: await requestsOf(workload, visitsAt(1), url),
});

/** `BENCH_WORKLOADS=Point,Update` runs only those. */
export const againstPeers = () =>
  withTradeCopy(async (database) => {
    const servers = await Promise.all([
      startRowgate(database),
      startRowgate(database, undefined, { BENCH_PLUGIN: 'on' }),
      startPeer(database),
      startBare(database),
    ]);
    const [plain, withPlugin, postgraphile, bare] = servers;
    printHead('Requests/s', 'Rowgate', 'PostGraphile', 'Rowgate ÷ PostGraphile', 'The limit');
    for (const [name, { own, peer, hasPlugin, hasLimit }] of Object.entries(MATCHES)) {
      if (process.env.BENCH_WORKLOADS?.split(',').includes(name) === false) continue;
      const contenders = [await contender(hasPlugin ? withPlugin : plain, own), await contender(postgraphile, peer)];
      if (hasLimit) contenders.push(await contender(bare, own));
      await requireAgreement(contenders);
      const { rates, ratio } = await inTurns(contenders);
      printRow(name, rates[0], rates[1], ratio(0, 1), hasLimit ? ratio(2, 1) : '');
    }
    await Promise.all(servers.map((server) => server.stop()));
  });
