import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';

// Each referring column is narrower than its target's, and would turn an open row's key into a hidden one's.
const project = {
  tables: [
    'create table rate (id decimal(5,2) primary key, hidden int)',
    'create table zone (id varchar(9) primary key, hidden int)',
    'create table fare (id int primary key, rate_id decimal(5,0), second decimal(5,0), zone_id varchar(3))',
    'create table leg (id int primary key, fare_id int, rate_id decimal(5,0))',
    'insert into rate values (1, 1), (1.4, 0), (2, 0)',
    "insert into zone values ('abc', 1), ('xyz', 0)",
    'insert into fare (id) values (1)',
  ],
  schema: `
type Rate @table { id: Decimal!  hidden: Int }
type Zone @table { id: String!  hidden: Int }
type Fare @table { id: ID!  rate: Rate  second: Rate @ref(columns: ["second"])  zone: Zone  legs: [Leg!]! }
type Leg @table(partOf: "fare") { id: ID!  fare: Fare!  rate: Rate }`,
  roles: 'role R { Rate, Zone { read { WHERE hidden = 0 } }  Fare { read, insert, update } }',
};

// SQLite keeps a value whatever size its column declares.
const narrowing = engines.filter(({ name }) => name !== 'SQLite');

describe.each(engines)('a reference in a narrow column, on $name', (engine) => {
  const gateway = sharedGateway(engine, project);
  const user = () => gateway.as(1, ['R']);
  const update = (set) => `mutation { updateFare(id: 1, set: { ${set} }) { id } }`;

  test('is written where it fits', async () => {
    await user().data(update('rate: "2", second: { id: "2" }, legs: [{ id: 1, rate: "2" }]'));
    expect(await user().data('{ fare(id: 1) { rate { hidden } second { hidden } legs { rate { hidden } } } }')).toEqual(
      {
        fare: { rate: { hidden: 0 }, second: { hidden: 0 }, legs: [{ rate: { hidden: 0 } }] },
      },
    );
  });

  test
    .runIf(narrowing.includes(engine))
    .each(['rate: "1.4"', 'second: { id: "1.4" }', 'legs: [{ id: 2, rate: "1.4" }]'])(
    'is not rounded to another row: %s',
    async (given) => {
      await user().fails('REFERENCE_NOT_FOUND', update(given));
      await user().fails('REFERENCE_NOT_FOUND', `mutation { createFare(input: { id: 2, ${given} }) { id } }`);
      expect(await gateway.sql('select id from fare where 1 in (rate_id, second) or id = 2')).toEqual([]);
      expect(await gateway.sql('select id from leg where rate_id = 1')).toEqual([]);
    },
  );

  test.runIf(engine.name === 'PostgreSQL')('does not lose the spaces that tell two rows apart', async () => {
    await gateway.sql("insert into zone values ('abc ', 0)");
    await user().fails('REFERENCE_NOT_FOUND', update('zone: "abc "'));
  });

  test.runIf(engine.name === 'MySQL')('may lose spaces that the collation ignores', async () => {
    await user().data(update('zone: "xyz "'));
    expect(await gateway.sql('select zone_id from fare')).toEqual([{ zone_id: 'xyz' }]);
  });
});
