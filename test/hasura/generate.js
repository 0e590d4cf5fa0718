import fc from 'fast-check';

export const SCHEMA = `
  create table stage (value text primary key);
  insert into stage values ('draft'), ('final');
  create table org (id int primary key, name text, open boolean);
  create table person (id int primary key, org_id int references org on delete set null,
    boss_id int references person on delete set null, name text, level int);
  create table quota (id int primary key, org_id int, level int, name text, unique (org_id, level));
  create table doc (id int primary key, owner_id int references person on delete set null,
    org_id int references org on delete set null, name text default 'a', level int default 1,
    stage text references stage, open boolean not null default false);
  create table share (doc_id int references doc on delete cascade, person_id int references person on delete cascade,
    open boolean, primary key (doc_id, person_id))`;

/** In the order in which they can be filled. */
export const COLUMNS = {
  org: ['id', 'name', 'open'],
  person: ['id', 'org_id', 'boss_id', 'name', 'level'],
  quota: ['id', 'org_id', 'level', 'name'],
  doc: ['id', 'owner_id', 'org_id', 'name', 'level', 'stage', 'open'],
  share: ['doc_id', 'person_id', 'open'],
};
export const TABLES = Object.keys(COLUMNS);
export const keyOf = (table) => (table === 'share' ? ['doc_id', 'person_id'] : ['id']);
const cellsOf = (table) => COLUMNS[table].filter((column) => !keyOf(table).includes(column));

const named = (name) => ({ schema: 'public', name });
const object = (target, column) => ({ kind: 'object', target, using: { foreign_key_constraint_on: column } });
const array = (target, column) => ({
  kind: 'array',
  target,
  using: { foreign_key_constraint_on: { table: named(target), column } },
});
const manual = (kind, target, column_mapping) => ({
  kind,
  target,
  using: { manual_configuration: { remote_table: named(target), column_mapping } },
});

const RELATIONSHIPS = {
  org: { staff: array('person', 'org_id'), papers: array('doc', 'org_id') },
  person: {
    employer: object('org', 'org_id'),
    boss: object('person', 'boss_id'),
    reports: array('person', 'boss_id'),
    grants: array('share', 'person_id'),
    matches: manual('array', 'doc', { level: 'level' }),
  },
  quota: { org: manual('object', 'org', { org_id: 'id' }) },
  doc: {
    author: object('person', 'owner_id'),
    org: object('org', 'org_id'),
    shares: array('share', 'doc_id'),
    quota: manual('object', 'quota', { org_id: 'org_id', level: 'level' }),
  },
  share: { doc: object('doc', 'doc_id'), person: object('person', 'person_id') },
};

const IDS = [1, 2, 3, 4];
const KINDS = {
  number: { values: IDS, one: ['X-Hasura-User-Id', 'x-hasura-org-id'], list: 'X-Hasura-Ids' },
  name: {
    values: ['a', 'A', 'ab', 'a%', `o'"b`, '', 'r1'],
    one: ['X-HASURA-NAME', 'x-hasura-role'],
    list: 'x-hasura-names',
  },
  open: { values: [true, false], one: ['X-Hasura-Open'] },
  stage: { values: ['draft', 'final'], one: ['X-Hasura-Stage'] },
};
const kindOf = (column) => KINDS[column] ?? KINDS.number;

const among = (values) => fc.constantFrom(...values);
const mostly = (usual, rare, weight = 4) => fc.oneof({ arbitrary: usual, weight }, rare);
const perhaps = (arbitrary, freq) => fc.option(arbitrary, { nil: undefined, freq });
const under = (key, arbitrary) => arbitrary.map((value) => ({ [key]: value }));
const recordOf = (keys, make) => fc.record(Object.fromEntries(keys.map((key) => [key, make(key)])));
const withoutGaps = (value) => JSON.parse(JSON.stringify(value));

const operandOf = (column) => fc.oneof(among(kindOf(column).values), among(kindOf(column).one));

