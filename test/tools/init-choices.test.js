import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ownAccount } from '../support/account.js';
import { runCli, serveCli } from '../support/cli.js';
import { clientOf } from '../support/client.js';
import { engines, mysql, postgres, servers, sqlite } from '../support/engines.js';
import { emptyProject, initialized, schemaFiles } from '../support/init.js';
import { writeFiles } from '../support/project.js';

const typesIn = (schema) => [...schema.matchAll(/^type (\w+)/gm)].map(([, name]) => name);

describe.each(engines)('what init takes on $name', (engine) => {
  test('the choice is remembered for pull', async () => {
    const project = await emptyProject(engine, [
      'create table shop_order (id int primary key, legacy int, total int)',
      'create table shop_log (id int primary key)',
      'create table other (id int primary key)',
    ]);
    const flags = ['--include', 'shop_*', '--exclude', '*_LOG', '--exclude-columns', '*.legacy'];
    const { said, schema } = await initialized(project, ...flags);
    expect(schema).toBe('type ShopOrder @table {\n  id: ID!\n  total: Int\n}\n');
    for (const line of [
      'other: it is not included',
      'shop_log: it is excluded by "*_LOG"',
      'shop_order.legacy: it is excluded',
    ])
      expect(said).toContain(line);

    for (const name of ['shop_item', 'shop_item_log', 'more'])
      await project.sql(`create table ${name} (id int primary key, legacy int)`);
    await runCli(project, ['pull']);
    expect(schemaFiles(project)['main.graphql']).toBe(`${schema}\ntype ShopItem @table @internal {\n  id: ID!\n}\n`);
  });

  test('secrets are internal, and so is what would show them', async () => {
    const project = await emptyProject(engine, [
      `create table account (id int primary key, name varchar(9), "passwordHash" varchar(99), reset_token varchar(9) unique,
        token_type varchar(9), token_count int, password_changed_at $datetime)`,
      'create table api_keys (id int primary key, "key" varchar(9), parent varchar(9), foreign key (parent) references account (reset_token))',
      'create table session (token varchar(9) primary key, account_id int, foreign key (account_id) references account (id))',
      'create table visit (id int primary key, session_id varchar(9), foreign key (session_id) references session (token))',
    ]);
    const { said } = await initialized(project);
    expect(said).toContain(
      'account.passwordHash, account.reset_token, api_keys.key, api_keys.parent, visit.session_id: it looks',
    );
    expect(said).toContain('session: its key looks like a secret');
    const { stdout: served } = await runCli(project, ['schema']);
    expect(served).not.toMatch(/passwordHash|resetToken|session|\bparent\b/i);
    for (const name of ['tokenType', 'tokenCount', 'passwordChangedAt']) expect(served).toContain(name);
  });

  test('a plain name is offered as a reference, and taken when asked', async () => {
    const tables = [
      'create table users (id int primary key)',
      'create table posts (id int primary key, user_id int, post_id int, post_type varchar(9), topic_id int)',
    ];
    const offered = await initialized(await emptyProject(engine, tables));
    expect(offered.schema.match(/.*Perhaps.*/g)).toEqual(['  userId: Int # Perhaps a reference to User.']);
    expect(offered.said).toContain('posts.user_id: to users');
    const taken = await initialized(await emptyProject(engine, tables), '--guess-references');
    expect(taken.schema).toContain('  user: User\n  postId: Int\n');
    expect(taken.schema).toContain('  posts: [Post!]!\n');
  });

  test('references by several columns or to a unique key, one to one, and many to many', async () => {
    const project = await emptyProject(engine, [
      'create table country (id int primary key, code varchar(2) not null unique)',
      'create table person (id int primary key, country_code varchar(2), foreign key (country_code) references country (code))',
      'create table profile (id int primary key, person_id int not null unique, foreign key (person_id) references person (id))',
      'create table shelf (site int not null, code int not null, primary key (site, code))',
      `create table box (id int primary key, site int not null, shelf_code int not null, foreign key (site, shelf_code) references shelf (site, code))`,
      `create table person_box (person_id int not null, box_id int not null, since $datetime, primary key (person_id, box_id),
        foreign key (person_id) references person (id), foreign key (box_id) references box (id))`,
      `create table loan (person_id int not null, box_id int not null, fee int, primary key (person_id, box_id),
        foreign key (person_id) references person (id), foreign key (box_id) references box (id))`,
      ...[
        "country values (1, 'fr')",
        "person values (2, 'fr')",
        'profile values (3, 2)',
        'shelf values (4, 5)',
        'box values (6, 4, 5)',
        'person_box values (2, 6, null)',
      ].map((rows) => `insert into ${rows}`),
    ]);
    const { schema } = await initialized(project);
    expect(schema.match(/\w+: .* @through.*/g)).toEqual([
      'people: [Person!]! @through(list: "personBoxes", ref: "person")',
      'boxes: [Box!]! @through(list: "personBoxes", ref: "box")',
    ]);
    const client = clientOf((await serveCli(project)).url, 1, ['Administrator']);
    expect(
      await client.data('{ people { country { id } profile { id } boxes { shelf { code boxes { id } } } } }'),
    ).toEqual({
      people: [{ country: { id: '1' }, profile: { id: '3' }, boxes: [{ shelf: { code: 5, boxes: [{ id: '6' }] } }] }],
    });
    expect(
      await client.data('mutation { createBox(input: { id: 7, site: 4, shelfCode: 5 }) { shelf { site } } }'),
    ).toEqual({
      createBox: { shelf: { site: 4 } },
    });
  });
});

