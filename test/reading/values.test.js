import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';

const KEY = '0b0e5a1c-7f3d-4c1e-9a55-3d2f6f1e8c01';

const project = {
  schema: `type Sample @table {
    id: ID!  text: String  whole: Int  big: BigInt  ratio: Float  amount: Decimal  flag: Boolean  day: Date  moment: DateTime  data: JSON
    token: ID  parent: Sample  children: [Sample!]!
  }`,
  tables: [
    `create table sample (id bigint primary key, text varchar(40), whole int, big bigint, ratio double precision, amount numeric(15,4),
      flag boolean, day date, moment $datetime, data $json, token $uuid, parent_id bigint)`,
    `insert into sample values (9007199254740993, 'Ёж 100%_\\ [ü]*', -7, 9223372036854775807, 0.1, 12345678901.2300, true, '2024-02-29',
      '2024-02-29 23:59:58.123', '{"a": [1, null]}', '${KEY}', 9007199254740993)`,
    "insert into sample (id, text, flag, moment) values (1, 'plain', false, '2024-03-01 00:00:00'), (2, null, null, null)",
  ],
  roles: 'role Reader { * { read } }',
};

const stored = {
  id: '9007199254740993',
  text: 'Ёж 100%_\\ [ü]*',
  whole: -7,
  big: '9223372036854775807',
  ratio: 0.1,
  amount: '12345678901.23',
  flag: true,
  day: '2024-02-29',
  moment: '2024-02-29T23:59:58.123Z',
  data: { a: [1, null] },
  token: KEY,
};

describe.each(engines)('values on $name', (engine) => {
  const gateway = sharedGateway(engine, project);
  const user = () => gateway.as(1, ['Reader']);
  const matching = async (where) =>
    (await user().data('query ($where: SampleFilter) { samples(where: $where) { id } }', { where })).samples.map(
      ({ id }) => id,
    );

  test('each scalar has one spelling, at every depth', async () => {
    const fields = Object.keys(stored).join(' ');
    const { sample } = await user().data(
      `{ sample(id: "${stored.id}") { ${fields} parent { ${fields} children { ${fields} } } } }`,
    );
    expect(sample).toEqual({ ...stored, parent: { ...stored, children: [stored] } });
  });

  test.each(Object.entries(stored).filter(([name]) => name !== 'data'))(
    '%s finds its row, and is the same in totals and groups',
    async (name, value) => {
      expect(await matching({ [name]: { eq: value } })).toEqual([stored.id]);
      expect(await matching({ [name]: { in: [value, value] } })).toEqual([stored.id]);
      const where = `where: { id: { eq: "${stored.id}" } }`;
      expect(
        await user().data(
          `{ total: samplesAggregate(${where}) { max { ${name} } } groups: samplesGroups(by: ${name}, ${where}) { key { ${name} } } }`,
        ),
      ).toEqual({
        total: { max: { [name]: value } },
        groups: [{ key: { [name]: value } }],
      });
    },
  );

  test('a time compares as a moment, in whatever zone it is given', async () => {
    expect(await matching({ moment: { gte: '2024-03-01T03:00:00+03:00' } })).toEqual(['1']);
  });

  test.each(['%', '_', '\\', '[ü]', '*'])('%s is an ordinary character', async (text) => {
    expect(await matching({ text: { contains: text } })).toEqual([stored.id]);
    expect(await matching({ text: { icontains: text.toUpperCase() } })).toEqual([stored.id]);
  });

  test('only icontains ignores case, in any script', async () => {
    expect(await matching({ text: { icontains: 'ёЖ' } })).toEqual([stored.id]);
    expect(await matching({ text: { startsWith: 'ёЖ' } })).toEqual([]);
    expect(await matching({ text: { endsWith: 'AIN' } })).toEqual([]);
  });

  test.each([
    ['day', '2023-02-29'],
    ['moment', 'yesterday'],
    ['big', '9223372036854775808'],
    ['amount', 'NaN'],
    ['whole', 2 ** 31],
  ])('%s refuses %s', async (name, value) => {
    await user().fails('BAD_USER_INPUT', 'query ($where: SampleFilter) { samples(where: $where) { id } }', {
      where: { [name]: { eq: value } },
    });
  });
});