function comparison(table, column, root) {
  const { values, list } = kindOf(column);
  const alike = (other) => COLUMNS[other].filter((each) => kindOf(each) === kindOf(column));
  const others = [...alike(table), ...alike(root).map((each) => ['$', each])];
  const literals = fc.subarray(values);
  const applying = (operators, operand) => among(operators).chain((operator) => under(operator, operand));
  const tests = [
    under('_eq', operandOf(column)),
    operandOf(column),
    applying(['_neq', '_ne', '_gt', '_lt', '_gte', '_lte'], operandOf(column)),
    applying(['_in', '_nin'], list ? fc.oneof(literals, fc.constant(list)) : literals),
    under('_is_null', fc.boolean()),
    applying(['_ceq', '_cne', '_cgt', '_clte'], among(others)),
    fc.record({ _neq: operandOf(column), _is_null: fc.constant(false) }),
  ];
  const patterns = among(['a%', '%B', '_', 'a\\%', 'a', 'X-Hasura-Name']);
  if (column === 'name') tests.push(applying(['_like', '_nlike', '_ilike', '_nilike', '_regex', '_similar'], patterns));
  return under(column, fc.oneof(...tests));
}

function filterOf(table, depth = 3, root = table) {
  const leaf = among(COLUMNS[table]).chain((column) => comparison(table, column, root));
  if (depth === 0) return leaf;
  const inner = (target) => fc.constant(target).chain(() => filterOf(target, depth - 1, root));
  const related = among(Object.entries(RELATIONSHIPS[table])).chain(([name, { target }]) => under(name, inner(target)));
  return fc.oneof(
    { arbitrary: leaf, weight: 4 },
    { arbitrary: related, weight: 4 },
    { arbitrary: under('_not', inner(table)), weight: 2 },
    { arbitrary: under('_or', fc.array(inner(table), { maxLength: 3 })), weight: 2 },
    under('_and', fc.array(inner(table), { maxLength: 2 })),
    fc.tuple(inner(table), inner(table)).map(([one, other]) => ({ ...one, ...other })),
    among(TABLES).chain((other) =>
      under('_exists', fc.record({ _table: fc.constant(named(other)), _where: inner(other) })),
    ),
    fc.constant({}),
  );
}

function permissionsOn(table) {
  const filter = mostly(filterOf(table), fc.constant({}), 2);
  const withKey = fc.subarray(cellsOf(table)).map((cells) => [...keyOf(table), ...cells]);
  const columns = mostly(fc.oneof(withKey, among(['*', COLUMNS[table]])), fc.subarray(COLUMNS[table]), 8);
  const set = mostly(
    fc.constant(undefined),
    among(cellsOf(table)).chain((column) => under(column, operandOf(column))),
    2,
  );
  const backend_only = mostly(among([undefined, false]), fc.constant(true), 10);
  const changeable = fc.oneof(fc.subarray(cellsOf(table), { minLength: 1 }), fc.constant(cellsOf(table)), columns);
  return {
    select: fc.record({ columns, filter }),
    insert: fc.record({ columns, check: filter, set, backend_only }),
    update: fc.record({ columns: changeable, filter, check: fc.option(filter, { freq: 2 }), set, backend_only }),
    delete: fc.record({ filter, backend_only }),
  };
}

const PLAIN_ROLES = ['r1', 'r2', 'r3'];
const INHERITED = [
  { role_name: 'both', role_set: ['r1', 'r2'] },
  { role_name: 'heir', role_set: ['both'] },
];
export const ROLES = [...PLAIN_ROLES, ...INHERITED.map(({ role_name }) => role_name)];

export const OPERATIONS = ['select', 'insert', 'update', 'delete'];

