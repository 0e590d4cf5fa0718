import { isUniqueBy } from '../init/keys.js';
import { foreignLinks, type Link, type Links } from '../init/links.js';
import { rootFieldsOf, typeNamespace } from '../init/naming.js';
import type { FieldPlan, SchemaPlan, TypePlan } from '../init/plan.js';
import { planSchema } from '../init/plan-schema.js';
import type { Note } from '../init/report.js';
import type { FoundColumn, FoundTable } from '../init/survey.js';
import type { Leftover } from './leftovers.js';
import { shownTable } from './metadata.js';
import { type Join, sameSet, type Tables, type Tracked } from './tables.js';

const turned = (table: Tracked, { pairs }: Join): Join => ({
  target: table,
  pairs: pairs.map(([own, theirs]) => [theirs, own]),
});

const follows = (link: Link, table: Tracked, { target, pairs }: Join) =>
  link.table === table.found &&
  link.target === target.found &&
  link.columns.length === pairs.length &&
  pairs.every(([own, theirs]) => link.targetColumns[link.columns.indexOf(own)] === theirs);

const isUnique = ({ key, uniqueKeys }: FoundTable, columns: readonly FoundColumn[]) =>
  sameSet(key, columns) || isUniqueBy(uniqueKeys, columns);

/** Makes a link of a manual relationship, where it leads to at most one row. */
function addManual(links: Links, table: Tracked, { target, pairs }: Join): void {
  const columns = pairs.map(([own]) => own);
  const targetColumns = pairs.map(([, theirs]) => theirs);
  const link = { table: table.found, columns, target: target.found, targetColumns, isGuessed: true };
  const leadsElsewhere = pairs.some(([own, theirs]) => own !== theirs);
  // A written reference must find its row, and a view may leave rows out.
  const isWritten = table.entry.permissions.some(({ operation }) => operation === 'insert' || operation === 'update');
  if (target.found.isView && !table.found.isView && isWritten) return;
  if (leadsElsewhere && isUnique(target.found, targetColumns) && links.typesAgree(link)) links.add(link);
}

function excerptTypes({ types, enums }: SchemaPlan, { excerpts }: Tables): TypePlan[] {
  const names = typeNamespace([...types, ...enums].flatMap(({ name }) => [name, ...rootFieldsOf(name)]));
  return [...excerpts].map(([whole, { found }]) => {
    const { name, fields } = types.find(({ table }) => table === whole.found) as TypePlan;
    const { layout, isView } = found;
    return {
      name: names.claim([`${name}Excerpt`], rootFieldsOf),
      table: found,
      comment: `${name}, for the roles that can't read its key. The key here may repeat.`,
      directives: {
        table: {
          name: layout.name,
          schema: layout.isHome ? undefined : layout.schema,
          guessedKey: !isView || undefined,
        },
      },
      fields: fields
        .filter(({ column, link }) => column ?? link)
        .map((field) => ({
          ...field,
          directives: { ...field.directives, key: found.key.some((column) => column === field.column) },
        })),
    };
  });
}

/** The schema for the tracked tables, with the relationships under their own names. */
export class Schema {
  readonly plan: SchemaPlan;
  readonly links: readonly Link[];
  readonly notes: Note[] = [];
  /** The relationships that have no field, or one of another name. */
  readonly leftovers: Leftover[] = [];

  constructor(readonly tables: Tables) {
    const found = tables.all.map((table) => table.found);
    const links = foreignLinks(found, this.notes);
    const relationships = tables.all
      .flatMap((table) => table.entry.relationships.map((each) => ({ ...each, table })))
      .map((each) => ({ ...each, join: tables.joinOf(each.table, each.name) }));
    const isLinked = (table: Tracked, join: Join) =>
      links.all.some((link) => follows(link, table, join) || follows(link, join.target, turned(table, join)));
    // A view goes first, so that it is the one that refers where either end could.
    for (const { table, join, isList } of relationships.toSorted(
      (a, b) => Number(b.table.found.isView) - Number(a.table.found.isView),
    )) {
      if (join && !isList && !isLinked(table, join)) addManual(links, table, join);
      if (join && !isLinked(table, join)) addManual(links, join.target, turned(table, join));
    }

    const usable = relationships.filter(({ name }) => /^[A-Za-z]\w*$/.test(name));
    const isToEnum = ({ columns, target }: Link) =>
      columns.some(({ enumValues }) => enumValues) && this.trackedOf(target).entry.isEnum;
    this.links = links.all
      .filter((link) => !isToEnum(link))
      .map((link) => ({
        ...link,
        name: usable.find(({ table, join, isList }) => join && !isList && follows(link, table, join))?.name,
        reverseName: usable.find(({ table, join }) => join && follows(link, join.target, turned(table, join)))?.name,
      }))
      .toSorted((a, b) => Number(!a.name && !a.reverseName) - Number(!b.name && !b.reverseName));
    // The source's column lists say who sees what, so no column is hidden for its name.
    const plan = planSchema({ tables: found, links: this.links, secrets: new Set() }, this.notes);
    this.plan = { ...plan, types: [...plan.types, ...excerptTypes(plan, tables)] };

    for (const { table, name, join, place } of relationships) {
      if (this.typeOf(table).fields.some((field) => field.name === name && !(field.column && !field.link))) continue;
      const advice = !join
        ? 'The database lacks its foreign key, a column or a table'
        : isLinked(table, join)
          ? 'Each has a field of another name, since its own is taken or repeats another relationship'
          : "It leads to no unique key of the same type, or would tie a table's writes to a view. Rules still follow it; for clients, write a custom field";
      this.leftovers.push({ kind: 'Relationships', name: `${shownTable(table.entry)}.${name}`, advice, place });
    }
  }

  trackedOf(found: FoundTable): Tracked {
    return this.tables.withExcerpts.find((each) => each.found === found) as Tracked;
  }

  typeOf({ found }: Tracked): TypePlan {
    return this.plan.types.find(({ table }) => table === found) as TypePlan;
  }

  fieldOf(table: Tracked, column: FoundColumn): FieldPlan {
    return this.typeOf(table).fields.find((field) => field.column === column) as FieldPlan;
  }

  /** The field that a dot can follow in place of the join, since it finds the same one row. */
  referenceFor(table: Tracked, join: Join): FieldPlan | undefined {
    if (join.target.found.hasGuessedKey) return undefined;
    return this.typeOf(table).fields.find(({ link }) => link?.isPlain && follows(link, table, join));
  }
}
