import { type ASTNode, type DocumentNode, isTypeDefinitionNode, isTypeExtensionNode, visit } from 'graphql';
import { internalTypeNames } from '../../api/schema/internals.js';
import { typesReached, unattachedTypes } from '../../api/schema/pruning.js';
import {
  columnsOf,
  type Field,
  isKeyField,
  isStoredField,
  type Model,
  qualifiedName,
  type Table,
} from '../../model/model.js';
import { parseSchemaFile, placeOf } from '../../model/sdl.js';
import type { Catalog } from '../../model/storage.js';
import { foldName } from '../../source/names.js';
import type { SourceFile } from '../../source/place.js';
import type { Problems } from '../../source/problems.js';
import { fieldNodeOf, remove, removeFields } from './edits.js';
import type { AskedNames } from './names-in-use.js';
import type { Edit } from './schema-draft.js';

/** What the schema describes and the database lacks. */
export interface Dropped {
  readonly tables: readonly Table[];
  /** Each with its missing column. */
  readonly fields: ReadonlyMap<Field, string>;
}

export function droppedFrom(model: Model, catalog: Catalog): Dropped {
  const fields = model.tables.flatMap((table) => {
    const stored = catalog.find(table)?.columns;
    const isMissing = (column: { name: string }) =>
      !stored?.some(({ name }) => catalog.sameColumnName(name, column.name));
    return table.fields.filter(isStoredField).flatMap((field) => {
      const missing = stored && columnsOf(field).find(isMissing);
      return missing ? [[field, missing.name] as const] : [];
    });
  });
  return { tables: model.tables.filter((table) => !catalog.find(table)), fields: new Map(fields) };
}

/** A rename, a missing grant or the wrong database all look like a drop, so nothing is removed unasked. */
export function reportDropped({ tables, fields }: Dropped, problems: Problems): void {
  const advice = (directive: string) =>
    `is gone, or hidden from the account. If it was renamed, give its name in "${directive}". If it was dropped, run "rowgate pull --prune".`;
  for (const { sqlName, place } of tables) problems.error(`The table "${sqlName}" ${advice('@table')}`, place);
  for (const [{ table, kind, place }, column] of fields)
    problems.error(`The column "${table.sqlName}.${column}" ${advice(kind === 'scalar' ? '@column' : '@ref')}`, place);
}

/** The dropped fields of the types that stay, and those that lead to something dropped. */
function fieldsLostWith({ tables, fields }: Dropped, model: Model): Field[] {
  const all = model.tables.filter((table) => !tables.includes(table)).flatMap((table) => table.fields);
  const lost = new Set(fields.keys());
  const isLost = (field: Field) => lost.has(field) || tables.includes(field.table);
  const leadsToLost = (field: Field) => {
    if ('target' in field && tables.includes(field.target)) return true;
    if (field.kind === 'tuple') return field.to.some(isLost);
    if (field.kind === 'through') return isLost(field.list.inverse) || isLost(field.ref);
    return 'inverse' in field && isLost(field.inverse);
  };
  // References go first, since the others are lost through them.
  for (const isStored of [true, false])
    for (const field of all) if (isStoredField(field) === isStored && leadsToLost(field)) lost.add(field);
  return [...lost];
}

/** The types that only what is removed leads to. Left behind, each would be served by itself. */
function orphansOf(isRemoved: (node: ASTNode) => boolean, model: Model): string[] {
  const unattached = (document: DocumentNode) =>
    unattachedTypes(document.definitions, [...model.tables.map(({ name }) => name), ...internalTypeNames(model)]);
  const before = unattached(model.document);
  const rest = visit(model.document, { enter: (node) => (isRemoved(node) ? null : undefined) });
  const stillUsed = typesReached(rest.definitions, before);
  return unattached(rest).filter((name) => !stillUsed.has(name));
}

/** Removes what was dropped, and says what. Where that could change a rule or a key, it is an error instead. */
export function pruning(
  dropped: Dropped,
  model: Model,
  files: readonly SourceFile[],
  asked: AskedNames,
  problems: Problems,
): { edits: Edit[]; names: string[] } {
  const fields = fieldsLostWith(dropped, model);
  for (const field of fields) {
    const { table, place } = field;
    const name = `"${qualifiedName(field)}" can't be removed`;
    if (isKeyField(field)) problems.error(`${name}, since it belongs to the key. Mark the new key by hand.`, place);
    else if ([...(asked.fields.get(table) ?? [])].some((each) => table.fieldNames.get(each) === field))
      problems.error(`${name} while a role file names it.`, place);
  }
  for (const { name, aliases, place } of dropped.tables)
    if ([name, ...aliases].some((each) => asked.types.has(foldName(each))))
      problems.error(`"${name}" can't be removed while a role file names it.`, place);

  const fieldNodes: ASTNode[] = fields.map((field) => fieldNodeOf(model, field));
  const types = dropped.tables.map(({ name }) => name);
  const defines = (names: readonly string[]) => (node: ASTNode) =>
    (isTypeDefinitionNode(node) || isTypeExtensionNode(node)) && names.includes(node.name.value);
  const orphans = orphansOf((node) => fieldNodes.includes(node) || defines(types)(node), model);
  for (const { name } of model.document.definitions.filter(isTypeDefinitionNode))
    if (orphans.includes(name.value) && asked.types.has(foldName(name.value)))
      problems.error(`"${name.value}" can't be removed while a role file names it.`, placeOf(name));

  const written = files.flatMap(parseSchemaFile);
  const isGone = defines([...types, ...orphans]);
  return {
    edits: [...removeFields(fieldNodes, written), ...written.filter(isGone).map(remove)],
    names: [...types, ...fields.map(qualifiedName), ...orphans],
  };
}
