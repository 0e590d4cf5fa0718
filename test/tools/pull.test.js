import { chmodSync, lstatSync, readFileSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCli, serveCli } from '../support/cli.js';
import { clientOf } from '../support/client.js';
import { engines, mysql, postgres, servers, sqlite } from '../support/engines.js';
import { schemaFiles } from '../support/init.js';
import { ownProject } from '../support/project.js';

const tables = [
  'create table people (id int primary key)',
  'create table orders (id int primary key, memo varchar(9), buyer_id int, foreign key (buyer_id) references people (id))',
];
const schema = `# Kept as written.
type Order @table(name: "orders") {
    "What the buyer wrote."
    note: String @column(name: "memo") # Not "memo".
    buyer: Client
    id: ID!
}

type Client @table(name: "people") { id: ID!, purchases: [Order!]! }
`;
const roles = 'role R { * { read } }';
const RUSH = 'alter table orders add column rush int';

const shop = (engine, more = {}) => ownProject(engine, { tables, schema, roles, ...more });
const textOf = (project) => schemaFiles(project)['main.graphql'];
const pull = (project, ...flags) => runCli(project, ['pull', ...flags]);

async function expectRefusal(project, message, ...flags) {
  const before = schemaFiles(project);
  expect(await pull(project, ...flags)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(schemaFiles(project)).toEqual(before);
}

describe.each(engines)('rowgate pull on $name', (engine) => {
  test('adds what is new by the smallest edit, and serves none of it', async () => {
    const project = await shop(engine);
    expect(await pull(project, '--check')).toMatchObject({ code: 0, stdout: 'The schema is up to date.\n' });
    const served = (await runCli(project, ['schema'])).stdout;
    await project.sql('alter table orders add column note int');
    await project.sql('alter table orders add column seller_id int references people (id)');
    await project.sql(
      'create table order_filter (id int primary key, order_id int, foreign key (order_id) references orders (id))',
    );

    expect(await pull(project, '--check')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('Order.seller\n'),
    });
    expect(textOf(project)).toBe(schema);
    expect((await pull(project)).code).toBe(0);
    expect(textOf(project)).toBe(`# Kept as written.
type Order @table(name: "orders") {
    "What the buyer wrote."
    note: String @column(name: "memo") # Not "memo".
    buyer: Client
    id: ID!
    noteValue: Int @column(name: "note") @internal
    seller: Client @internal
    orderFilterRows: [OrderFilterRow!]! @internal
}

type Client @table(name: "people") { id: ID!, purchases: [Order!]! @inverse(of: "buyer") ordersBySeller: [Order!]! @inverse(of: "seller") @internal }

type OrderFilterRow @table(name: "order_filter") @internal {
    id: ID!
    order: Order @internal
}
`);
    expect((await runCli(project, ['schema'])).stdout).toBe(served);
    expect((await pull(project, '--check')).code).toBe(0);
  });

  test('reports what was dropped, and removes it only when asked', async () => {
    const project = await shop(engine);
    await project.sql('alter table orders drop column memo');
    await expectRefusal(project, 'The column "orders.memo" is gone');
    expect((await pull(project, '--prune')).stdout).toContain('Removed:\n  Order.note\n');
    expect(textOf(project)).toBe(schema.replace(/.*What the buyer.*\n.*\n/, ''));

    await project.sql('drop table orders');
    await expectRefusal(project, 'The table "orders" is gone');
    await pull(project, '--prune');
    expect(textOf(project)).toBe('# Kept as written.\ntype Client @table(name: "people") { id: ID!, }\n');
  });

  test('leaves a foreign key on a served column to the team', async () => {
    const plain =
      'type Order @table(name: "orders") {\n  id: ID!\n  memo: String!\n  buyerId: Int\n}\ntype Person @table(name: "people") { id: ID! }';
    const project = await shop(engine, { schema: plain });
    const { code, stdout } = await pull(project);
    expect([code, textOf(project)]).toEqual([0, plain]);
    expect(stdout).toMatch(/graphql:3:3: .* may be NULL.*\[nullable-column]/);
    expect(stdout).toMatch(/graphql:4:3: .*write in its place: buyer: Person \[plain-foreign-key]/);
    expect((await pull(project, '--check')).code).toBe(1);

    const accepted = plain.replace('String!', 'String').replace('Int', 'Int # rowgate-ignore plain-foreign-key');
    expect((await pull(await shop(engine, { schema: accepted }), '--check')).code).toBe(0);
  });
});

test.each(servers)('a wider type and a new label on $name are reported, and not served', async (engine) => {
  const text = 'type Job @table { id: ID! size: Int state: State }\nenum State { OPEN }';
  const project = await ownProject(engine, {
    schema: text,
    roles,
    tables:
      engine === postgres
        ? ["create type state as enum ('open')", 'create table job (id int primary key, size int, state state)']
        : ["create table job (id int primary key, size int, state enum('open'))"],
  });
  expect((await pull(project, '--check')).code).toBe(0);
  if (engine === mysql) await project.sql("alter table job modify size bigint, modify state enum('open', 'held')");
  else await project.sql("alter table job alter size type bigint; alter type state add value 'held'");
  const { code, stdout } = await pull(project, '--check');
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /"BigInt" holds it all. \[narrow-type][\s\S]*may hold "held", which "State" lacks.*\[missing-label]/,
  );

  await project.sql(`alter table job ${engine === mysql ? 'modify size date' : 'alter size type date using null'}`);
  await expectRefusal(project, 'is of type date, which can\'t hold "Int"');
});

