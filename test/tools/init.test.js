import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCli, serveCli } from '../support/cli.js';
import { clientOf } from '../support/client.js';
import { engines, mysql, postgres, sqlite } from '../support/engines.js';
import { emptyProject } from '../support/init.js';
import { writeFiles } from '../support/project.js';

const OWN_TYPES = new Map([
  [sqlite, { status: "text check (status in ('open', 'closed'))", binary: 'blob', odd: 'geometry' }],
  [postgres, { status: 'order_status', binary: 'bytea', odd: 'inet' }],
  [mysql, { status: "enum('open', 'closed')", binary: 'blob', odd: 'time' }],
]);

function awkwardTables(engine) {
  const { status, binary, odd } = OWN_TYPES.get(engine);
  return [
    ...(engine === postgres ? ["create type order_status as enum ('open', 'closed')"] : []),
    'create table "Users" ("UserID" int primary key, "Name" varchar(20) not null, "BossID" int references "Users" ("UserID"))',
    `create table "order" (id $serial, buyer_id int not null, seller_id int, status ${status} not null default 'open',
      "not" int, "2fa" boolean, "a b" date, a_b decimal(8,2), "_secret" bigint, photo ${binary}, odd ${odd},
      doubled int generated always as ("not" * 2) stored,
      foreign key (buyer_id) references "Users" ("UserID"), foreign key (seller_id) references "Users" ("UserID"))`,
    'create table orders (code varchar(9) not null unique, buyer varchar(9), buyer_id int references "Users" ("UserID"))',
    'create table "query" (id int primary key references "Users" ("UserID"), "id""quoted" int)',
    'create table stock (site int not null, item int not null, primary key (site, item))',
    'create table moves (id int primary key, site int, item int, foreign key (site, item) references stock (site, item))',
    'create table "Контрагенты" (id int primary key, "Имя" varchar(20))',
    'create table tags (a int not null, b int not null)',
    'create table log (message varchar(20))',
    'create table schema_migrations (version int primary key)',
    'create view open_orders as select id, buyer_id from "order" where status = \'open\'',
    "insert into \"Users\" values (1, 'Ada', null), (2, 'Ben', 1)",
    'insert into "order" (id, buyer_id, seller_id, "not") values (1, 1, 2, 4)',
  ];
}

describe.each(engines)('rowgate init on $name', (engine) => {
  test('makes a working project of an awkward database', async () => {
    const project = await emptyProject(engine, awkwardTables(engine));
    const { code, stdout, stderr } = await runCli(project, ['init']);
    expect([code, stderr]).toEqual([0, '']);
    for (const line of [
      'log: it has no key',
      'schema_migrations: it belongs to a migration tool',
      'tags: its key is taken to be a, b',
      'open_orders: its key is taken to be id',
    ])
      expect(stdout).toContain(line);

    expect(stdout.includes('order.2fa: tinyint(1) is taken to be a Boolean')).toBe(engine === mysql);

    const schema = readFileSync(join(project.dir, 'schema/main.graphql'), 'utf8');
    for (const line of [
      'type User @table(name: "Users") {\n  userId: ID! @key @column(name: "UserID")\n  name: String! @column(name: "Name") @display',
      'ordersBySeller: [Order!]! @inverse(of: "seller")',
      'status: OrderStatus! @default',
      'enum OrderStatus {\n  open\n  closed\n}',
      'doubled: Int @generated',
      'photo: Bytes',
      'stock: Stock @ref(columns: ["site", "item"], to: ["site", "item"])',
      'site: Int! @key\n  item: Int! @key',
      'imya: String @column(name: "Имя") @alias(names: ["Имя"])',
    ])
      expect(schema).toContain(line);
    expect((await runCli(project, ['check'], { ROWGATE_JWT_SECRET: '' })).code).toBe(0);

    const { url } = await serveCli(project);
    const administrator = clientOf(url, 1, ['Administrator']);
    expect(
      await administrator.data(
        '{ orders { status notValue doubled seller { boss { name } } } openOrders { buyerId } }',
      ),
    ).toEqual({
      orders: [{ status: 'open', notValue: 4, doubled: 8, seller: { boss: { name: 'Ada' } } }],
      openOrders: [{ buyerId: 1 }],
    });
    expect(
      await administrator.data('mutation { createOrder(input: { buyer: 2, status: closed }) { status } }'),
    ).toEqual({
      createOrder: { status: 'closed' },
    });
    await clientOf(url, 1, ['User']).fails('ACCESS_DENIED', '{ orders { id } }');
  });

  test('leaves no warning on a tidy database', async () => {
    const project = await emptyProject(engine, ['create table note (id $serial, title varchar(20) not null)']);
    await runCli(project, ['init']);
    expect(await runCli(project, ['check', '--strict'])).toMatchObject({ code: 0, stdout: '0 errors, 0 warnings.\n' });
  });
});

test("reads PostgreSQL's other schemas, and takes a partitioned table as one", { skip: !postgres.url }, async () => {
  const project = await emptyProject(postgres, [
    'create schema archive',
    'create table note (id int primary key, tags text[]) partition by range (id)',
    'create table note_low partition of note for values from (0) to (10)',
    'create table archive.note (id uuid primary key, note_id int references note)',
  ]);
  expect((await runCli(project, ['init'])).stdout).toContain('Wrote 2 types');
  expect(readFileSync(join(project.dir, 'schema/main.graphql'), 'utf8')).toContain(
    'type ArchiveNote @table(name: "note", schema: "archive") {\n  id: ID!\n  note: Note\n}',
  );
  expect((await runCli(project, ['check', '--strict'])).code).toBe(0);
});

test('overwrites nothing, and reports a view that has lost its table', async () => {
  const project = await emptyProject(sqlite, [
    'create table note (id int primary key)',
    'create view lost as select * from gone',
  ]);
  const files = { 'roles/mine.role': 'role Mine {}', 'rowgate.config.json': '{}' };
  writeFiles(project.dir, files);
  expect((await runCli(project, ['init'])).stdout).toMatch(
    /Kept as they are:\n {2}roles\/mine.role\n {2}rowgate.config.json[\s\S]*lost: its columns/,
  );
  writeFiles(project.dir, { 'schema/main.graphql': '# edited' });
  await runCli(project, ['init']);
  for (const [name, text] of Object.entries({ ...files, 'schema/main.graphql': '# edited' }))
    expect(readFileSync(join(project.dir, name), 'utf8')).toBe(text);
  expect(existsSync(join(project.dir, 'roles/main.role'))).toBe(false);
});

test.each([
  ['no database', { DATABASE_URL: '' }, 'No database is set'],
  ['a missing file', { DATABASE_URL: 'sqlite:nothing.db' }, 'there is no file'],
  ['an empty database', {}, 'The database has no table that can be served'],
])('writes nothing for %s', async (_, env, message) => {
  const project = await emptyProject(sqlite, []);
  expect(await runCli(project, ['init'], env)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(existsSync(join(project.dir, 'roles'))).toBe(false);
});
