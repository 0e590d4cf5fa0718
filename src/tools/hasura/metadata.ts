import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shownName } from '../../project/files.js';
import { didYouMean, foldName, quoted } from '../../source/names.js';
import type { Place } from '../../source/place.js';
import { type Problems, SourceError } from '../../source/problems.js';
import { DocumentReader, Item } from './document.js';
import { type Leftover, leftoversIn, PROJECT_FEATURES, SOURCE_FEATURES, TABLE_FEATURES } from './leftovers.js';

export const OPERATIONS = ['select', 'insert', 'update', 'delete'] as const;
export type Operation = (typeof OPERATIONS)[number];

/** Hasura's own role, which may do everything. */
export const ADMIN = 'admin';

export interface TableName {
  readonly schema: string;
  readonly name: string;
}

export interface Permission {
  readonly role: string;
  readonly operation: Operation;
  /** What stands under `permission`. */
  readonly body: Item;
  /** The role's name, and what stands beside it. */
  readonly entry: Item;
}

export interface RelationshipEntry {
  readonly name: string;
  readonly isList: boolean;
  readonly place: Place;
  readonly using:
    | { readonly kind: 'ownKey'; readonly columns: readonly string[] }
    | { readonly kind: 'theirKey'; readonly table: TableName; readonly columns: readonly string[] }
    | { readonly kind: 'manual'; readonly table: TableName; readonly mapping: readonly (readonly [string, string])[] };
}

export interface TableEntry extends TableName {
  readonly place: Place;
  readonly isEnum: boolean;
  readonly relationships: readonly RelationshipEntry[];
  /** Computed fields and remote relationships, which a filter may name. */
  readonly foreignFields: readonly string[];
  readonly permissions: readonly Permission[];
  readonly leftovers: readonly Leftover[];
}

export interface InheritedRole {
  readonly parents: readonly string[];
  readonly place: Place;
}

export interface Metadata {
  readonly tables: readonly TableEntry[];
  readonly inherited: ReadonlyMap<string, InheritedRole>;
  /** Every role but `admin`, each after its parents. */
  readonly roles: readonly string[];
  readonly leftovers: readonly Leftover[];
}

const TABLE_KEYS = [
  'table',
  'is_enum',
  'configuration',
  'object_relationships',
  'array_relationships',
  ...OPERATIONS.map((operation) => `${operation}_permissions`),
  ...Object.keys(TABLE_FEATURES),
];

export const shownTable = ({ schema, name }: TableName) => (schema === 'public' ? name : `${schema}.${name}`);

export function tableNameOf(item: Item): TableName {
  if (typeof item.content === 'string') return { schema: 'public', name: item.text };
  return { schema: item.find('schema')?.text ?? 'public', name: item.get('name').text };
}

const namesIn = (item: Item) => (Array.isArray(item.content) ? item.list : [item]).map((each) => each.text);

function usingOf(using: Item, isList: boolean): RelationshipEntry['using'] {
  const manual = using.find('manual_configuration');
  if (manual) {
    const columns = manual.get('column_mapping');
    const mapping = [...columns.members].map(([own, theirs]) => [own, theirs.text] as const);
    if (mapping.length === 0) columns.fail('an object with at least one column');
    return { kind: 'manual', table: tableNameOf(manual.get('remote_table')), mapping };
  }
  const key = using.get('foreign_key_constraint_on');
  if (!isList && !(key.content instanceof Map)) return { kind: 'ownKey', columns: namesIn(key) };
  const columns = namesIn(key.find('columns') ?? key.get('column'));
  if (!isList && !key.find('table')) return { kind: 'ownKey', columns };
  return { kind: 'theirKey', table: tableNameOf(key.get('table')), columns };
}

function roleOf(item: Item): string {
  if (/[\p{Cc}\u2028\u2029]/u.test(item.text)) item.fail('a name on one line');
  return item.text;
}

function requireDistinct<T>(all: readonly T[], describe: (each: T) => string, placeOf: (each: T) => Place): void {
  const seen = new Set<string>();
  for (const each of all) {
    if (seen.has(describe(each))) throw new SourceError(`${describe(each)} is given twice.`, placeOf(each));
    seen.add(describe(each));
  }
}

function permissionOf(entry: Item, operation: Operation): Permission {
  const body = entry.get('permission');
  // A file that is cut short must not read as a permission without a condition.
  const condition = body.get(operation === 'insert' ? 'check' : 'filter');
  if (!(condition.content instanceof Map)) condition.fail('an object');
  if (operation === 'select' || operation === 'update') body.get('columns');
  return { role: roleOf(entry.get('role')), operation, body, entry };
}

function tableOf(item: Item): TableEntry {
  const name = tableNameOf(item.get('table'));
  for (const [key, { place }] of item.members)
    if (!TABLE_KEYS.includes(key))
      throw new SourceError(`"${key}" has no meaning in a table.${didYouMean(key, TABLE_KEYS)}`, place);
  const relationships = [false, true].flatMap((isList) =>
    item.listAt(isList ? 'array_relationships' : 'object_relationships').map((each) => ({
      name: each.get('name').text,
      isList,
      place: each.place,
      using: usingOf(each.get('using'), isList),
    })),
  );
  const permissions = OPERATIONS.flatMap((operation) =>
    item.listAt(`${operation}_permissions`).map((entry) => permissionOf(entry, operation)),
  );
  requireDistinct(
    relationships,
    (each) => `The relationship "${each.name}"`,
    ({ place }) => place,
  );
  requireDistinct(
    permissions,
    ({ role, operation }) => `The ${operation} permission of "${role}"`,
    ({ entry }) => entry.place,
  );
  return {
    ...name,
    place: item.place,
    isEnum: item.find('is_enum')?.flag ?? false,
    relationships,
    foreignFields: [...item.listAt('computed_fields'), ...item.listAt('remote_relationships')].map(
      (each) => each.get('name').text,
    ),
    permissions,
    leftovers: leftoversIn(item, TABLE_FEATURES, shownTable(name)),
  };
}

