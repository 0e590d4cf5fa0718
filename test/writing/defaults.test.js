import { describe, expect, test } from 'vitest';
import { ownGuard, spelt } from '../code/guard.js';
import { engines, mysql, postgres, sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { storedValue } from '../support/snapshot.js';
import { outcomeOf } from './desk.js';
import { filling } from './triggers.js';

const CLOCKS = {
  [sqlite.name]: "text default (strftime('%Y-%m-%d %H:%M:%f', 'now'))",
  [postgres.name]: 'timestamptz default clock_timestamp()',
  [mysql.name]: 'datetime(6) default now(6)',
};

const RANDOM_KEYS = {
  [sqlite.name]: 'text default (hex(randomblob(8)))',
  [postgres.name]: 'uuid default gen_random_uuid()',
  [mysql.name]: 'char(36) default (uuid())',
};

describe.each(engines)('what the database fills in on $name', (engine) => {
  test('a row with the time as its default does not stand in its own way', async () => {
    const gateway = await ownGateway(engine, {
      schema: 'type Post @table { id: ID! @generated  author: Int  sent: DateTime @generated }',
      tables: [`create table post (id $serial, author int, sent ${CLOCKS[engine.name]})`],
      roles: `role R { Post { read  insert { p WHERE NOT EXISTS
        (SELECT 1 FROM Post AS o WHERE o.author = p.author AND o.sent > DATEADD(p.sent, MINUTE, -1)) } } }`,
    });
    const post = (author) => outcomeOf(gateway, 'R', `createPost(input: { author: ${author} }) { id }`, ['post']);
    for (const author of [1, 2, 3, 4, 5]) expect(await post(author)).toBe('ok');
    expect(await post(1)).toBe('ACCESS_DENIED');
  });

  test('counted keys follow the order of rows that give different fields', async () => {
    const gateway = await ownGateway(engine, {
      schema: 'type Post @table { id: ID! @generated  author: Int  votes: Int }',
      tables: ['create table post (id $serial, author int, votes int)'],
      roles: 'role R { Post { read, insert } }',
    });
    const user = gateway.as(1, ['R']);
    await user.data('mutation { createPosts(inputs: [{ author: 1 }, { author: 2, votes: 0 }, { author: 3 }]) { id } }');
    expect((await user.data('{ posts { author } }')).posts.map(({ author }) => author)).toEqual([1, 2, 3]);
  });

  test('a row with a random key does not stand in its own way, and each gets its own', async () => {
    const gateway = await ownGateway(engine, {
      schema: 'type Post @table { id: ID! @generated  author: Int }',
      tables: [`create table post (id ${RANDOM_KEYS[engine.name]} primary key, author int)`],
      roles: 'role R { Post { read  insert { p WHERE NOT EXISTS (SELECT 1 FROM Post AS o WHERE o.Ref = p.Ref) } } }',
    });
    await gateway.as(1, ['R']).data('mutation { createPosts(inputs: [{ author: 1 }, { author: 2 }]) { id } }');
    expect(await storedValue(gateway, 'select count(distinct id) from post')).toBe('2');
  });

  test.runIf(engine !== sqlite)('nor one whose key a trigger makes anew on each try', async () => {
    const gateway = await ownGateway(engine, {
      schema: 'type Post @table { id: ID! @generated  author: Int }',
      tables: [
        "create table post (id varchar(36) default '' primary key, author int)",
        ...filling(engine, 'insert', 'post', 'id', engine === postgres ? 'gen_random_uuid()' : 'uuid()'),
      ],
      roles: `role R { Post { read  insert { p WHERE NOT EXISTS
        (SELECT 1 FROM Post AS o WHERE o.Ref = p.Ref OR o.author = p.author) } } }`,
    });
    const post = () => outcomeOf(gateway, 'R', 'createPost(input: { author: 1 }) { id }', ['post']);
    expect([await post(), await post()]).toEqual(['ok', 'ACCESS_DENIED']);
  });

  test("a trigger can't give a part's row to another owner", async () => {
    const gateway = await ownGateway(engine, {
      schema: `type Cart @table { id: ID!  items: [Item!]! }
        type Item @table(partOf: "cart") { id: ID!  cart: Cart!  target: Int }`,
      tables: [
        'create table cart (id int primary key)',
        'create table item (id int primary key, cart_id int, target int)',
        'insert into cart values (1), (2)',
        ...['insert', 'update'].flatMap((event) => filling(engine, event, 'item', 'cart_id', 'new.target')),
      ],
      roles: 'role R { Cart { read  update { WHERE id = 1 } } }',
    });
    const outcome = (fields) => outcomeOf(gateway, 'R', fields, ['item']);
    expect(await outcome('createItem(input: { id: 1, cart: 1, target: 1 }) { id }')).toBe('ok');
    for (const fields of [
      'createItem(input: { id: 2, cart: 1, target: 2 }) { id }',
      'updateItem(id: 1, set: { target: 2 }) { id }',
      'updateCart(id: 1, set: { items: [{ id: 3, target: 2 }] }) { id }',
    ])
      expect(await outcome(fields), fields).toBe('CONSTRAINT_VIOLATION');
  });
});

describe.runIf(engines.includes(postgres))('a default that writes, on PostgreSQL', () => {
  test.each(['id', 'number'])('takes effect once for each row: %s', async (column) => {
    const numbered = (name) => (name === column ? 'default next_number()' : 'default 1');
    const guard = await ownGuard(postgres, {
      schema: 'type Bill @table { id: ID! @default  number: Int @default  note: String }',
      tables: [
        'create table counter as select 0 as last',
        "create function next_number() returns int language sql as 'update counter set last = last + 1 returning last'",
        `create table bill (id int primary key ${numbered('id')}, number int ${numbered('number')}, note text)`,
      ],
      roles: `role Plain { Bill { read, update  insert { WHERE ${column} > 0 } } }
        role Searching { Bill { read  insert { b WHERE NOT EXISTS (SELECT 1 FROM Bill AS o WHERE o.${column} = b.${column}) } } }`,
    });
    let count = 0;
    const row = () => ({ note: 'x', ...(column !== 'id' && { id: ++count }) });
    const insert = async (role, finish = (query) => query) =>
      finish((await guard.as(1, [role])).db.insertInto('bill').values([row(), row()])).execute();
    await insert('Plain');
    await insert('Searching');
    await insert('Plain', (query) => query.onConflict((on) => on.column('id').doUpdateSet({ note: 'y' })));
    expect(spelt(await guard.sql(`select ${column} from bill order by 1`)).join()).toBe('1,2,3,4,5,6');
  });
});
