import type { Database } from '../database/connection.js';
import { unrestrictedKysely } from '../database/kysely-bridge.js';
import type { ForeignKeyPart } from '../database/layout.js';
import {
  type Column,
  type Model,
  qualifiedName,
  type ReferenceField,
  soleKey,
  storedColumns,
  type Table,
} from '../model/model.js';
import type { Catalog } from '../model/storage.js';
import type { Problems } from '../source/problems.js';

/** Each column's links to those from which it takes its values. */
type Links = Map<string, string[]>;

const link = (links: Links, from: string, to: string) => links.set(from, [...(links.get(from) ?? []), to]);

function reachedFrom(starts: readonly string[], links: Links): Set<string> {
  const reached = new Set(starts);
  for (const column of reached) for (const next of links.get(column) ?? []) reached.add(next);
  return reached;
}

const isSameKey = (a: ForeignKeyPart, b: ForeignKeyPart) =>
  a.name === b.name && a.schema === b.schema && a.table === b.table;

/**
 * A reference finds its row by the target's key. Where the foreign key says that the column holds something else, every
 * condition that follows the reference would judge another row. The two agree where both lead on to one column.
 */
export async function checkReferences(
  model: Model,
  catalog: Catalog,
  database: Database,
  problems: Problems,
): Promise<void> {
  const { dialect } = database;
  const references = model.tables.flatMap(({ fields }) => fields.filter((field) => field.kind === 'reference'));
  if (references.length === 0) return;
  const schemas = [...new Set(model.tables.flatMap((table) => table.storedSchema ?? []))];
  const parts = await dialect.readForeignKeys(unrestrictedKysely(database), schemas);

  const idOf = (...names: string[]) =>
    dialect.name === 'postgres' ? names.join('\0') : names.join('\0').toLowerCase();
  const inModel = (table: Table, column: Column) => idOf(table.storedSchema ?? '', table.sqlName, column.name);
  const startOf = (part: ForeignKeyPart) => idOf(part.schema, part.table, part.column);
  const endOf = (part: ForeignKeyPart) => idOf(part.targetSchema, part.target, part.targetColumn);
  const keyOf = ({ target }: ReferenceField) => inModel(target, soleKey(target).column);

  const links: Links = new Map();
  const partsFrom = new Map<string, ForeignKeyPart[]>();
  for (const part of parts) {
    link(links, startOf(part), endOf(part));
    partsFrom.set(startOf(part), [...(partsFrom.get(startOf(part)) ?? []), part]);
  }
  // A key that is a reference needs no foreign key of its own.
  for (const field of references) {
    const own = inModel(field.table, field.column);
    if (field.table.key.length === 1 && field.table.key[0] === field && !links.has(own)) link(links, own, keyOf(field));
  }

  for (const field of references) {
    const { target } = field;
    const own = partsFrom.get(inModel(field.table, field.column)) ?? [];
    const leadsToTarget = (part: ForeignKeyPart) =>
      idOf(part.targetSchema, part.target) === idOf(target.storedSchema ?? '', target.sqlName);
    // One column of several may well hold the keys of a third table.
    const claim = own.find(
      (part) => leadsToTarget(part) || !parts.some((other) => isSameKey(other, part) && other.column !== part.column),
    );
    if (!claim) continue;
    const held = reachedFrom(own.map(endOf), links);
    if ([...reachedFrom([keyOf(field)], links)].some((column) => held.has(column))) continue;
    const key = soleKey(target).column.name;
    const message = `"${qualifiedName(field)}" refers to "${target.sqlName}.${key}", but the foreign key on "${field.column.name}" names "${claim.target}.${claim.targetColumn}". Refer to a type whose key is that column, or name it with "@ref(to:)".`;
    if (!catalog.find(target)?.isView) problems.error(message, field.place);
    // Only its name hints at where a view's column comes from.
    else if (key !== claim.targetColumn && storedColumns(target).has(claim.targetColumn))
      problems.warn(message, field.place);
  }
}
