import type { TableLayout } from '../../database/layout.js';
import { rowsField } from '../../guard/writing/write.js';
import { rulesIn } from '../../language/roles.js';
import {
  columnsOf,
  type Field,
  isColumnField,
  isKeyField,
  isStoredField,
  storedColumns,
  type Table,
} from '../../model/model.js';
import type { Catalog } from '../../model/storage.js';
import type { Policy } from '../../policy/policy.js';
import type { Project } from '../../project/load-project.js';
import { quoted } from '../../source/names.js';
import { type Advice, policyOfHolder } from './advice.js';
import type { KeyTrial } from './keys.js';

/** What the database says beyond what loading needs. */
export interface Storage {
  readonly layouts: readonly TableLayout[];
  readonly catalog: Catalog;
  readonly keyTrials: ReadonlyMap<Table, KeyTrial>;
}

const describes = (table: Table, { schema, name }: TableLayout) =>
  table.storedSchema === schema && table.sqlName.toLowerCase() === name.toLowerCase();

/** The tables in which deleting a row of `table` deletes or changes rows. */
function sideEffects(table: Table, layouts: readonly TableLayout[]) {
  const deleted = new Set(layouts.filter((layout) => describes(table, layout)));
  const effects: { layout: TableLayout; right: 'delete' | 'update'; columns: readonly string[] }[] = [];
  for (const parent of deleted) {
    for (const layout of layouts) {
      for (const { target, onDelete, columns } of layout.foreignKeys) {
        if (target !== parent || !/^(CASCADE|SET)/.test(onDelete)) continue;
        effects.push({ layout, columns, right: onDelete === 'CASCADE' ? 'delete' : 'update' });
        if (onDelete === 'CASCADE') deleted.add(layout);
      }
    }
  }
  return effects;
}

/** Whether the role could do by hand, to any row, what the foreign key does. `fields` are those that it sets. */
function mayAlways(policy: Policy, child: Table, right: 'delete' | 'update', fields: readonly Field[]): boolean {
  if (right === 'delete')
    return (
      (child.owner ? policy.permitted(child, 'update', rowsField(child)) : policy.permitted(child, right)) === true
    );
  return [undefined, ...fields].every((field) => policy.permitted(child, right, field) === true);
}

export function* cascades({ rules, model }: Project, { layouts, catalog }: Storage): Iterable<Advice> {
  const effects = new Map(model.tables.map((table) => [table, sideEffects(table, layouts)]));
  for (const role of rules.roles.values()) {
    const policy = policyOfHolder(role, 'server', rules.mandatory);
    for (const { table, place } of rulesIn(role).filter(({ right }) => right === 'delete')) {
      for (const { layout, right, columns } of effects.get(table) ?? []) {
        const child = model.tables.find((each) => describes(each, layout));
        if (!child || child.owner?.target === table) continue;
        const fields = child.fields
          .filter(isStoredField)
          .filter((field) =>
            columnsOf(field).some((column) => columns.some((name) => catalog.sameColumnName(name, column.name))),
          );
        if (mayAlways(policy, child, right, fields)) continue;
        yield {
          place,
          message: `When "${role.name}" deletes a row of "${table.name}", a foreign key's ON DELETE ${right}s rows of "${child.name}" that the role may not ${right}.`,
        };
      }
    }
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
      if (field.generated || field.default || field.stamp?.on.includes('insert')) continue;
      if (!required.some((name) => catalog.sameColumnName(name, field.column.name))) continue;
      const start = `The table requires "${field.column.name}".`;
      if (field.stamp)
        yield { place: field.place, message: `${start} No insert can give a stamped field, so add INSERT to "on".` };
      else if (!field.required && !isKeyField(field))
        yield { place: field.place, message: `${start} Mark the field with "!", so that an insert must give it.` };
    }
  }
}
