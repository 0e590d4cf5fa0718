import { deepStrictEqual } from 'node:assert';
import { createHmac } from 'node:crypto';
import { INVOICES, MANAGERS, ORGANIZATIONS } from './data.js';
import { SECRET } from './servers.js';

export interface Request {
  readonly token: string;
  readonly query: string;
  readonly variables?: Record<string, unknown>;
}

/** A manager, and an invoice of their organization. */
export interface Visit {
  readonly me: number;
  readonly org: number;
  readonly invoice: number;
}

const VISITS = 10_000;
const EXPIRY = Math.floor(Date.now() / 1000) + 86_400;

export function tokenOf({ me, org }: Pick<Visit, 'me' | 'org'>, roles: readonly string[]): string {
  const encoded = [{ alg: 'HS256' }, { sub: String(me), org, roles, exp: EXPIRY }].map((part) =>
    Buffer.from(JSON.stringify(part)).toString('base64url'),
  );
  return [...encoded, createHmac('sha256', SECRET).update(encoded.join('.')).digest('base64url')].join('.');
}

/** Every manager in turn, with invoices from all over the table. */
export const visitsAt = (scale: number): Visit[] =>
  Array.from({ length: VISITS }, (_, index) => {
    const me = 1 + (index % MANAGERS);
    const org = 1 + ((me - 1) % ORGANIZATIONS);
    const row = 1 + ((index * 7919) % ((INVOICES * scale) / ORGANIZATIONS - 1));
    return { me, org, invoice: row * ORGANIZATIONS + org - 1 };
  });

export const send = (url: string, { token, query, variables }: Request) =>
  fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', authorization: `Bearer ${token}` },
    body: JSON.stringify({ query, variables }),
  });

export async function answerTo(url: string, request: Request): Promise<unknown> {
  const { data, errors } = await (await send(url, request)).json();
  if (errors) throw new Error(`${url} failed on ${request.query}: ${JSON.stringify(errors)}`);
  return data;
}

/** One way of getting a workload's answers. */
export interface Contender {
  readonly url: string;
  readonly requests: readonly Request[];
}

/** Leaves aside how numbers are spelt, a mutation's payload, and whether a hidden counterparty is null or a placeholder. */
const normalized = (data: unknown) =>
  JSON.parse(JSON.stringify(data), (_, value) =>
    value?.name === null
      ? null
      : typeof value === 'string' && /^[\d.]+$/.test(value)
        ? Number(value)
        : (value?.payload ?? value),
  );

const COMPARED = 40;

export async function requireAgreement(contenders: readonly Contender[]): Promise<void> {
  for (let index = 0; index < COMPARED; index++) {
    const [first, ...others] = await Promise.all(
      contenders.map(async ({ url, requests }) => normalized(await answerTo(url, requests[index] as Request))),
    );
    if (!/[1-9]/.test(JSON.stringify(first)))
      throw new Error(`An empty answer proves nothing: ${contenders[0]?.requests[index]?.query}`);
    for (const other of others) deepStrictEqual(other, first);
  }
}