/** Most roles can read what they write, as in real projects. Only then can a write be exact. */
function grantsOf(table, role) {
  const permissions = permissionsOn(table);
  const sometimes = (permission) =>
    PLAIN_ROLES.includes(role) ? perhaps(permission, 6) : mostly(fc.constant(undefined), permission);
  const grants = recordOf(OPERATIONS, (operation) => sometimes(permissions[operation]));
  return fc.tuple(grants, among(['any', 'any', 'all', 'written'])).map(([own, reads]) => {
    if (reads === 'any' || !own.select) return own;
    const written = [own.update, own.delete].flatMap((each) => each?.filter ?? []);
    return { ...own, select: { columns: '*', filter: reads === 'all' ? {} : { _or: written } } };
  });
}

const entriesFor = (grants, operation) =>
  ROLES.map((role) => ({ role, permission: grants[role][operation] })).filter(({ permission }) => permission);

function trackedTable(table) {
  const relationships = (wanted) =>
    Object.entries(RELATIONSHIPS[table]).flatMap(([name, { kind, using }]) =>
      kind === wanted ? [{ name, using }] : [],
    );
  return recordOf(ROLES, (role) => grantsOf(table, role)).map((grants) => ({
    table: named(table),
    object_relationships: relationships('object'),
    array_relationships: relationships('array'),
    ...Object.fromEntries(OPERATIONS.map((operation) => [`${operation}_permissions`, entriesFor(grants, operation)])),
  }));
}

const metadata = fc.tuple(fc.boolean(), ...TABLES.map(trackedTable)).map(([is_enum, ...tables]) =>
  withoutGaps({
    version: 3,
    sources: [{ name: 'default', kind: 'postgres', tables: [{ table: named('stage'), is_enum }, ...tables] }],
    inherited_roles: INHERITED,
  }),
);

const cellOf = (column) => (column === 'open' ? fc.boolean() : fc.option(among(kindOf(column).values), { freq: 5 }));

const SHARES = IDS.flatMap((doc_id) => IDS.map((person_id) => ({ doc_id, person_id })));

/** Every third share is stored, so that the others can be inserted. */
const storedKeys = (table) => (table === 'share' ? SHARES.filter((_, n) => n % 3 === 0) : IDS.map((id) => ({ id })));
const newKeys = (table) => (table === 'share' ? SHARES.filter((_, n) => n % 3 !== 0) : [{ id: 5 }]);

const rowOf = (table, key) =>
  recordOf(cellsOf(table), cellOf).map((cells) => ({ ...key, ...cells, ...(table === 'quota' && { level: key.id }) }));

const data = recordOf(TABLES, (table) => fc.tuple(...storedKeys(table).map((key) => rowOf(table, key))));

const listOf = (values) => fc.subarray(values).map((list) => `{${list.map((each) => JSON.stringify(String(each)))}}`);

const variables = fc.record({
  'x-hasura-user-id': among(IDS).map(String),
  'x-hasura-org-id': among(IDS).map(String),
  'x-hasura-ids': listOf(IDS),
  'x-hasura-name': among(KINDS.name.values),
  'x-hasura-names': listOf(KINDS.name.values),
  'x-hasura-open': fc.boolean().map(String),
  'x-hasura-stage': among(KINDS.stage.values),
});

function writesOn(table) {
  const cells = (minLength) =>
    fc
      .subarray(cellsOf(table), { minLength, maxLength: Math.min(2, cellsOf(table).length) })
      .chain((some) => recordOf(some, cellOf));
  const write = (operation, keys, values) =>
    fc.record({
      operation: fc.constant(operation),
      form: among(['one', 'one', 'many', 'upsert']),
      key: among(keys),
      values,
      variables,
    });
  const [insert, update] = [write('insert', newKeys(table), cells(0)), write('update', storedKeys(table), cells(1))];
  const remove = write('delete', storedKeys(table), fc.constant({}));
  return fc.tuple(insert, insert, insert, update, update, update, update, update, remove, remove);
}

/** Metadata, rows, sessions that read them, and for each role and table some writes. */
export const worlds = fc.record({
  metadata,
  data,
  sessions: fc.array(variables, { minLength: 2, maxLength: 2 }),
  writes: recordOf(ROLES, () => recordOf(TABLES, writesOn)),
});
