import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { engines, postgres, sqlite } from '../support/engines.js';
import { by, imported, metadataOf, table } from './importing.js';

const SQL = [
  'create table stage (value text primary key)',
  'create table person (id int not null primary key, name text not null, password text)',
  `create table post (id int not null primary key, author_id integer references person (id), title text, score integer,
    stage text references stage (value), editor_id integer, edited_at $datetime)`,
  `create table vote (id int not null primary key, post_id integer not null references post (id),
    person_id integer not null references person (id), points integer not null)`,
  "insert into stage values ('draft'), ('live')",
  "insert into person values (1, 'Ann', 'a'), (2, 'Bob', null)",
  `insert into post (id, author_id, title, score, stage) values (1, 1, 'a_b', 1, 'live'), (2, 2, 'A#"[x]', 2, 'draft'),
    (3, null, null, null, null), (4, 2, 'axb', 4, 'live')`,
  'insert into vote values (1, 1, 1, 1), (2, 1, 2, 5), (3, 2, 1, 5)',
];
const ME = 'X-Hasura-User-Id';
const MINE = { author_id: { _eq: ME } };

const blog = ({ post, person, vote }, rest) =>
  metadataOf(
    [
      table('stage', { is_enum: true }),
      table('person', {
        array_relationships: [
          { name: 'writings', using: { foreign_key_constraint_on: { table: 'post', column: 'author_id' } } },
        ],
        ...person,
      }),
      table('post', {
        object_relationships: [
          { name: 'writer', using: { foreign_key_constraint_on: 'author_id' } },
          {
            name: 'editor',
            using: { manual_configuration: { remote_table: 'person', column_mapping: { editor_id: 'id' } } },
          },
        ],
        array_relationships: [
          { name: 'ballots', using: { foreign_key_constraint_on: { table: 'vote', column: 'post_id' } } },
        ],
        computed_fields: [{ name: 'is_hot', definition: { function: 'is_hot' } }],
        ...post,
      }),
      table('vote', vote),
    ],
    rest,
  );

const all = (filter = {}) => ({ columns: '*', filter });
const fileOf = ({ dir }, path) => readFileSync(join(dir, path), 'utf8');

const FILTERS = {
  'a session variable': [MINE, [1]],
  'a bare value': [{ score: 2 }, [2]],
  'an order of keys': [{ id: { _gt: 2 } }, [3, 4]],
  'an enum': [{ stage: { _neq: 'draft' } }, [1, 4]],
  'unknown under not': [{ _not: { score: { _eq: 1 } } }, [2, 4]],
  'no row under not': [{ _not: { writer: { name: { _eq: 'Ann' } } } }, [2, 3, 4]],
  'null in a row that must exist': [{ writer: { password: { _is_null: true } } }, [2, 4]],
  'not within a relationship': [{ writer: { _not: { name: { _eq: 'Ann' } } } }, [2, 4]],
  'an empty test of a relationship': [{ writer: {} }, [1, 2, 4]],
  'one row for both tests': [{ ballots: { person_id: { _eq: ME }, points: { _eq: 5 } } }, [2]],
  'an empty or': [{ _or: [] }, []],
  'an or within an and': [{ _or: [{ id: 1 }, { id: 2 }], score: { _gte: 2 } }, [2]],
  'not in nothing': [{ score: { _nin: [] } }, [1, 2, 3, 4]],
  'not in a list': [{ score: { _nin: [1, '2'] } }, [4]],
  'a list variable': [{ score: { _in: 'x-hasura-scores' } }, [1, 4]],
  'not in an empty variable': [{ score: { _nin: 'x-hasura-none' } }, [1, 2, 3, 4]],
  'signs of the language in text': [{ title: { $eq: 'A#"[x]' } }, [2]],
  'an escape in a pattern': [{ title: { _like: 'a\\_b' } }, [1]],
  'a bracket in a pattern': [{ title: { _ilike: 'a%[X]' } }, [2]],
  'two columns': [{ score: { _cgt: 'author_id' } }, [4]],
  'a column of the root': [{ ballots: { points: { _ceq: ['$', 'score'] } } }, [1]],
  exists: [{ _exists: { _table: 'person', _where: { id: { _eq: ME }, name: 'Ann' } } }, [1, 2, 3, 4]],
  'exists of nothing': [{ _exists: { _table: 'person', _where: { id: { _eq: ME }, name: 'Bob' } } }, []],
};

