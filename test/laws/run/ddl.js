// A generated schema as tables, views and triggers.
import { mysql, postgres, sqlite } from '../../support/engines.js';
import { literal } from '../../support/project.js';
import { isKey } from '../generate/schemas.js';
import { FIRST_GENERATED } from '../oracle/rows.js';

const plainTrigger = (name, when, table, body) => [
  `create trigger ${name} ${when} on ${table} for each row begin ${body}; end`,
];

const DIALECTS = {
  [sqlite.name]: {
    start: ['pragma foreign_keys = off'],
    generatedKey: 'integer primary key autoincrement',
    firstKey: (table) => [`insert into sqlite_sequence values ('${table}', ${FIRST_GENERATED})`],
    trigger: plainTrigger,
    // SQLite can't assign to NEW.
    grade: (table, value) => ['after', `update ${table} set grade = ${value} where id = new.id`],
  },
  [postgres.name]: {
    start: [],
    generatedKey: '$serial',
    firstKey: () => [],
    trigger: (name, when, table, body) => [
      `create function ${name}() returns trigger language plpgsql as $$ begin ${body}; return new; end $$`,
      `create trigger ${name} ${when} on ${table} for each row execute function ${name}()`,
    ],
    grade: (_, value) => ['before', `new.grade := ${value}`],
  },
  [mysql.name]: {
    start: ['set foreign_key_checks = 0'],
    generatedKey: '$serial',
    firstKey: (table) => [`alter table ${table} auto_increment = ${FIRST_GENERATED}`],
    trigger: plainTrigger,
    grade: (_, value) => ['before', `set new.grade = ${value}`],
  },
};

/** An order on a masked column is read in another way where it has an index. */
const INDEXES = ['person (salary)', 'client (name)', 'client (credit)', 'sale (day)', 'item (quantity)'];

function tableOf(table, dialect) {
  const column = (cell) =>
    [
      `${cell.name} ${cell.kind === 'key' && table.isGenerated ? dialect.generatedKey : cell.column}`,
      isKey(table, cell) && 'not null',
      cell.default !== undefined && `default ${literal(cell.default)}`,
      cell.isUnique && 'unique',
      cell.targets && ', kind varchar(9)',
    ]
      .filter(Boolean)
      .join(' ');
  const foreignKey = ({ name, target }) =>
    `foreign key (${name}) references ${target.name} (id)${target === table.owner ? ' on delete cascade' : ''}`;
  const parts = [
    ...table.cells.map(column),
    !table.isGenerated && `primary key (${table.keyNames})`,
    table.uniquePair && `unique (${table.uniquePair})`,
    ...table.cells.filter((cell) => cell.isForeignKey).map(foreignKey),
    table.name === 'client' && 'check (credit <> 7)',
  ];
  return [
    `create table ${table.name} (${parts.filter(Boolean).join(', ')})`,
    ...(table.isGenerated ? dialect.firstKey(table.name) : []),
  ];
}

/** It stands aside while the table `loading` has a row, so that a test can store a grade without what it comes from. */
function gradeTriggers({ name, cell: { grade } }, dialect) {
  const value = `case when exists (select 1 from loading) then new.grade when new.${grade.computedFrom} > 1 then 1 else 0 end`;
  const [when, body] = dialect.grade(name, value);
  return ['insert', 'update'].flatMap((event) =>
    dialect.trigger(`${name}_grade_${event}`, `${when} ${event}`, name, body),
  );
}

/** Each trigger copies the row anew, so that it doesn't matter in which order they fire. */
function copyOf({ name, cells, keyNames }, dialect) {
  const sameKey = (row) => keyNames.map((key) => `${key} = ${row}.${key}`).join(' and ');
  const body = (row) =>
    `delete from ${name}_copy where ${sameKey(row)}; insert into ${name}_copy select * from ${name} where ${sameKey(row)}`;
  return [
    `create table ${name}_copy (${cells.map((cell) => `${cell.name} ${cell.column}`)}, primary key (${keyNames}))`,
    ...Object.entries({ insert: 'new', update: 'new', delete: 'old' }).flatMap(([event, row]) =>
      dialect.trigger(`${name}_copy_${event}`, `after ${event}`, name, body(row)),
    ),
  ];
}

/** The test's own connection then ignores foreign keys, so that it can store a user's share of the data alone. */
export function ddlOf(schema, engine, indexes = []) {
  const dialect = DIALECTS[engine.name];
  const statementsOf = (table) => [
    ...tableOf(table, dialect),
    ...(table.cell.grade ? gradeTriggers(table, dialect) : []),
    ...(table.mirrors.includes('view') ? [`create view ${table.name}_view as select * from ${table.name}`] : []),
    ...(table.mirrors.includes('copy') ? copyOf(table, dialect) : []),
  ];
  return [
    ...dialect.start,
    'create table loading (flag int)',
    ...Object.values(schema).flatMap(statementsOf),
    ...[...INDEXES, ...indexes].map((on, index) => `create index i${index} on ${on}`),
    // A page of a table that seems large is found in another way.
    ...(engine === postgres
      ? ["update pg_class set reltuples = 20000 where oid in ('client'::regclass, 'person'::regclass)"]
      : []),
  ];
}
