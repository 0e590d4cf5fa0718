import { snakeCase } from 'change-case';
import { KEY_DOMAINS } from '../../model/column-types.js';
import { isUniqueBy } from './keys.js';
import { singularOf } from './naming.js';
import { type Note, storedName } from './report.js';
import type { FoundColumn, FoundTable } from './survey.js';

/** What becomes a reference, and the field that reverses it. */
export interface Link {
  readonly table: FoundTable;
  readonly columns: readonly FoundColumn[];
  readonly target: FoundTable;
  readonly targetColumns: readonly FoundColumn[];
  /** It has one column, which holds the target's key, and it takes the place of that column's own field. */
  readonly isPlain: boolean;
  /** No foreign key stands behind it. */
  readonly isGuessed?: boolean;
  /** The names to try first, where something other than the columns suggests them. */
  readonly name?: string;
  readonly reverseName?: string;
}

export const isIdKey = ({ key }: FoundTable, column: FoundColumn) =>
  key.length === 1 && key[0] === column && KEY_DOMAINS.includes(column.domain);

export const isOneToOne = ({ table, columns }: Link) => isUniqueBy(table.uniqueKeys, columns);

const sameColumns = (a: readonly FoundColumn[], b: readonly FoundColumn[]) =>
  a.length === b.length && a.every((column) => b.includes(column));

/** The references between tables, taken one at a time, since a column can stand for only one. */
export class Links {
  readonly all: Link[] = [];
  private readonly plain = new Map<FoundColumn, FoundTable>();

  /** A key that is itself a reference leads on to its target's. */
  private chainFrom(column: FoundColumn): FoundColumn[] {
    const next = this.plain.get(column)?.key[0];
    return [column, ...(next ? this.chainFrom(next) : [])];
  }

  /** The column that gives this one its type. */
  private sourceOf(column: FoundColumn): FoundColumn {
    return this.chainFrom(column).at(-1) ?? column;
  }

  private isPlain({ columns, target, targetColumns }: Omit<Link, 'isPlain'>): boolean {
    const [column, another] = columns as [FoundColumn, FoundColumn?];
    return (
      !another &&
      sameColumns(targetColumns, target.key) &&
      !this.plain.has(column) &&
      !targetColumns.some((key) => this.chainFrom(key).includes(column))
    );
  }

  /** A plain reference takes its target's type. The columns of any other keep their own, which must agree. */
  typesAgree(link: Omit<Link, 'isPlain'>): boolean {
    return link.columns.every((column, index) => {
      const [own, held] = [this.sourceOf(column), this.sourceOf(link.targetColumns[index] as FoundColumn)];
      if (this.isPlain(link)) return column.types.some(({ domain }) => domain === held.domain);
      if (['json', 'array'].includes(held.domain)) return false;
      const isEnum = [own, held].some(({ enumValues, types }) => enumValues ?? types[0]?.labels);
      const isSameEnum = own.enumName !== undefined && own.enumName === held.enumName;
      const isAlike = own.domain === held.domain && own.epoch === held.epoch;
      return own === held || (isAlike && own.types[0]?.isWide === held.types[0]?.isWide && (!isEnum || isSameEnum));
    });
  }

  /** One that is there already is passed over. */
  add(link: Omit<Link, 'isPlain'>): void {
    const { columns, target } = link;
    if (this.all.some((each) => each.target === target && sameColumns(each.columns, columns))) return;
    const isPlain = this.isPlain(link);
    if (isPlain) this.plain.set(columns[0] as FoundColumn, target);
    this.all.push({ ...link, isPlain });
  }
}

const columnsNamed = ({ columns }: FoundTable, names: readonly string[]) =>
  names.flatMap(
    (name) =>
      columns.find((each) => each.name === name) ??
      columns.find((each) => each.name.toLowerCase() === name?.toLowerCase()) ??
      [],
  );

/** The links that the database's foreign keys make. */
export function foreignLinks(tables: readonly FoundTable[], notes: Note[]): Links {
  const byLayout = new Map(tables.map((table) => [table.layout, table]));
  const links = new Links();
  for (const table of tables) {
    const { layout } = table;
    const leaveOut = (columns: readonly string[], target: string, cause: string) =>
      notes.push({ topic: 'leftOut', layout, columns, text: `the reference to ${target}, since ${cause}` });
    for (const { columns, target } of layout.unseenKeys) leaveOut(columns, target, "the account can't see that table");
    for (const foreign of layout.foreignKeys) {
      const target = byLayout.get(foreign.target);
      const link = target && {
        table,
        columns: columnsNamed(table, foreign.columns),
        target,
        targetColumns: columnsNamed(target, foreign.targetColumns),
      };
      const obstacle = () => {
        if (!link) return 'that table is left out';
        if (foreign.isPartial) return 'only some partitions have the foreign key';
        if (Math.min(link.columns.length, link.targetColumns.length) < foreign.columns.length)
          return 'one of its columns is left out';
        if (
          !sameColumns(link.targetColumns, link.target.key) &&
          !isUniqueBy(link.target.uniqueKeys, link.targetColumns)
        )
          return 'it points to no unique key';
        if (link.columns.every((column, index) => column === link.targetColumns[index]))
          return 'it leads to its own row';
        return links.typesAgree(link) ? undefined : 'the types differ';
      };
      const cause = obstacle();
      if (cause) leaveOut(foreign.columns, storedName(foreign.target), cause);
      else if (link) links.add(link);
    }
  }
  return links;
}

/** The columns such as `user_id` that have no foreign key, but name just one table. */
export function likelyLinks(tables: readonly FoundTable[], links: Links): Omit<Link, 'isPlain'>[] {
  const targets = tables
    .filter(({ key, hasGuessedKey }) => key.length === 1 && !hasGuessedKey)
    .map((target) => ({ target, noun: singularOf(snakeCase(target.layout.name)) }));
  return tables.flatMap((table) => {
    const { foreignKeys, unseenKeys, schema } = table.layout;
    const names = table.columns.map(({ name }) => snakeCase(name));
    return table.columns.flatMap((column) => {
      const [, noun] = /^(.+)_id$/.exec(snakeCase(column.name)) ?? [];
      // Beside a column for the type, it holds the keys of several tables.
      if (!noun || names.includes(`${noun}_type`)) return [];
      if ([...foreignKeys, ...unseenKeys].some(({ columns }) => columns.includes(column.name))) return [];
      const named = targets.filter((each) => each.noun === noun).map((each) => each.target);
      const near = named.filter(({ layout }) => layout.schema === schema);
      const [target, another] = near.length > 0 ? near : named;
      if (!target || another || target.key[0] === column || target.key[0]?.domain !== column.domain) return [];
      const link = { table, columns: [column], target, targetColumns: target.key };
      return links.typesAgree(link) ? link : [];
    });
  });
}

/** The two links of a table that holds nothing else, but for a key of its own and times. */
export function endsOfLinkTable(table: FoundTable, links: readonly Link[]): [Link, Link] | undefined {
  const [first, second, third] = links.filter((link) => link.table === table);
  if (!first || !second || third || isOneToOne(first) || isOneToOne(second)) return undefined;
  const linking = [...first.columns, ...second.columns];
  const isBare = table.columns.every(
    (column) => linking.includes(column) || isIdKey(table, column) || column.domain === 'datetime',
  );
  return isBare && (isUniqueBy(table.uniqueKeys, linking) || sameColumns(table.key, linking))
    ? [first, second]
    : undefined;
}