describe('a pull changes no rule', () => {
  const guarded = {
    tables: [
      'create table doc (id int primary key, owner int)',
      'create table pass (id int primary key, level int)',
      'insert into doc values (1, 1), (2, 2)',
      'insert into pass values (1, 1)',
    ],
    schema: 'type Doc @table { id: ID! owner: Int }\ntype Pass @table { id: ID! level: Int }',
  };
  const readable = async (project) => clientOf((await serveCli(project)).url, 1, ['R']).data('{ docs { id } }');

  test("by a new field that would hide the outer row's", async () => {
    const project = await ownProject(sqlite, {
      ...guarded,
      roles: 'role R { Doc { read { WHERE 1 IN (SELECT level FROM Pass WHERE owner = 1) } } }',
      setup: ['alter table pass add column owner int default 1'],
    });
    expect((await pull(project)).code).toBe(0);
    expect(textOf(project)).toContain('ownerValue: Int @column(name: "owner") @internal');
    expect(await readable(project)).toEqual({ docs: [{ id: '1' }] });
  });

  test("by a removed field, whose name would pass to the outer row's", async () => {
    const project = await ownProject(sqlite, {
      ...guarded,
      schema: guarded.schema.replace('level: Int', 'level: Int owner: Int'),
      roles: 'role R { Doc { read { WHERE 1 IN (SELECT level FROM Pass WHERE owner = 1) } } }',
    });
    await expectRefusal(project, '"Pass.owner" can\'t be removed while a role file names it.', '--prune');
  });
});

test.each([
  [
    'part of a key is gone',
    { schema: schema.replace('id: ID!\n', 'id: ID! @key site: Int! @key\n') },
    'belongs to the key',
  ],
  ['the database is another one', { tables: ['create table other (id int primary key)'] }, 'none of the schema'],
  ['the schema has a syntax error', { schema: `${schema}type {` }, 'main.graphql:10:6'],
  [
    'the team has an "@internal" of its own',
    { schema: `${schema}directive @internal on FIELD_DEFINITION`, setup: [RUSH] },
    'of its own',
  ],
  [
    'a role file names an enum that would be left to be served',
    {
      schema: `${schema}extend type Order { state: State @internal } enum State { a }`,
      roles: `parameter Wanted: State = claim "state" ${roles}`,
    },
    '"State" can\'t be removed while a role file names it',
  ],
  [
    'a rule for every type would not fit a new one',
    { roles: 'role R { * { read { WHERE id = 1 } } }', setup: ['create table tag (code int primary key)'] },
    'Unknown field or alias "id"',
  ],
])('nothing is written where %s', async (_, more, message) => {
  await expectRefusal(await shop(sqlite, more), message, '--prune');
});

test('an enum goes with its last field, since it would be served by itself', async () => {
  const project = await shop(sqlite, {
    files: {
      'schema/old.graphql':
        'extend type Order { state: State @internal memo2: String @column(name: "memo") }\n\nenum State { a }\n',
      'schema/gone.graphql': 'type Gone @table { id: ID! }\n',
    },
  });
  expect((await pull(project, '--prune')).code).toBe(0);
  expect(schemaFiles(project)).toEqual({
    'main.graphql': schema,
    'old.graphql': 'extend type Order { memo2: String @column(name: "memo") }\n\n',
  });
});

test('so does any other type, and an extension that is left empty', async () => {
  const kept = 'scalar Shared\ntype Loose { at: Shared }\n';
  const old = `${kept}extend type Order {
  subject: Subject @internal
}
extend type Client @alias(names: ["Buyer"]) { age: Int }
type Gone implements Audited @table @internal { id: ID!  at: Moment  by: Shared }
union Subject = Order
interface Audited { at: Moment }
scalar Moment
`;
  const project = await shop(sqlite, { files: { 'schema/old.graphql': old } });
  expect(await pull(project, '--prune')).toMatchObject({ code: 0, stderr: '' });
  expect(schemaFiles(project)['old.graphql']).toBe(`${kept}extend type Client @alias(names: ["Buyer"])\n`);
});

test.each([
  ['CRLF and a mark', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['CR', (text) => Buffer.from(text.replaceAll('\n', '\r'))],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(text, 'utf16le').swap16()],
  [
    'pasted quotes, tabs and wide characters',
    (text) => Buffer.from(`# 📦 Заказы\n${text.replace('"orders"', '“orders”').replaceAll('    ', '\t')}`),
  ],
])('a file keeps %s', async (_, saved) => {
  const project = await shop(sqlite, { schema: saved(schema), setup: [RUSH, 'create table tag (id int primary key)'] });
  await pull(project);
  const expected = `${schema.replace('ID!\n', 'ID!\n    rush: Int @internal\n')}\ntype Tag @table @internal {\n    id: ID!\n}\n`;
  expect(schemaFiles(project, null)).toEqual({ 'main.graphql': saved(expected) });
});

test('a link stays a link, and a file keeps its mode', async () => {
  const project = await shop(sqlite, { setup: [RUSH] });
  const [link, real] = [join(project.dir, 'schema/main.graphql'), join(project.dir, 'real.graphql')];
  renameSync(link, real);
  symlinkSync(real, link);
  chmodSync(real, 0o640);
  await pull(project);
  expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o640]);
  expect(readFileSync(real, 'utf8')).toContain('rush: Int @internal');
});

test.runIf(engines.includes(postgres))("where one file can't be written, none is", async () => {
  const project = await shop(postgres, {
    setup: [
      RUSH,
      'create schema sales',
      'create table sales.lead (id int primary key)',
      'create table tag (id int primary key)',
    ],
    files: { 'schema/tag.graphql': 'type Tag @table { id: ID! }', 'schema/sales': 'A file where a folder must go.' },
  });
  await expectRefusal(project, 'Nothing was written, since "schema/sales/lead.graphql" can\'t be written');
});
