// What the listeners of the `live` part hold, and how it is written.
import { ORGANIZATIONS } from './data.js';

export const USERS = 1000;

/** Gives each user 20 counterparties of their own: those whose key is `me - 1`, modulo the users. */
export const ASSIGN_COUNTERPARTIES = [
  `update manager_counterparty set manager_id = 1 + counterparty_id % ${USERS}`,
  'vacuum full analyze manager_counterparty',
  'vacuum manager_counterparty',
];

/** The field of each type that is written, and that the queries call `value`. */
export const WRITTEN = { Invoice: 'total', Counterparty: 'creditLimit', Product: 'price' };

export interface Panel {
  readonly name: string;
  readonly type: keyof typeof WRITTEN;
  readonly query: string;
  variables(me: number): Record<string, unknown>;
  /** How many of each 100 writes go to a row that it shows. */
  readonly writes: number;
}

export const organizationOf = (me: number) => 1 + ((me - 1) % ORGANIZATIONS);

const INVOICE = '{ id number date value: total }';
const COUNTERPARTY = '{ id name value: creditLimit }';
const PRODUCT = '{ id name value: price }';
const NEWEST = 'first: 10, orderBy: [{ id: DESC }]';

const OWN: readonly Panel[] = [
  {
    name: 'an invoice',
    type: 'Invoice',
    query: `subscription ($id: ID!) { rows: invoice(id: $id) ${INVOICE} }`,
    variables: (me) => ({ id: me * 20 * ORGANIZATIONS + organizationOf(me) - 1 }),
    writes: 40,
  },
  {
    name: 'a counterparty',
    type: 'Counterparty',
    query: `subscription ($id: ID!) { rows: counterparty(id: $id) ${COUNTERPARTY} }`,
    variables: (me) => ({ id: 15 * USERS + me - 1 }),
    writes: 20,
  },
  {
    name: 'my counterparties',
    type: 'Counterparty',
    query: `subscription { rows: counterparties(first: 10) ${COUNTERPARTY} }`,
    variables: () => ({}),
    writes: 20,
  },
];

const IN_COMMON: readonly Panel[] = [
  {
    name: 'the newest invoices',
    type: 'Invoice',
    query: `subscription { rows: invoices(${NEWEST}) ${INVOICE} }`,
    variables: () => ({}),
    writes: 19,
  },
  {
    name: 'the price list',
    type: 'Product',
    query: `subscription { rows: products(first: 10) ${PRODUCT} }`,
    variables: () => ({}),
    writes: 1,
  },
];

/** The same two lists, with each user on a page of their own. */
const PAGED: readonly Panel[] = [
  {
    name: 'a page of invoices',
    type: 'Invoice',
    query: `subscription ($id: ID!) { rows: invoices(where: { id: { lt: $id } }, ${NEWEST}) ${INVOICE} }`,
    variables: (me) => ({ id: me * 20 * ORGANIZATIONS + 300 }),
    writes: 19,
  },
  {
    name: 'a page of prices',
    type: 'Product',
    query: `subscription ($id: ID!) { rows: products(where: { id: { gt: $id } }, first: 10) ${PRODUCT} }`,
    variables: (me) => ({ id: me * 4 }),
    writes: 1,
  },
];

/** Each user holds all five panels of a screen. */
export const SCREENS = { 'Two in common': [...OWN, ...IN_COMMON], 'All differ': [...OWN, ...PAGED] };
