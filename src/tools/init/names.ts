import { snakeCase } from 'change-case';
import type { Link } from './links.js';
import {
  fieldNameFor,
  fieldNamespace,
  type Namespace,
  rootFieldsOf,
  singularOf,
  typeNameFor,
  typeNamespace,
} from './naming.js';
import type { Existing } from './plan.js';
import type { FoundColumn, FoundTable } from './survey.js';

/** For `customerid`, where the target shows that the last two letters are a word. `paid` stays as it is. */
function runTogether(own: string, { targetColumns: [key] }: Link, byType: string): string | undefined {
  const [stem, keyName, type] = [own.slice(0, -2), fieldNameFor(key?.name ?? ''), byType.toLowerCase()];
  if (!own.endsWith('id') || stem === '') return undefined;
  if (own === keyName) return type.includes(stem) ? stem : byType;
  return stem.endsWith(type) || (keyName !== 'id' && own.endsWith(keyName)) ? stem : undefined;
}

/** The names of a schema's types and fields. Each is claimed when it is first asked for. */
export class Names {
  readonly types: Namespace;
  private readonly namespaces = new Map<FoundTable, Namespace>();
  private readonly given = new Map<FoundTable | FoundColumn | Link, string>();

  constructor(private readonly existing: Existing) {
    this.types = typeNamespace(existing.takenNames);
    for (const [table, { name }] of existing.types) this.given.set(table, name);
  }

  private once(subject: FoundTable | FoundColumn | Link, claim: () => string): string {
    const name = this.given.get(subject) ?? claim();
    this.given.set(subject, name);
    return name;
  }

  fieldsOf(table: FoundTable): Namespace {
    const names = this.namespaces.get(table) ?? fieldNamespace(this.existing.types.get(table)?.takenNames ?? []);
    this.namespaces.set(table, names);
    return names;
  }

  ofType(table: FoundTable): string {
    return this.once(table, () => {
      const { name, schema, isHome } = table.layout;
      // English rules would mangle a name in another script.
      if (!/^[\w ]+$/.test(name)) return this.types.claim([typeNameFor(name)], rootFieldsOf);
      const own = singularOf(typeNameFor(name));
      return this.types.claim([own, isHome ? `${own}Row` : typeNameFor(schema) + own], rootFieldsOf);
    });
  }

  ofColumn(table: FoundTable, column: FoundColumn): string {
    const own = fieldNameFor(column.name);
    return this.once(column, () => this.fieldsOf(table).claim([own, `${own}Value`]));
  }

  ofLink(link: Link): string {
    return this.once(link, () => {
      const { table, columns, target, targetColumns, isPlain, name } = link;
      const byType = fieldNameFor(this.ofType(target));
      // The last column tells most: the ones before it are often a tenant's.
      const own = fieldNameFor(columns.at(-1)?.name ?? '');
      const held = typeNameFor(isPlain ? 'id' : (targetColumns.at(-1)?.name ?? ''));
      const stem = own.endsWith(held) ? own.slice(0, -held.length) : own;
      const tellsNothing = snakeCase(own) === snakeCase(held);
      const short = tellsNothing ? byType : (isPlain && runTogether(own, link, byType)) || stem;
      const wishes = isPlain || short !== own ? [short] : [`${own}${this.ofType(target)}`];
      return this.fieldsOf(table).claim([...(name ? [name] : []), ...wishes, `${short}Ref`]);
    });
  }
}
