import type { Database } from '../../database/connection.js';
import { unrestrictedKysely } from '../../database/kysely-bridge.js';
import { layoutsOf, type TableLayout } from '../../database/layout.js';
import type { Catalog, StoredColumn, StoredTable } from '../../model/storage.js';
import type { EpochUnit } from '../../model/time.js';
import type { Domain } from '../../model/values.js';
import { keyOf } from './keys.js';
import type { Note } from './report.js';
import { epochOf } from './scalars.js';
import { type Choice, Selection } from './selection.js';

export interface FoundColumn extends StoredColumn {
  readonly domain: Domain;
  readonly isComputed: boolean;
  readonly comment?: string;
  readonly epoch?: EpochUnit;
  readonly enumName?: string;
  readonly enumValues?: readonly string[];
}

/** A table or view that can be served. */
export interface FoundTable {
  readonly layout: TableLayout;
  readonly isView: boolean;
  readonly columns: readonly FoundColumn[];
  /** Those that the database enforces on every row. */
  readonly uniqueKeys: readonly (readonly string[])[];
  readonly key: readonly FoundColumn[];
  readonly hasGuessedKey: boolean;
}

export interface Survey {
  readonly tables: readonly FoundTable[];
  readonly notes: readonly Note[];
  /** What is wrong with the choice. */
  readonly slips: readonly string[];
}

/** The columns of a table that a schema describes already. They are found even where they are excluded. */
export type Described = (layout: TableLayout) => { columns: readonly string[]; key: readonly string[] } | undefined;

const OBSTACLES = {
  grant: 'the account may not read it. It needs SELECT, and USAGE on the schema',
  virtual: 'it is a virtual table',
};

function foundColumn(column: StoredColumn, domain: Domain, traits: TableLayout['traits']): FoundColumn {
  const { enumName, enumValues } = traits.find((each) => each.enumValues) ?? {};
  return {
    ...column,
    domain,
    isComputed: traits.some((each) => each.isComputed),
    comment: traits.find((each) => each.comment)?.comment ?? undefined,
    epoch: epochOf(column),
    enumName: enumName ?? undefined,
    enumValues: enumValues ?? undefined,
  };
}

class Surveyor {
  readonly notes: Note[] = [];

  constructor(
    private readonly selection: Selection,
    private readonly catalog: Catalog,
    private readonly described: Described,
  ) {}

  private columnsOf(layout: TableLayout, stored: StoredTable): FoundColumn[] {
    const { selection, catalog } = this;
    const known = this.described(layout)?.columns ?? [];
    const isChosen = !selection.whyLeftOut(layout);
    return stored.columns.flatMap((column) => {
      const { name, native, types } = column;
      const leaveOut = (text: string, isExpected?: boolean) => {
        this.notes.push({ topic: 'leftOut', layout, columns: [name], text, isExpected });
        return [];
      };
      const traits = layout.traits.filter((each) => catalog.sameColumnName(each.column, name));
      if (!known.some((each) => catalog.sameColumnName(each, name))) {
        if (!isChosen || selection.excludesColumn(layout, name)) return leaveOut('it is excluded', true);
        if (traits.some((each) => each.isUnreadable)) return leaveOut('the account may not read it. It needs SELECT');
      }
      return types[0] ? foundColumn(column, types[0].domain, traits) : leaveOut(`no scalar holds its type, ${native}`);
    });
  }

  tableOf(layout: TableLayout, stored: StoredTable | undefined): FoundTable[] {
    const note = (topic: Note['topic'], text: string) => {
      this.notes.push({ topic, layout, text });
      return [];
    };
    if (layout.obstacle && layout.obstacle !== 'extension') return note('leftOut', OBSTACLES[layout.obstacle]);
    const columns = stored ? this.columnsOf(layout, stored) : [];
    if (!stored || columns.length === 0) return note('leftOut', "its columns can't be read");
    const uniqueKeys = stored.constraints.filter(({ isUniqueKey }) => isUniqueKey).map((each) => each.columns);
    const table = { layout, isView: stored.isView, columns, uniqueKeys };

    const given = this.described(layout)?.key;
    if (given) {
      const key = given.flatMap((name) => columns.find((each) => this.catalog.sameColumnName(each.name, name)) ?? []);
      return [{ ...table, key, hasGuessedKey: false }];
    }
    const isWhole = columns.length === stored.columns.length;
    const key = keyOf(table, isWhole);
    if (!key && !isWhole && layout.uniqueKeys.length > 0) return note('leftOut', 'a column of its key is left out');
    if (!key) return note('leftOut', 'it has no key. Add a primary key, or write its type and mark "@key" fields');
    const names = key.key.map(({ name }) => name).join(', ');
    if (key.hasGuessedKey)
      note('guessed', `its key is taken to be ${names}${stored.isView ? '' : ', so it is read-only'}`);
    if (layout.hasRowSecurity) note('account', 'native row security applies to it, and may hide rows');
    return [{ ...table, ...key }];
  }
}

/** Reads what the database has. No row's values are read. */
export async function survey(
  database: Database,
  choice: Choice,
  described: Described = () => undefined,
): Promise<Survey> {
  const db = unrestrictedKysely(database);
  const layouts = layoutsOf(await database.dialect.readLayout(db));
  const selection = new Selection(choice, layouts);
  const unchosen: Note[] = [];
  const located = layouts.flatMap((layout) => {
    const text = !described(layout) && selection.whyLeftOut(layout);
    if (text) unchosen.push({ topic: 'leftOut', layout, text, isExpected: true });
    return text ? [] : { layout, sqlName: layout.name, sqlSchema: layout.isHome ? undefined : layout.schema };
  });
  // A virtual table's module may be missing here, and then even its columns can't be listed.
  const catalog = await database.dialect.readCatalog(
    db,
    located.filter(({ layout }) => layout.obstacle !== 'virtual'),
  );
  const surveyor = new Surveyor(selection, catalog, described);
  const tables = located.flatMap((location) => surveyor.tableOf(location.layout, catalog.find(location)));
  return { tables, notes: [...surveyor.notes, ...unchosen], slips: selection.idlePatterns() };
}
