import { describe, expect, test } from 'vitest';
import { postgres, servers } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { relayTo } from '../support/relay.js';
import { storedRows } from '../support/snapshot.js';

const schema = `
type Shelf @table(plural: "shelves") { id: ID! }
type Box @table(plural: "boxes") { id: ID! @default  keeper: Int  label: String  size: Int  shelf: Shelf  items: [Item!]! }
type Item @table(partOf: "box") { id: ID! @default  box: Box!  shelf: Shelf }
`;

const tables = [
  'create table shelf (id int primary key)',
  `create table box (id $serial, keeper int, label text unique deferrable initially deferred, size int check (size < 100),
    shelf_id int)`,
  'create table item (id $serial, box_id int not null, shelf_id int)',
];

const rows = [
  'insert into shelf values (1), (2)',
  "insert into box values (1, 1, 'a', 1, 1), (2, 1, 'b', 1, 1), (3, 2, 'c', 1, 1)",
];

const roles = `
parameter Me: Int = claim "sub"
role Keeper {
  Shelf { read }
  Box { read { WHERE keeper = &Me }  read (label) { WHERE keeper = &Me AND size < 50 }  insert, update { WHERE size > 0 } }
}`;

const resize = (id, size, more = '') => `updateBox(id: ${id}, set: { size: ${size} ${more} }) { size label }`;
const CREATE = 'createBox(input: { keeper: 1, size: 2, shelf: 1, items: [{ shelf: 2 }] }) { size }';
const RESIZE_ALL = 'updateBoxes(where: { keeper: { eq: 1 } }, set: { size: 2 })';

async function start() {
  let relay;
  const through = async (url) => {
    relay = await relayTo(url);
    return relay.url;
  };
  const gateway = await ownGateway(postgres, { schema, tables, roles, through, config: { pool: { size: 1 } } });
  for (const statement of rows) await gateway.sql(statement);
  const keeper = gateway.as(1, ['Keeper']);
  const stored = () => storedRows(gateway, ['box', 'item']);

  /** Gives the error's code, after checking that nothing was kept and that the next write works. */
  async function failure(fields) {
    const before = await stored();
    const { data, errors } = await keeper.send(`mutation { ${fields} }`);
    expect(data).toBeNull();
    expect(await stored()).toEqual(before);
    expect(await keeper.data(`mutation { ${resize(1, 7)} }`)).toEqual({ updateBox: { size: 7, label: 'a' } });
    return errors[0].extensions.code;
  }

  /** Passes the first packet that holds `text` through `change`. */
  function once(text, change) {
    relay.onSend = (chunk) => {
      if (!chunk.includes(text)) return chunk;
      relay.onSend = (next) => next;
      return change(chunk);
    };
  }
  const garble = (text) =>
    once(text, (chunk) => Buffer.from(chunk.toString('latin1').replace(text, '?'.repeat(text.length)), 'latin1'));
  return { gateway, relay, keeper, failure, once, garble };
}

describe.runIf(servers.includes(postgres))('statements that travel together on PostgreSQL', () => {
  test.each([
    [2, resize(1, 2)],
    [6, CREATE],
    [5, RESIZE_ALL],
  ])('%i round trips serve %s', async (trips, field) => {
    const { relay, keeper } = await start();
    await keeper.data(`mutation { ${field} }`);
    let packets = 0;
    relay.onSend = (chunk) => {
      packets++;
      return chunk;
    };
    await keeper.data(`mutation { ${field} }`);
    expect(packets).toBe(trips);
  });

  test('an answer that is read ahead shows the write, under the read rules as they hold after it', async () => {
    const { keeper } = await start();
    const fields = `a: ${resize(1, 2)} b: ${resize(1, 60)} c: ${resize(1, 3)} d: ${resize(1, 4, 'keeper: 2')}`;
    expect(await keeper.data(`mutation { ${fields} }`)).toEqual({
      a: { size: 2, label: 'a' },
      b: { size: 60, label: null },
      c: { size: 3, label: 'a' },
      d: { size: null, label: null },
    });
    expect(await keeper.data('mutation { createBox(input: { keeper: 2, size: 2 }) { size } }')).toEqual({
      createBox: { size: null },
    });
  });

  test('an answer that was read before the write was made is not used', async () => {
    const { gateway, keeper } = await start();
    // The write at once then changes nothing, and the steps follow.
    await gateway.sql('create function nothing() returns trigger language plpgsql as $$ begin return null; end $$');
    await gateway.sql('create trigger later after update on box for each row execute function nothing()');
    expect(await keeper.data(`mutation { ${resize(1, 9)} }`)).toEqual({ updateBox: { size: 9, label: 'a' } });
  });

  test.each([
    ['a hidden row', `a: ${resize(2, 5)} b: ${resize(3, 5)}`, 'NOT_FOUND'],
    ['a refused write', `a: ${resize(2, 5)} b: ${resize(1, 0)}`, 'ACCESS_DENIED'],
    ['a failed write', `a: ${resize(2, 5)} b: ${resize(1, 100)}`, 'CONSTRAINT_VIOLATION'],
    ['a constraint that fails the commit', resize(2, 5, 'label: "c"'), 'CONSTRAINT_VIOLATION'],
    ['a reference that was checked ahead', CREATE.replace('shelf: 2', 'shelf: 9'), 'REFERENCE_NOT_FOUND'],
  ])('%s leaves nothing behind', async (_, fields, code) => {
    expect(await (await start()).failure(fields)).toBe(code);
  });

  test.each([resize(2, 5), CREATE, RESIZE_ALL, 'createBox(input: { keeper: 1, size: 2 }) { id }'])(
    'where BEGIN fails, %s does not commit by itself',
    async (field) => {
      const { failure, garble } = await start();
      garble('begin isolation');
      expect(await failure(field)).toBe('INTERNAL_SERVER_ERROR');
    },
  );

  test('nor does it on a database whose transactions are all deferrable', async () => {
    const { gateway, relay, failure, garble } = await start();
    await gateway.sql(`alter database ${new URL(relay.url).pathname.slice(1)} set default_transaction_deferrable = on`);
    relay.cut();
    await expect.poll(async () => (await gateway.as(1, ['Keeper']).send('{ boxes { id } }')).errors).toBeUndefined();
    garble('begin isolation');
    expect(await failure(resize(2, 5))).toBe('INTERNAL_SERVER_ERROR');
  });

  test.each([
    ['the read of the answer', resize(2, 5), '"."label"'],
    ['a lock', RESIZE_ALL, 'for no key update'],
  ])('a failure of %s undoes the write', async (_, field, text) => {
    const { failure, garble } = await start();
    garble(text);
    expect(await failure(field)).toBe('INTERNAL_SERVER_ERROR');
  });

  test.each(['begin isolation', 'commit\0'])('a connection that is lost at %j gives no success', async (text) => {
    const { relay, failure, once } = await start();
    once(text, () => {
      relay.cut();
      return '';
    });
    expect(await failure(resize(2, 5))).toBe('UNAVAILABLE');
  });
});
