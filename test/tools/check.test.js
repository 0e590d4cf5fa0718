import { describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { engines, sqlite } from '../support/engines.js';
import { ownProject } from '../support/project.js';

const schema = `type Folder @table { id: ID!  owner: Int  name: String }
type Note @table { id: ID!  folder: Folder  secret: String }`;
const tables = [
  'create table folder (id int primary key, owner int, name varchar(9))',
  'create index by_owner on folder (owner)',
  'create table note (id int primary key, folder_id int, secret varchar(9), foreign key (folder_id) references folder (id) on delete cascade)',
  'create index by_folder on note (folder_id)',
];
const START =
  'parameter Me: Int = claim "sub"  role Admin { * { read, insert, update, delete } right Administration }\n';
const OWN = 'Folder { read { WHERE owner = &Me } }';

async function check(engine, source, ...args) {
  return runCli(await ownProject(engine, { schema, tables, ...source }), ['check', ...args]);
}

async function warnings(engine, source) {
  const { problems } = JSON.parse((await check(engine, source, '--json')).stdout);
  return problems.map(({ code, file, line }) => `${code} ${file.split('/')[0]}:${line}`);
}

test.each([
  ['one shared condition', `role A { ${OWN} }\nrole B { ${OWN} }`, []],
  ['a grant beside a restriction', `role A { ${OWN} }\nrole B { Folder { read } }`, ['voided-restriction roles:2']],
  [
    'a grant beside a mask',
    'role A { Folder { read\nread (name) { WHERE FALSE } } }\nrole B { Folder { read } }',
    ['voided-restriction roles:3'],
  ],
  [
    'the same mask twice',
    'role A { Folder { read read (name) { WHERE FALSE } } } role B { Folder { read read (name) { WHERE FALSE } } }',
    [],
  ],
  [
    'two conditions',
    `role A { ${OWN} }\nrole B { Folder { read { WHERE id = 1 } } }`,
    ['different-conditions roles:3'],
  ],
  ['a reference to restricted rows', `role A { ${OWN}\nNote { read } }`, ['placeholders roles:3']],
  ['a reference that READABLE covers', `role A { ${OWN} Note { read { WHERE READABLE(folder) } } }`, []],
  ['a write without read', 'role A { Note { update } }', ['write-without-read roles:2']],
  [
    'one side of an OR without an index',
    'role A { Folder { read { WHERE owner = &Me OR name = "x" } } }',
    ['unindexed-column schema:1'],
  ],
  ['one side of an AND without an index', 'role A { Folder { read { WHERE owner = &Me AND name = "x" } } }', []],
  ['a comment above', '// rowgate-ignore cascade, write-without-read: an inbox.\nrole A { Note { insert } }', []],
  ['a comment after', 'role A { Note { insert } } // rowgate-ignore write-without-read', []],
  [
    'a comment for another line',
    '// rowgate-ignore write-without-read\nrole A {\nNote { insert } }',
    ['write-without-read roles:4'],
  ],
  [
    'a comment for another code',
    'role A { Note { insert } } // rowgate-ignore cascade',
    ['write-without-read roles:2'],
  ],
])('rowgate check on %s', async (_, roles, expected) => {
  expect(await warnings(sqlite, { roles: START + roles })).toEqual(expected);
});

describe.each(engines)('rowgate check on $name', (engine) => {
  test('finds what only the database knows', async () => {
    const found = await warnings(engine, {
      schema: `${schema}\ntype Tag @table { id: ID!\n label: String }`,
      setup: ['create table tag (id int, label varchar(9) not null, extra int not null)'],
      roles: `${START}role A { Folder { read, delete } }\nrole B { Folder, Note { read, delete } Tag { read { WHERE label = "x" } } }`,
    });
    expect(found).toEqual([
      'cascade roles:2',
      'key-not-unique schema:3',
      'required-column schema:3',
      'unindexed-column schema:4',
      'required-column schema:4',
    ]);
  });
});

test('a warning fails only a strict check', async () => {
  const source = { roles: 'role A { Folder { read } }' };
  expect(await check(sqlite, source)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^roles\/main.role:1:6: warning: No role has .* \[no-administrator\]\n/),
  });
  expect((await check(sqlite, source, '--strict')).code).toBe(1);
});

test('every load error is given', async () => {
  const source = {
    schema: schema.replace('secret', 'secrets'),
    roles: 'role A { Foldr { read } Note { read { WHERE &Nobody } } }',
  };
  const { code, stdout } = await check(sqlite, source, '--json');
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    errors: 3,
    problems: [
      {
        severity: 'error',
        file: 'roles/main.role',
        line: 1,
        column: 10,
        message: 'Unknown type "Foldr". Did you mean "Folder"?',
      },
      { message: expect.stringContaining('"Nobody"') },
      { message: expect.stringContaining('has no column "secrets"') },
    ],
  });
});
