import type { Database } from '../../database/connection.js';
import { unrestrictedKysely } from '../../database/kysely-bridge.js';
import { enumValuesFor } from '../init/enums.js';
import type { Note } from '../init/report.js';
import { type FoundColumn, type FoundTable, survey } from '../init/survey.js';
import { excerptOf, withVisibleKey } from './keys.js';
import { shownTable, type TableEntry, type TableName } from './metadata.js';

/** The two ends of a relationship. */
export interface Join {
  readonly target: Tracked;
  readonly pairs: readonly (readonly [own: FoundColumn, theirs: FoundColumn])[];
}

/** A table that the metadata names and that can be served. */
export interface Tracked {
  readonly entry: TableEntry;
  readonly found: FoundTable;
}

export const columnNamed = ({ found }: Tracked, name: string) => found.columns.find((each) => each.name === name);

export const sameSet = <T>(a: readonly T[], b: readonly T[]) =>
  a.length === b.length && a.every((each) => b.includes(each));

/** The metadata's tables as the database has them. */
export class Tables {
  /** For the roles that can't read a table's key. */
  readonly excerpts: ReadonlyMap<Tracked, Tracked>;

  constructor(
    readonly all: readonly Tracked[],
    /** What the survey left out or guessed. */
    readonly notes: readonly Note[],
  ) {
    const pairs = all.map((table) => [table, excerptOf(table)] as const);
    this.excerpts = new Map(pairs.flatMap(([table, excerpt]) => (excerpt ? [[table, excerpt]] : [])));
  }

  /** One for each type of the schema. */
  get withExcerpts(): Tracked[] {
    return this.all.flatMap((table) => [table, this.excerpts.get(table) ?? []].flat());
  }

  named({ schema, name }: TableName): Tracked | undefined {
    return this.all.find(({ entry }) => entry.schema === schema && entry.name === name);
  }

  /** Undefined where the table has no such relationship, or the database doesn't bear it out. */
  joinOf(table: Tracked, name: string): Join | undefined {
    const using = table.entry.relationships.find((each) => each.name === name)?.using;
    if (!using) return undefined;
    if (using.kind === 'ownKey') return this.foreignKeyOf(table, using.columns);
    const target = this.named(using.table);
    if (!target) return undefined;
    if (using.kind === 'manual') return joinBy(table, target, using.mapping);
    const back = this.foreignKeyOf(target, using.columns, table);
    return back && { target, pairs: back.pairs.map(([theirs, own]) => [own, theirs]) };
  }

  private foreignKeyOf(table: Tracked, names: readonly string[], to?: Tracked): Join | undefined {
    const [key, ...others] = table.found.layout.foreignKeys.filter(
      ({ columns, target }) => sameSet(columns, names) && (!to || target === to.found.layout),
    );
    const target = this.all.find(({ found }) => found.layout === key?.target);
    if (!key || !target) return undefined;
    if (others.some((other) => other.target !== key.target || !sameSet(other.targetColumns, key.targetColumns)))
      return undefined;
    const mapping = key.columns.map((name, index) => [name, String(key.targetColumns[index])] as const);
    return joinBy(table, target, mapping);
  }
}

function joinBy(table: Tracked, target: Tracked, mapping: readonly (readonly [string, string])[]): Join | undefined {
  const pairs = mapping.flatMap(([ownName, theirName]) => {
    const own = columnNamed(table, ownName);
    const theirs = columnNamed(target, theirName);
    return own && theirs ? [[own, theirs] as const] : [];
  });
  return pairs.length === mapping.length ? { target, pairs } : undefined;
}

/** Undefined where they can't be an enum under their own names. */
async function labelsOf({ found: { layout, key } }: Tracked, database: Database): Promise<string[] | undefined> {
  const [column, another] = key;
  if (column?.domain !== 'text' || another || `${layout.name}${column.name}`.match(/[. ]/)) return undefined;
  const db = unrestrictedKysely(database);
  const rows = await (layout.isHome ? db : db.withSchema(layout.schema))
    .selectFrom(layout.name)
    .select(column.name)
    .execute();
  const labels = rows.map((row) => String(row[column.name])).sort();
  const areNames = enumValuesFor(labels).every(({ name }, index) => name === labels[index]);
  return labels.length > 0 && areNames ? labels : undefined;
}

/** A column that refers to an enum table becomes an enum, unless a relationship follows it or it is the key. */
function withEnums(table: Tracked, tables: Tables, enums: ReadonlyMap<Tracked, readonly string[]>): Tracked {
  const { found, entry } = table;
  const joined = tables.all.flatMap((each) =>
    each.entry.relationships.flatMap(({ name }) => tables.joinOf(each, name)?.pairs.flat() ?? []),
  );
  const typed = (column: FoundColumn): FoundColumn => {
    const [key, another] = found.layout.foreignKeys.filter(({ columns }) => columns.includes(column.name));
    const [source, enumValues] = [...enums].find(([each]) => each.found.layout === key?.target) ?? [];
    if (!source || another || key?.columns.length !== 1 || key.targetColumns[0] !== source.found.key[0]?.name)
      return column;
    if (joined.includes(column) || sameSet(found.key, [column])) return column;
    return { ...column, enumValues, enumName: `${shownTable(source.entry)}_enum` };
  };
  const columns = new Map(found.columns.map((column) => [column, typed(column)]));
  const key = found.key.map((column) => columns.get(column) ?? column);
  return { entry, found: { ...found, columns: [...columns.values()], key } };
}

/** Reads the catalog, and no rows but the values of enum tables. */
export async function findTables(entries: readonly TableEntry[], database: Database): Promise<Tables> {
  // Only PostgreSQL has a "public", so elsewhere it stands for the database itself.
  const isHome = ({ schema }: TableName) => schema === 'public' && database.dialect.name !== 'postgres';
  const include = entries.map((entry) => (isHome(entry) ? entry.name : `${entry.schema}.${entry.name}`));
  const surveyed = await survey(database, { include });
  const all = entries.flatMap((entry) => {
    const found = surveyed.tables.find(
      ({ layout }) => layout.name === entry.name && (isHome(entry) ? layout.isHome : layout.schema === entry.schema),
    );
    return found ? [withVisibleKey({ entry, found })] : [];
  });
  const notes = surveyed.notes.filter(({ isExpected }) => !isExpected);
  const enums = new Map<Tracked, string[]>();
  for (const table of all.filter(({ entry }) => entry.isEnum)) {
    const labels = await labelsOf(table, database);
    if (labels) enums.set(table, labels);
  }
  const plain = new Tables(all, notes);
  const refersToEnum = ({ found }: Tracked) =>
    found.layout.foreignKeys.some(({ target }) => [...enums.keys()].some((each) => each.found.layout === target));
  return new Tables(
    all.map((table) => (refersToEnum(table) ? withEnums(table, plain, enums) : table)),
    notes,
  );
}