describe.each(engines.filter((engine) => engine === sqlite || engine === postgres))('on $name', (engine) => {
  test('a filter gives the rows that it gives in SQL', async () => {
    const roles = Object.fromEntries(Object.entries(FILTERS).map(([role, [filter]]) => [role, all(filter)]));
    const project = await imported(engine, SQL, blog({ post: { select_permissions: by(roles) } }));
    expect(project.report.permissions.filter(({ exact }) => !exact)).toEqual([]);
    const variables = { [ME]: '1', 'x-hasura-scores': '{1,4}', 'x-hasura-none': '{}' };
    for (const [role, [, rows]] of Object.entries(FILTERS))
      expect.soft(await project.as(role, variables).list('posts'), role).toEqual(rows);
    await project.as('a session variable', {}).fails('SESSION_PARAMETER_NOT_SET', '{ posts { id } }');
  });

  test('what has no translation is closed, with a comment and a reason', async () => {
    const closed = {
      limited: [{ ...all(), limit: 2 }, 'limits an answer'],
      rootless: [{ ...all(), query_root_fields: ['select_by_pk'] }, 'query_root_fields'],
      novel: [{ ...all(), max_age: 5 }, '"max_age"'],
      operator: [all({ _or: [{ id: 1 }, { id: { _near: 2 } }] }), '"_near"'],
      column: [all({ _or: [{ id: 1 }, { 'gone\n} read {': 2 }] }), 'no column'],
      nothing: [all({ title: { _eq: null } }), 'no sure meaning'],
      types: [all({ title: { _ceq: 'score' } }), 'no valid rule'],
      negated: [all({ _not: { title: { _regex: 'x' } } }), '"_regex"'],
    };
    const roles = Object.fromEntries(Object.entries(closed).map(([role, [permission]]) => [role, permission]));
    const partly = all({ _or: [MINE, { is_hot: { _eq: true } }] });
    const project = await imported(engine, SQL, blog({ post: { select_permissions: by({ ...roles, partly }) } }));
    for (const [role, [, reason]] of Object.entries(closed)) {
      expect(project.verdict(role)).toMatchObject({ status: 'closed', reasons: [expect.stringContaining(reason)] });
      expect(fileOf(project, `roles/${role}.role`)).toContain('// Closed select:');
      await project.as(role).fails('ACCESS_DENIED', '{ posts { id } }');
    }
    expect(project.verdict('partly').status).toBe('narrowed');
    expect(await project.as('partly').list('posts')).toEqual([1]);
    expect(project.report.notImported).toMatchObject([{ kind: 'Computed fields', name: 'post.is_hot' }]);
  });

  test('column lists hold, under the names of the relationships', async () => {
    const project = await imported(
      engine,
      SQL,
      blog({
        post: {
          select_permissions: by({ user: all(MINE), guest: { columns: ['id', 'stage'], filter: { id: 1 } } }),
        },
        person: { select_permissions: by({ user: all(), guest: { columns: ['id'], filter: {} } }) },
        vote: { select_permissions: by({ guest: { columns: ['points'], filter: {} } }) },
      }),
    );
    expect(await project.as('user').data('{ posts { writer { password writings { id } } editor { id } } }')).toEqual({
      posts: [{ writer: { password: 'a', writings: [{ id: '1' }] }, editor: null }],
    });
    const guest = project.as('guest');
    expect(await guest.data('{ posts { title stage writer { id } } }')).toEqual({
      posts: [{ title: null, stage: 'live', writer: null }],
    });
    expect(fileOf(project, 'schema/main.graphql')).toContain('enum StageEnum {\n  draft\n  live\n}');
    // The key stays hidden, and rows that look alike all show.
    await guest.fails('ACCESS_DENIED', '{ votes { id } }');
    expect((await guest.data('{ voteExcerpts { id points } }')).voteExcerpts).toEqual(
      [1, 5, 5].map((points) => ({ id: null, points })),
    );
  });

  test('a relationship by several columns, and a unique key in place of a hidden one', async () => {
    const sql = [
      'create table shelf (id int not null primary key, org integer not null, code text not null, unique (org, code))',
      'create table jar (id int not null primary key, org integer not null, code text)',
      "insert into shelf values (7, 1, 'a'), (8, 2, 'a')",
      "insert into jar values (1, 1, 'a'), (2, 2, 'a'), (3, 1, 'b')",
    ];
    const using = { manual_configuration: { remote_table: 'shelf', column_mapping: { org: 'org', code: 'code' } } };
    const project = await imported(
      engine,
      sql,
      metadataOf([
        table('shelf', { select_permissions: by({ user: { columns: ['org', 'code'], filter: {} } }) }),
        table('jar', {
          object_relationships: [{ name: 'place', using }],
          select_permissions: by({ user: { columns: ['id', 'org', 'code'], filter: { place: { id: 7 } } } }),
        }),
      ]),
    );
    expect(await project.as('user').data('{ jars { id place { id org } } }')).toEqual({
      jars: [{ id: '1', place: { id: null, org: 1 } }],
    });
  });

  test('an inherited role reads each cell by the parent that lists it, and its own permission replaces theirs', async () => {
    const project = await imported(
      engine,
      SQL,
      blog(
        {
          post: {
            select_permissions: by({
              author: { columns: ['id', 'title'], filter: MINE },
              judge: { columns: ['id', 'score'], filter: { score: { _gt: 2 } } },
              narrow: { columns: ['id'], filter: { id: 2 } },
            }),
            delete_permissions: by({ author: { filter: MINE }, judge: { filter: {} } }),
          },
        },
        {
          inherited_roles: [
            { role_name: 'both', role_set: ['author', 'judge'] },
            { role_name: 'heir', role_set: ['author'] },
            { role_name: 'narrow', role_set: ['author'] },
          ],
        },
      ),
    );
    expect((await project.as('both').data('{ posts { id title score } }')).posts).toEqual([
      { id: '1', title: 'a_b', score: null },
      { id: '4', title: null, score: 4 },
    ]);
    await project.as('both').fails('ACCESS_DENIED', 'mutation { deletePost(id: 4) }');
    expect(await project.as('narrow').list('posts')).toEqual([2]);
    expect(fileOf(project, 'roles/heir.role')).toBe('role heir extends author {\n}\n');
    expect(project.verdict('judge', 'delete').status).toBe('narrowed');
  });

  test('writes keep their filter, check, columns and presets', async () => {
    const project = await imported(
      engine,
      SQL,
      blog({
        post: {
          select_permissions: by({ user: all(), chief: all(), robot: all() }),
          insert_permissions: by({
            user: { columns: ['id', 'title'], check: {}, set: { author_id: ME, stage: 'draft', score: 0 } },
            chief: { columns: ['id', 'author_id', 'edited_at'], check: { author_id: { _neq: ME } } },
            robot: { columns: ['id'], check: {}, backend_only: true },
          }),
          update_permissions: by({
            user: { columns: ['score'], filter: MINE, check: { score: { _lt: 10 } }, set: { edited_at: 'now()' } },
            chief: { columns: ['author_id'], filter: MINE, check: null },
          }),
        },
        vote: {
          insert_permissions: by({ user: { columns: ['id', 'post_id', 'points'], check: {}, set: { person_id: ME } } }),
        },
      }),
    );
    const [user, chief] = [project.as('user'), project.as('chief')];
    const create = (input) => `mutation { createPost(input: { ${input} }) { writer { id } stage score } }`;
    const update = (id, set) => `mutation { updatePost(id: ${id}, set: { ${set} }) { editedAt } }`;
    expect((await user.data(create('id: 5'))).createPost).toEqual({ writer: { id: '1' }, stage: 'draft', score: 0 });
    for (const input of ['writer: 2', 'stage: live', 'score: null', 'editor: 1'])
      await user.fails('ACCESS_DENIED', create(`id: 6, ${input}`));
    // The role may point at a person whom it can't read.
    expect((await chief.data(create('id: 6, writer: 2'))).createPost.stage).toBe(null);
    await chief.fails('ACCESS_DENIED', create('id: 7, writer: 1'));
    await chief.fails('ACCESS_DENIED', create('id: 7'));
    await project.as('robot').fails('ACCESS_DENIED', create('id: 7'));

    const { editedAt } = (await user.data(update(1, 'score: 9'))).updatePost;
    expect(editedAt).toMatch(/^20/);
    for (const set of [
      'score: 10',
      'title: "x"',
      'editedAt: "2001-01-01T00:00:00Z"',
      `score: 8, editedAt: "${editedAt}"`,
    ])
      await user.fails('ACCESS_DENIED', update(1, set));
    await user.fails('ACCESS_DENIED', update(2, 'score: 3'));
    // With no check, a row may leave the filter.
    await chief.data(update(1, 'writer: 2'));
    await chief.fails('ACCESS_DENIED', update(1, 'writer: 1'));

    await user.data('mutation { createVote(input: { id: 9, post: 4, points: 1 }) { id } }');
    expect(await project.sql('select person_id from vote where id = 9')).toEqual([{ person_id: 1 }]);
    expect(fileOf(project, 'schema/main.graphql')).toContain('@stamp(parameter: "UserId")');
  });

  test('an insert with presets alone opens no column', async () => {
    const sql = ['create table visit (id $serial, person integer not null, note text)'];
    const insert = { columns: [], check: {}, set: { person: ME } };
    const project = await imported(engine, sql, metadataOf([table('visit', { insert_permissions: by({ insert }) })]));
    await project.as('insert').fails('ACCESS_DENIED', 'mutation { createVisit(input: { note: "x" }) { id } }');
    await project.as('insert').data('mutation { createVisit(input: {}) { id } }');
    expect(await project.sql('select person, note from visit')).toEqual([{ person: 1, note: null }]);
  });

  test('a manual relationship narrows the writes of its columns, and the report says so', async () => {
    const post = { insert_permissions: by({ user: { columns: ['id', 'editor_id'], check: {} } }) };
    const project = await imported(engine, SQL, blog({ post }));
    await project.as('user').data('mutation { createPost(input: { id: 5, editor: 2 }) { id } }');
    await project
      .as('user')
      .fails('REFERENCE_NOT_FOUND', 'mutation { createPost(input: { id: 6, editor: 3 }) { id } }');
    expect(project.verdict('user', 'insert')).toMatchObject({ exact: false, status: 'narrowed' });
  });

  test('a preset takes its type from the column', async () => {
    const sql = ['create table lamp (id int not null primary key, lit boolean, watts integer)'];
    const user = { columns: ['id'], check: {}, set: { lit: 'x-hasura-lit', watts: 'x-hasura-watts' } };
    const lamp = table('lamp', {
      select_permissions: by({ user: all() }),
      insert_permissions: by({ user, other: { columns: '*', check: {} } }),
    });
    const project = await imported(engine, sql, metadataOf([lamp]));
    const as = (lit) => project.as('user', { 'x-hasura-watts': '40', ...(lit && { 'x-hasura-lit': lit }) });
    const create = (id) => `mutation { createLamp(input: { id: ${id} }) { lit watts } }`;
    expect((await as('true').data(create(1))).createLamp).toEqual({ lit: true, watts: 40 });
    expect((await as('false').data(create(2))).createLamp).toEqual({ lit: false, watts: 40 });
    for (const lit of ['maybe', undefined]) await as(lit).fails('SESSION_PARAMETER_NOT_SET', create(3));
  });

  test('a write that an heir reaches less with is reported as narrowed', async () => {
    const post = {
      select_permissions: by({ owner: all(MINE), lister: { columns: ['id'], filter: {} }, narrow: all({ id: 2 }) }),
      delete_permissions: by({ owner: { filter: MINE } }),
      update_permissions: by({ both: { columns: ['title'], filter: {} } }),
    };
    const inherited_roles = [
      { role_name: 'narrow', role_set: ['owner'] },
      { role_name: 'both', role_set: ['owner', 'lister'] },
    ];
    const project = await imported(engine, SQL, blog({ post }, { inherited_roles }));
    expect(project.verdict('owner', 'delete').reasons).toEqual([expect.stringContaining('its heir "narrow"')]);
    expect(project.verdict('both', 'update').reasons).toEqual([expect.stringContaining('"title"')]);
  });

  test('a repeated condition is one template', async () => {
    const filter = { ballots: { person_id: { _eq: ME } }, title: { _neq: '#' }, _not: { title: 'A#"[x]' } };
    const post = { select_permissions: by({ user: all(filter) }), delete_permissions: by({ user: { filter } }) };
    const project = await imported(engine, SQL, blog({ post }));
    expect(fileOf(project, 'roles/user.role').match(/#PostByUserId/g)).toHaveLength(2);
    expect(await project.as('user').list('posts')).toEqual([1]);
    expect(project.report.totals).toEqual({ permissions: 2, exact: 2, narrowed: 0, closed: 0 });
  });

  test('tables and columns may be named like words of the language', async () => {
    const sql = [
      'create table "group" (id int not null primary key, "end" integer, "row" integer)',
      'create table "order" (id int not null primary key, group_id integer references "group" (id), "select" integer)',
      'insert into "group" values (1, null, 1), (2, 5, 2)',
      'insert into "order" values (1, 1, 1), (2, 2, 1)',
    ];
    const order = table('order', {
      object_relationships: [{ name: 'group', using: { foreign_key_constraint_on: 'group_id' } }],
      select_permissions: by({
        role: { columns: ['id', 'select', 'group_id'], filter: { select: 1, group: { end: { _is_null: true } } } },
      }),
    });
    const project = await imported(engine, sql, metadataOf([table('group'), order]));
    expect(await project.as('role').list('orders')).toEqual([1]);
  });
});

test.runIf(engines.includes(postgres))(
  'a trigger may fill a required column, and a stamp the time of an update',
  async () => {
    const sql = [
      'create table task (id int primary key, code text not null, closed_by int, closed_at timestamptz)',
      "create function code() returns trigger language plpgsql as $$ begin new.code := 'T'; return new; end $$",
      'create trigger code before insert on task for each row execute function code()',
    ];
    const task = table('task', {
      select_permissions: by({ user: all() }),
      insert_permissions: by({ user: { columns: ['id'], check: {} } }),
      update_permissions: by({ user: { columns: [], filter: {}, set: { closed_by: ME, closed_at: 'now' } } }),
    });
    const project = await imported(postgres, sql, metadataOf([task]));
    const user = project.as('user');
    expect(await user.data('mutation { createTask(input: { id: 1 }) { code } }')).toEqual({
      createTask: { code: 'T' },
    });
    const close = (person) => `mutation { updateTask(id: 1, set: { closedBy: ${person} }) { closedAt } }`;
    await user.fails('ACCESS_DENIED', close(2));
    await project.as('admin').fails('ACCESS_DENIED', close(2));
    expect((await user.data(close(1))).updateTask.closedAt).toMatch(/^20/);
  },
);

test.runIf(engines.includes(postgres))("constants keep their meaning for PostgreSQL's types", async () => {
  const sql = [
    "create type mood as enum ('so-so', 'fine')",
    'create table day (id int not null primary key, mood mood, at timestamptz, plain timestamp, n bigint, ok boolean)',
    `insert into day values (1, 'so-so', '2020-01-01 10:00Z', '2020-01-01 10:00', 9007199254740993, true),
      (2, 'fine', '2999-01-01 10:00Z', '2020-01-01 08:00', 9007199254740992, false)`,
  ];
  const filters = {
    label: { mood: 'so-so' },
    zone: { at: '2020-01-01T12:00:00+02:00' },
    dropped: { plain: '2020-01-01T10:00:00+02:00' },
    now: { at: { _lt: 'now()' } },
    long: { n: '9007199254740993' },
    flag: { ok: 'x-hasura-ok' },
  };
  const roles = Object.fromEntries(Object.entries(filters).map(([role, filter]) => [role, all(filter)]));
  const zoneless = all({ at: { _lt: '2021-01-01' } });
  const project = await imported(
    postgres,
    sql,
    metadataOf([table('day', { select_permissions: by({ ...roles, zoneless }) })]),
  );
  for (const role of Object.keys(filters))
    expect.soft(await project.as(role, { 'x-hasura-ok': 'true' }).list('days'), role).toEqual([1]);
  expect(project.verdict('zoneless').status).toBe('closed');
});
