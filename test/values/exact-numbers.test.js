import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createGateway, ExactNumber } from '../../src/index.ts';
import { SECRET, sign } from '../support/client.js';
import { engines, sqlite } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';

const LONG = '700000000000000123';
const NEIGHBOUR = '700000000000000100';
const FINE = '0.1000000000000000000001';

describe.each(engines)('long numbers on $name', (engine) => {
  const seen = [];
  const gateway = sharedGateway(engine, {
    schema: 'type Car @table { id: ID! big: BigInt ratio: Float extra: JSON constructor: String toString: String }',
    tables: [
      'create table car (id bigint primary key, big bigint, ratio double precision, extra $json, "constructor" text, to_string text)',
      `insert into car (id, extra) values (${NEIGHBOUR}, '[${NEIGHBOUR}]'), (${LONG}, '[${LONG}]')`,
    ],
    roles: 'role Keeper { Car { read, insert, update, delete } }',
    config: { hooks: { Car: { beforeWrite: ({ changes }) => void seen.push(changes[0].input) } } },
  });
  const token = sign({ sub: '1', roles: ['Keeper'] });
  const headers = async () => ({ 'content-type': 'application/json', authorization: `Bearer ${await token}` });
  /** The variables and the answer are text, which no JSON of the test's own rounds. */
  const post = async (query, variables = '{}', url = gateway.url) => {
    const body = `{"query":${JSON.stringify(query)},"variables":${variables}}`;
    return (await fetch(url, { method: 'POST', headers: await headers(), body })).text();
  };
  const get = async (query, variables) =>
    (await fetch(`${gateway.url}?${new URLSearchParams({ query, variables })}`, { headers: await headers() })).text();
  const byId = 'query ($id: ID!) { car(id: $id) { id extra } }';

  test('a variable and an answer keep their digits on every path', async () => {
    // The second POST takes the direct path.
    for (const send of [post, post, get])
      expect(await send(byId, `{"id":${LONG}}`)).toBe(`{"data":{"car":{"id":"${LONG}","extra":[${LONG}]}}}`);
  });

  test('a write keeps the digits of variables and of literals, through a hook', async () => {
    const json = `[${LONG},${FINE},99999999e9,"${LONG}"]`;
    const served = json.replace('99999999e9', '9999999[90e+.]*');
    const query = 'mutation ($car: CarCreateInput!) { createCar(input: $car) { big ratio extra } }';
    for (const answer of [
      await post(query, `{"car":{"id":1,"big":${LONG},"ratio":${FINE},"extra":${json}}}`),
      await post(query, `{"car":{"id":2,"big":${LONG},"ratio":${FINE},"extra":${json}}}`),
      await post(
        `mutation { createCar(input: { id: 3, big: ${LONG}, ratio: ${FINE}, extra: ${json} }) { big ratio extra } }`,
      ),
    ])
      expect(answer).toMatch(new RegExp(`"big":"${LONG}","ratio":0.1,"extra":\\${served.slice(0, -1)}]`));
    expect(seen.at(-1).extra.slice(0, 3)).toStrictEqual([new ExactNumber(LONG), new ExactNumber(FINE), 99999999e9]);
  });

  test('a JSON filter tells a number from its neighbour', async () => {
    await post(`mutation { createCar(input: { id: 4, extra: { n: ${LONG} } }) { id } }`);
    const query = 'query ($n: JSON) { cars(where: { extra: { at: ["n"], eq: $n } }) { id } }';
    expect(await post(query, `{"n":${LONG}}`)).toBe('{"data":{"cars":[{"id":"4"}]}}');
    for (const other of [NEIGHBOUR, `"${LONG}"`])
      expect(await post(query, `{"n":${other}}`)).toBe('{"data":{"cars":[]}}');
  });

  test('a number that only rounding would make an ID is refused', async () => {
    expect(await post(byId, '{"id":1.00000000000000000001}')).toContain('BAD_USER_INPUT');
  });

  test('a field named like a member of every object may be left out', async () => {
    const query = 'mutation ($car: CarCreateInput!) { createCar(input: $car) { constructor toString } }';
    expect(await post(query, '{"car":{"id":5}}')).toBe('{"data":{"createCar":{"constructor":null,"toString":null}}}');
  });

  test.runIf(engine === sqlite)('an ID that the host has rounded is refused', async () => {
    const options = { dir: gateway.dir, database: gateway.database.url, auth: { secret: SECRET }, logLevel: 'silent' };
    const inner = await createGateway(options);
    const host = createServer(async (request, response) => {
      request.body = JSON.parse(Buffer.concat(await request.toArray()));
      inner(request, response);
    });
    await new Promise((resolve) => host.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => {
      host.close().closeAllConnections();
      return inner.dispose();
    });
    const answer = await post(byId, `{"id":${LONG}}`, `http://127.0.0.1:${host.address().port}/graphql`);
    expect(answer).toContain('must be sent as a string');
  });
});
