import { SignJWT } from 'jose';
import { expect } from 'vitest';

export const SECRET = 'a-secret-for-tests-and-for-nothing-else';

export const sign = (claims, key = Buffer.from(SECRET), header = { alg: 'HS256' }) =>
  new SignJWT({ exp: Math.floor(Date.now() / 1000) + 3600, ...claims }).setProtectedHeader(header).sign(key);

export const ids = (rows) => rows.map((row) => Number(row.id));

export const post = (url, query, headers = {}, variables = undefined) =>
  fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ query, variables }),
  });

/** A user of the gateway at `url`, over real HTTP. */
export function clientOf(url, sub, roles, claims = {}, headers = {}) {
  const token = sign({ sub: String(sub), roles, ...claims });
  const send = async (query, variables) =>
    (await post(url, query, { authorization: `Bearer ${await token}`, ...headers }, variables)).json();
  const data = async (query, variables) => {
    const result = await send(query, variables);
    expect(result.errors).toBeUndefined();
    return result.data;
  };
  return {
    send,
    data,
    /** The ids in a root list, as numbers. */
    list: async (field, args = '') => ids((await data(`{ ${field}(first: 1000 ${args}) { id } }`))[field]),
    /** Asserts that the request fails with the code and gives no data, and returns the error. */
    async fails(code, query, variables) {
      const result = await send(query, variables);
      expect(result.errors?.[0]?.extensions.code, JSON.stringify(result)).toBe(code);
      expect(Object.values(result.data ?? {}).filter((value) => value !== null)).toEqual([]);
      return result.errors[0];
    },
  };
}
