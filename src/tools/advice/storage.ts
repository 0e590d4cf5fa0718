import type { TableLayout } from '../../database/layout.js';
import { rulesIn } from '../../language/roles.js';
import { isColumnField, keyColumns, storedColumns, type Table } from '../../model/model.js';
import type { Catalog } from '../../model/storage.js';
import { Policy } from '../../policy/policy.js';
import type { Project } from '../../project/load-project.js';
import { quoted } from '../../source/names.js';
import type { Advice } from './advice.js';

/** What the database says beyond what loading needs. */
export interface Storage {
  readonly layouts: readonly TableLayout[];
  readonly catalog: Catalog;
}

const describes = (table: Table, { schema, name }: TableLayout) =>
  table.storedSchema === schema && table.sqlName.toLowerCase() === name.toLowerCase();

/** The tables in which deleting a row of `table` deletes or changes rows. */
function sideEffects(table: Table, layouts: readonly TableLayout[]) {
  const deleted = new Set(layouts.filter((layout) => describes(table, layout)));
  const effects: { layout: TableLayout; right: 'delete' | 'update' }[] = [];
  for (const parent of deleted) {
    for (const layout of layouts) {
      for (const { target, onDelete } of layout.foreignKeys) {
        if (target !== parent || !/^(CASCADE|SET)/.test(onDelete)) continue;
        effects.push({ layout, right: onDelete === 'CASCADE' ? 'delete' : 'update' });
        if (onDelete === 'CASCADE') deleted.add(layout);
      }
    }
  }
  return effects;
}

export function* cascades({ rules, model }: Project, { layouts }: Storage): Iterable<Advice> {
  const effects = new Map(model.tables.map((table) => [table, sideEffects(table, layouts)]));
  for (const role of rules.roles.values()) {
    const policy = Policy.unevaluated({ roles: [role], mandatory: rules.mandatory, audience: 'server' });
    for (const { table, place } of rulesIn(role).filter(({ right }) => right === 'delete')) {
      for (const { layout, right } of effects.get(table) ?? []) {
        const child = model.tables.find((each) => describes(each, layout));
        if (!child || child.owner?.target === table || policy.writable(child, child.owner ? 'update' : right) === true)
          continue;
        yield {
          place,
          message: `When "${role.name}" deletes a row of "${table.name}", a foreign key's ON DELETE ${right}s rows of "${child.name}" that the role may not ${right}.`,
        };
      }
    }
  }
}

export function* keysNotUnique({ model }: Project, { layouts, catalog }: Storage): Iterable<Advice> {
  for (const table of model.tables.filter(({ isView }) => !isView)) {
    const isKeyed = (name: string) => keyColumns(table).some((column) => catalog.sameColumnName(column.name, name));
    const layout = layouts.find((each) => describes(table, each));
    if (layout && !layout.uniqueKeys.some((names) => names.every(isKeyed)))
      yield {
        place: table.place,
        message: `The database does not keep the key of "${table.name}" unique. Paging and references need it to be.`,
      };
  }
}

export function* requiredColumns({ model }: Project, { layouts, catalog }: Storage): Iterable<Advice> {
  for (const table of model.tables.filter(({ isView }) => !isView)) {
    const traits = layouts.find((each) => describes(table, each))?.traits ?? [];
    const required = (catalog.find(table)?.columns ?? [])
      .filter(({ nullable, defaultSql, isCounter }) => !nullable && defaultSql === undefined && !isCounter)
      .map(({ name }) => name)
      .filter((name) => !traits.some(({ column, isComputed }) => isComputed && column === name));
    const known = [...storedColumns(table).keys()];
    const missing = required.filter((name) => !known.some((each) => catalog.sameColumnName(each, name)));
    if (missing.length > 0)
      yield {
        place: table.place,
        message: `"${table.name}" lacks ${quoted(missing)}, which the table requires, so an insert may fail.`,
      };
    for (const field of table.fields.filter(isColumnField)) {
      const isOptional =
        !field.required && !field.generated && !field.default && !table.key.some((key) => key === field);
      if (isOptional && required.some((name) => catalog.sameColumnName(name, field.column.name)))
        yield {
          place: field.place,
          message: `The table requires "${field.column.name}". Mark the field with "!", so that an insert must give it.`,
        };
    }
  }
}
