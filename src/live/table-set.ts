import type { Table } from '../model/model.js';

/** The tables that were written, or that an answer was read from, by their names in the database. */
export class TableSet {
  /** It stands for every table. */
  isUnknown = false;
  readonly names = new Set<string>();

  static unknown(): TableSet {
    return Object.assign(new TableSet(), { isUnknown: true });
  }

  /** Several types may describe one table, and a view may read any. */
  addTables(tables: Iterable<Table> | undefined): this {
    this.isUnknown ||= !tables;
    for (const { isView, storedSchema = '', sqlName } of tables ?? []) {
      this.isUnknown ||= isView;
      this.names.add(`${storedSchema}.${sqlName.toLowerCase()}`);
    }
    return this;
  }

  add({ isUnknown, names }: TableSet): this {
    this.isUnknown ||= isUnknown;
    for (const name of names) this.names.add(name);
    return this;
  }

  meets(other: TableSet): boolean {
    if (this.isUnknown || other.isUnknown) return true;
    for (const name of this.names) if (other.names.has(name)) return true;
    return false;
  }
}