function inheritedIn(root: Item): Map<string, InheritedRole> {
  const entries = root.listAt('inherited_roles');
  requireDistinct(
    entries,
    (each) => `The inherited role "${each.get('role_name').text}"`,
    ({ place }) => place,
  );
  return new Map(
    entries.map((each) => [
      roleOf(each.get('role_name')),
      { parents: [...new Set(each.get('role_set').list.map(roleOf))], place: each.place },
    ]),
  );
}

function rolesOf(tables: readonly TableEntry[], inherited: Metadata['inherited']): string[] {
  const roles = new Map<string, string>();
  const add = (role: string, place: Place, heirs: readonly string[]) => {
    const known = roles.get(foldName(role));
    if (known === role) return;
    if (foldName(role) === ADMIN) throw new SourceError(`"${ADMIN}" is Hasura's own role, and can't be named.`, place);
    if (known) throw new SourceError(`The roles "${known}" and "${role}" differ only in letter case.`, place);
    if (heirs.includes(role))
      throw new SourceError(`Roles inherit in a cycle: ${[...heirs, role].join(' → ')}.`, place);
    const own = inherited.get(role);
    for (const parent of own?.parents ?? []) add(parent, own?.place ?? place, [...heirs, role]);
    roles.set(foldName(role), role);
  };
  for (const [role, { place }] of inherited) add(role, place, []);
  for (const { role, entry } of tables.flatMap(({ permissions }) => permissions)) add(role, entry.place, []);
  return [...roles.values()];
}

/** The folder's files as the one object that an export holds. */
function readFolder(folder: string): Item {
  const reader = new DocumentReader(folder);
  const fileAt = (name: string) => (existsSync(join(folder, name)) ? reader.read(join(folder, name)) : undefined);
  const version = fileAt('version.yaml');
  if (!version) {
    const hint = existsSync(join(folder, 'metadata')) ? ` Did you mean "${shownName(join(folder, 'metadata'))}"?` : '';
    throw new SourceError(`"${shownName(folder)}" has no "version.yaml", so it is no metadata.${hint}`, undefined);
  }
  const members = new Map([['version', version.get('version')]]);
  if (version.get('version').json === '2') members.set('tables', reader.read(join(folder, 'tables.yaml')));
  else members.set('sources', reader.read(join(folder, 'databases', 'databases.yaml')));
  for (const key of ['inherited_roles', ...Object.keys(PROJECT_FEATURES)]) {
    const file = fileAt(key === 'allowlist' ? 'allow_list.yaml' : `${key}.yaml`);
    const member = key === 'actions' && file?.content instanceof Map ? file.find(key) : file;
    if (member) members.set(key, member);
  }
  return new Item(members, version.place, 'The file');
}

function chooseSource(sources: Item, wanted: string | undefined): Item {
  const names = sources.list.map((each) => each.get('name').text);
  if (names.length === 0) sources.fail('a list with at least one database');
  const chosen = sources.list[wanted === undefined && names.length === 1 ? 0 : names.indexOf(wanted ?? '')];
  if (!chosen)
    throw new SourceError(`A project serves one database. Give "--source" one of ${quoted(names)}.`, sources.place);
  const kind = chosen.find('kind');
  if (kind && !['postgres', 'pg', 'citus'].includes(kind.text)) kind.fail('"postgres"');
  return chosen;
}

/** Records a problem for each table that is wrong, and throws one that stops the reading. */
export function readMetadata(path: string, sourceName: string | undefined, problems: Problems): Metadata {
  if (!existsSync(path)) throw new SourceError(`There is no file or folder "${shownName(path)}".`, undefined);
  const file = statSync(path).isDirectory() ? readFolder(path) : new DocumentReader(dirname(path)).read(path);
  const root = file.find('metadata') ?? file;
  const version = root.get('version');
  if (!['2', '3'].includes(version.json)) version.fail('2 or 3');
  const sources = version.json === '3' ? root.get('sources') : undefined;
  const source = sources ? chooseSource(sources, sourceName) : root;
  const entries = source.get('tables');
  if (entries.list.length === 0) entries.fail('a list with at least one table');
  const tables = entries.list.flatMap((each) => problems.attempt(() => tableOf(each)) ?? []);
  requireDistinct(
    tables,
    (each) => `The table "${shownTable(each)}"`,
    ({ place }) => place,
  );
  const inherited = inheritedIn(root);
  const otherSources = (sources?.list ?? [])
    .filter((each) => each !== source)
    .map((each) => ({
      kind: 'Other databases',
      name: each.get('name').text,
      advice: 'Import each into a project of its own, with "--source"',
      place: each.place,
    }));
  const leftovers = [
    ...otherSources,
    ...leftoversIn(root, PROJECT_FEATURES),
    ...leftoversIn(source, SOURCE_FEATURES),
    ...tables.flatMap((table) => table.leftovers),
  ];
  return { tables, inherited, roles: rolesOf(tables, inherited), leftovers };
}