describe.each(servers)('what init takes on $name', (engine) => {
  test('comments become descriptions, whatever they hold', async () => {
    const comment = 'A "note" \\ of """two"""\nlines\u2028 } type X {';
    const project = await emptyProject(
      engine,
      engine === mysql
        ? [`create table note (id int primary key, body text comment '${comment}') comment 'Notes'`]
        : [
            'create table note (id int primary key, body text)',
            `comment on column note.body is '${comment}'`,
            "comment on table note is 'Notes'",
          ],
    );
    await initialized(project);
    const client = clientOf((await serveCli(project)).url, 1, ['Administrator']);
    const { __type: type } = await client.data('{ __type(name: "Note") { description fields { name description } } }');
    expect([type.description, type.fields[1]]).toEqual(['Notes', { name: 'body', description: comment }]);
  });

  test('it says what the account may not read', async () => {
    const { account, through } = await ownAccount(engine);
    const project = await emptyProject(engine, [
      'create table house (id int primary key)',
      'create table pupil (id int primary key, note text, house_id int, foreign key (house_id) references house (id))',
      'create table seat (site int not null, place int not null, primary key (site, place))',
      `grant select (id, house_id), insert on pupil to ${account}`,
      `grant select (site), insert on seat to ${account}`,
    ]);
    const { said, schema } = await initialized({ ...project, database: { url: through(project.database.url) } });
    expect(schema).toBe('type Pupil @table {\n  id: ID!\n  houseId: Int\n}\n');
    expect(said).toContain('pupil.note, seat.place: the account may not read it');
    expect(said).toContain('pupil.house_id: the reference to house, since');
    expect(said).toContain('seat: a column of its key is left out');
  });
});

