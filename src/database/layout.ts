/** One column of a key, as a database's catalog lists it. The columns of a key come in their order. */
interface KeyPart {
  readonly schema: string;
  readonly table: string;
  /** Tells the key from the table's others. */
  readonly name: string;
  readonly column: string;
}

export interface ForeignKeyPart extends KeyPart {
  readonly targetSchema: string;
  readonly target: string;
  readonly targetColumn: string;
  /** As SQL spells it, such as `CASCADE`. */
  readonly onDelete: string;
  /** Only some of the table's partitions have it. */
  readonly isPartial?: boolean;
}

export interface ColumnTraits {
  readonly schema: string;
  readonly table: string;
  readonly column: string;
  readonly isComputed?: boolean;
  /** The account may not select it. */
  readonly isUnreadable?: boolean;
  readonly comment?: string | null;
  readonly enumName?: string | null;
  readonly enumValues?: readonly string[] | null;
}

export interface TableFacts {
  readonly schema: string;
  readonly name: string;
  /** It is found without its schema's name. */
  readonly isHome: boolean;
  readonly comment?: string | null;
  /** The account may not read it, an extension owns it, or it is one of SQLite's virtual tables. */
  readonly obstacle?: 'grant' | 'extension' | 'virtual' | null;
  /** Native row security applies to the account. */
  readonly hasRowSecurity?: boolean;
}

/** What a dialect reads of all tables at once. Primary keys come before the other unique keys. */
export interface LayoutFacts {
  readonly tables: readonly TableFacts[];
  readonly uniqueKeys: readonly KeyPart[];
  readonly foreignKeys: readonly ForeignKeyPart[];
  readonly traits: readonly ColumnTraits[];
}

export interface TableLayout extends TableFacts {
  readonly uniqueKeys: readonly string[][];
  readonly foreignKeys: ForeignKey[];
  /** The foreign keys whose target is not among the tables. */
  readonly unseenKeys: { readonly columns: readonly string[]; readonly target: string }[];
  readonly traits: readonly ColumnTraits[];
}

export interface ForeignKey {
  readonly columns: readonly string[];
  readonly target: TableLayout;
  readonly targetColumns: readonly string[];
  readonly onDelete: string;
  readonly isPartial?: boolean;
}

function grouped<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return groups;
}

const idOf = (schema: string, table: string) => `${schema}\0${table}`;
const byTable = <T extends { schema: string; table: string }>(items: readonly T[]) =>
  grouped(items, ({ schema, table }) => idOf(schema, table));
const byKey = <T extends KeyPart>(parts: readonly T[] = []) => [...grouped(parts, ({ name }) => name).values()];

/** The tables with their keys, and with what joins them. */
export function layoutsOf(facts: LayoutFacts): TableLayout[] {
  const [uniqueKeys, foreignKeys, traits] = [
    byTable(facts.uniqueKeys),
    byTable(facts.foreignKeys),
    byTable(facts.traits),
  ];
  const layouts = new Map<string, TableLayout>();
  for (const table of facts.tables) {
    const id = idOf(table.schema, table.name);
    const keys = byKey(uniqueKeys.get(id)).map((parts) => parts.map(({ column }) => column));
    // A part that is an expression has no column.
    const plainKeys = keys.filter((columns) => columns.every(Boolean));
    layouts.set(id, { ...table, uniqueKeys: plainKeys, foreignKeys: [], unseenKeys: [], traits: traits.get(id) ?? [] });
  }
  for (const [id, layout] of layouts) {
    for (const parts of byKey(foreignKeys.get(id))) {
      const { targetSchema, target: name, onDelete, isPartial } = parts[0] as ForeignKeyPart;
      const target = layouts.get(idOf(targetSchema, name));
      const [columns, targetColumns] = [parts.map((part) => part.column), parts.map((part) => part.targetColumn)];
      if (target) layout.foreignKeys.push({ columns, target, targetColumns, onDelete, isPartial });
      else
        layout.unseenKeys.push({ columns, target: targetSchema === layout.schema ? name : `${targetSchema}.${name}` });
    }
  }
  return [...layouts.values()];
}
