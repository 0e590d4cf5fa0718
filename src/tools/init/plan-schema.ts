import { snakeCase } from 'change-case';
import { foreignLinks, type Link, likelyLinks } from './links.js';
import { Names } from './names.js';
import { aliasOf, type Existing, type FieldPlan, type SchemaPlan, type TypePlan } from './plan.js';
import { ColumnPlanner } from './plan-columns.js';
import { type Relation, referenceBy, relationsOf } from './plan-relations.js';
import { type Note, storedName } from './report.js';
import { secretsIn } from './secrets.js';
import type { FoundColumn, FoundTable } from './survey.js';

const DISPLAY_FIELDS = ['name', 'title', 'displayName', 'fullName', 'label', 'number', 'code', 'username'];

export interface Wanted {
  readonly tables: readonly FoundTable[];
  readonly links: readonly Link[];
  /** Those that are only mentioned, in a comment. */
  readonly likely?: readonly Omit<Link, 'isPlain'>[];
  /** What to mark `@internal`, in place of all that is named like a secret. */
  readonly secrets?: Set<FoundTable | FoundColumn>;
}

/** The foreign keys, and with `guessReferences` also the columns that are named like one. */
export function withLinks(tables: readonly FoundTable[], guessReferences: boolean | undefined, notes: Note[]): Wanted {
  const links = foreignLinks(tables, notes);
  const likely = likelyLinks(tables, links);
  if (guessReferences) for (const link of likely) links.add({ ...link, isGuessed: true });
  for (const { table, columns, target } of likely)
    notes.push({
      topic: guessReferences ? 'guessed' : 'offered',
      layout: table.layout,
      columns: columns.map(({ name }) => name),
      text: `${guessReferences ? 'it refers ' : ''}to ${storedName(target.layout)}`,
    });
  return { tables, links: links.all, likely: guessReferences ? [] : likely };
}

const withDirective = (field: FieldPlan, name: string, isGiven: boolean): FieldPlan => ({
  ...field,
  directives: { ...field.directives, [name]: isGiven },
});

class Planner {
  private readonly names: Names;
  private readonly columns: ColumnPlanner;
  private readonly secrets: Set<FoundTable | FoundColumn>;
  private readonly newLinks: readonly Link[];
  private readonly plainLinks: Map<FoundColumn | undefined, Link>;

  constructor(
    private readonly wanted: Wanted,
    private readonly existing: Existing,
    private readonly notes: Note[],
  ) {
    this.names = new Names(existing);
    this.columns = new ColumnPlanner(this.names);
    this.secrets = wanted.secrets ?? secretsIn(wanted.tables, wanted.links);
    this.newLinks = wanted.links.filter(({ table, columns }) => columns.every((column) => this.isNew(table, column)));
    this.plainLinks = new Map(this.newLinks.filter(({ isPlain }) => isPlain).map((link) => [link.columns[0], link]));
  }

  private isNew(table: FoundTable, column: FoundColumn): boolean {
    return !this.existing.types.get(table)?.hasColumn(column);
  }

  plan(): SchemaPlan {
    const { wanted, existing, names } = this;
    // A table has the first claim to a name, and then a plain column, a reference and a reverse.
    for (const table of wanted.tables.toSorted((a, b) => Number(a.isView) - Number(b.isView))) names.ofType(table);
    for (const table of wanted.tables)
      for (const column of table.columns)
        if (this.isNew(table, column) && !this.plainLinks.has(column)) names.ofColumn(table, column);
    for (const link of this.newLinks) names.ofLink(link);
    const relations = relationsOf(this.newLinks, existing, names);
    const types = wanted.tables.map((table) => this.typeOf(table, relations));
    const offers = wanted.links
      .filter((link) => !this.newLinks.includes(link) && !link.isGuessed)
      .filter(({ table, columns }) => !existing.types.get(table)?.refersBy(columns))
      .map((link) => ({ link, field: this.offerOf(link) }));
    return {
      types: types.filter(({ table }) => !existing.types.has(table)),
      extensions: types.filter(({ table, fields }) => existing.types.has(table) && fields.length > 0),
      enums: [...this.columns.enums.values()],
      offers,
    };
  }

  private offerOf(link: Link): FieldPlan {
    const [column] = link.columns;
    return link.isPlain && column ? this.columns.fieldOf(link.table, column, link) : referenceBy(link, this.names);
  }

  private columnFieldsOf(table: FoundTable): FieldPlan[] {
    const fields = table.columns
      .filter((column) => this.isNew(table, column))
      .map((column) => {
        const likely = this.wanted.likely?.find(({ columns }) => columns[0] === column);
        const field = this.columns.fieldOf(table, column, this.plainLinks.get(column));
        return { ...field, comment: likely && `Perhaps a reference to ${this.names.ofType(likely.target)}.` };
      });
    const texts = fields.filter(({ column, link }) => column?.domain === 'text' && !link && !this.secrets.has(column));
    const [display] = this.existing.types.has(table)
      ? []
      : DISPLAY_FIELDS.flatMap((each) => texts.filter(({ name }) => name === each));
    return fields.map((field) => withDirective(field, 'display', field === display));
  }

  private typeOf(table: FoundTable, relations: readonly Relation[]): TypePlan {
    const { names, secrets } = this;
    const { layout, isView, hasGuessedKey } = table;
    const name = names.ofType(table);
    const isSecret = secrets.has(table);
    const own = this.columnFieldsOf(table).map((field) =>
      withDirective(field, 'internal', !isSecret && secrets.has(field.column as FoundColumn)),
    );
    const hidden = own.filter(({ directives }) => directives.internal).flatMap(({ column }) => column?.name ?? []);
    if (isSecret) this.notes.push({ topic: 'hidden', layout, text: 'its key looks like a secret' });
    for (const column of hidden)
      this.notes.push({ topic: 'hidden', layout, columns: [column], text: 'it looks like a secret' });

    const leadsToSecret = (link: Link) => [link.table, link.target, ...link.columns].some((each) => secrets.has(each));
    const related = relations
      .filter(({ owner }) => owner === table)
      .map(({ field, follows }) => withDirective(field, 'internal', !isSecret && follows.some(leadsToSecret)));
    const guess = isView ? 'A view, so it is read-only. Its key is a guess.' : 'Read-only while its key is a guess.';
    return {
      name,
      table,
      description: layout.comment ?? undefined,
      comment: hasGuessedKey ? guess : undefined,
      directives: {
        table: {
          name: layout.name === snakeCase(name) ? undefined : layout.name,
          schema: layout.isHome ? undefined : layout.schema,
          guessedKey: (hasGuessedKey && !isView) || undefined,
        },
        alias: !this.existing.types.has(table) && aliasOf(names.types.aliasFor(layout.name)),
        internal: isSecret,
      },
      fields: [...own, ...related],
    };
  }
}

const NOTHING: Existing = { takenNames: [], types: new Map() };

/** What a schema needs, beyond what exists, to describe the tables and links. */
export const planSchema = (wanted: Wanted, notes: Note[], existing = NOTHING): SchemaPlan =>
  new Planner(wanted, existing, notes).plan();