describe.runIf(engines.includes(postgres))('on PostgreSQL', () => {
  const authOf = (...names) => [
    'create schema auth',
    ...names.map((name) => `create table auth.${name} (id int primary key)`),
  ];
  const SUPABASE = [
    ...authOf('users', 'instances', 'audit_log_entries', 'refresh_tokens'),
    'create table profile (id int primary key references auth.users)',
  ];

  test.each([
    ["leaves out Supabase's own schema", SUPABASE, [], ['Profile']],
    ['even under a wildcard', SUPABASE, ['--include', '*'], ['Profile']],
    ['but takes a table that is asked for', SUPABASE, ['--include', 'public.*,auth.users'], ['Profile', 'User']],
    ["and a team's own of the same name", authOf('users'), [], ['User']],
  ])('init %s', async (_, tables, flags, types) => {
    const { schema, said } = await initialized(await emptyProject(postgres, tables), ...flags);
    expect(typesIn(schema)).toEqual(types);
    expect(said.includes('belongs to Supabase')).toBe(tables === SUPABASE);
  });

  test('a foreign key counts once every partition has it', async () => {
    const { schema, said } = await initialized(
      await emptyProject(postgres, [
        'create table house (id int primary key)',
        'create table fee (id int primary key, house_id int, payer_id int) partition by range (id)',
        'create table fee_low partition of fee for values from (0) to (9)',
        'create table fee_rest partition of fee default',
        'alter table fee_low add foreign key (house_id) references house, add foreign key (payer_id) references house',
        'alter table fee_rest add foreign key (house_id) references house',
      ]),
    );
    expect(schema).toContain('  house: House\n  payerId: Int\n');
    expect(said).toContain('fee.payer_id: the reference to house, since only some partitions');
  });

  test("a parent's key is a guess, since it doesn't bind the tables that inherit", async () => {
    const { schema } = await initialized(
      await emptyProject(postgres, [
        'create table event (code int primary key)',
        'create table visit () inherits (event)',
      ]),
    );
    expect(schema).toContain('type Event @table(guessedKey: true) {\n  code: ID! @key');
  });
});

test('names are singular only where they were plain plurals', async () => {
  const tables = ['s', 'sensor_data', 'media', 'people', 'statuses', 'news'];
  const { schema } = await initialized(
    await emptyProject(
      sqlite,
      tables.map((name) => `create table ${name} (id int primary key)`),
    ),
  );
  expect(typesIn(schema)).toEqual(['Media', 'News', 'Person', 'S', 'SensorData', 'Status']);
});

test('a reference loses an "id" that is run into its name', async () => {
  const { schema } = await initialized(
    await emptyProject(sqlite, [
      'create table address (addressid int primary key)',
      'create table sale (id int primary key, addressid int references address, billtoaddressid int references address, paid int references address)',
    ]),
  );
  expect(schema.match(/\w+(?=: Address )/g)).toEqual(['address', 'billtoaddress', 'paid']);
});

test('a large schema has a file for each type, and pull goes on in that way', async () => {
  const tables = Array.from({ length: 41 }, (_, index) => `create table part_${index} (id int primary key)`);
  const project = await emptyProject(sqlite, [...tables, 'create virtual table search using fts5(body)']);
  expect((await initialized(project)).said).toMatch(/schema, in 41 files[\s\S]*search: it is a virtual table/);
  await project.sql("create table line_items (id int primary key, kind text check (kind in ('a')))");
  await runCli(project, ['pull']);
  expect(schemaFiles(project)['line-item.graphql']).toBe(
    'type LineItem @table(name: "line_items") @internal {\n  id: ID!\n  kind: LineItemKind\n}\n\nenum LineItemKind {\n  a\n}\n',
  );
});

test('a choice that matches nothing, or that could not be remembered, writes nothing', async () => {
  const project = await emptyProject(sqlite, [
    'create table note (id int primary key)',
    'create table log (id int primary key)',
  ]);
  expect(await runCli(project, ['init', '--exclude', 'main'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No table matches "main". For that schema, write "main.*".'),
  });
  writeFiles(project.dir, { 'rowgate.config.json': '{}' });
  expect(await runCli(project, ['init', '--exclude', 'log'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"pull": {"exclude":["log"]}'),
  });
  expect(existsSync(join(project.dir, 'schema'))).toBe(false);

  const config = '{ "pull": {"exclude":["log"]} }';
  writeFiles(project.dir, { 'rowgate.config.json': config });
  expect(typesIn((await initialized(project, '--exclude', 'log')).schema)).toEqual(['Note']);
  expect(readFileSync(join(project.dir, 'rowgate.config.json'), 'utf8')).toBe(config);
});
