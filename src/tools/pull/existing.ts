import { isTypeDefinitionNode } from 'graphql';
import type { TableLayout } from '../../database/layout.js';
import {
  columnsOf,
  isReferringField,
  isStoredField,
  keyColumns,
  storedColumns,
  type Table,
  targetsOf,
} from '../../model/model.js';
import type { Project } from '../../project/load-project.js';
import { rootFieldsOf } from '../init/naming.js';
import type { Existing, ExistingType } from '../init/plan.js';
import type { Described, FoundColumn, FoundTable } from '../init/survey.js';
import { typeNodeOf } from './edits.js';
import { type AskedNames, membersOf } from './names-in-use.js';

/** How a project's types stand to the database's tables. */
export class Correspondence {
  constructor(private readonly project: Project) {}

  private isSame(a: string, b: string, isTable = false): boolean {
    const { name } = this.project.database.dialect;
    return name === 'postgres' || (isTable && name === 'mysql') ? a === b : a.toLowerCase() === b.toLowerCase();
  }

  /** Several may describe one table. The one with most columns comes first, and gets what is new. */
  typesOn({ schema, name }: TableLayout): Table[] {
    return this.project.model.tables
      .filter((table) => table.storedSchema === schema && this.isSame(table.sqlName, name, true))
      .sort((a, b) => storedColumns(b).size - storedColumns(a).size);
  }

  columnNamed({ columns }: FoundTable, name: string): FoundColumn | undefined {
    return columns.find((column) => this.isSame(column.name, name));
  }

  readonly described: Described = (layout) => {
    const types = this.typesOn(layout);
    return (
      types[0] && { columns: [...storedColumns(...types).keys()], key: keyColumns(types[0]).map(({ name }) => name) }
    );
  };

  /** A new name keeps clear of the team's, the generated API's, and those that the roles look for. */
  existing(tables: readonly FoundTable[], asked: AskedNames): Existing {
    const { model, schema } = this.project;
    const served = membersOf(schema);
    const existingType = (found: FoundTable, table: Table, all: readonly Table[]): ExistingType => {
      const fields = all.flatMap((each) => each.fields.filter(isStoredField));
      const reads = fields.map((field) => ({
        field,
        columns: columnsOf(field).map(({ name }) => this.columnNamed(found, name)),
      }));
      return {
        name: table.name,
        takenNames: [
          ...table.fieldNames.names,
          ...(typeNodeOf(model, table).fields ?? []).map(({ name }) => name.value),
          ...(served.get(table.name) ?? []),
          ...(asked.fields.get(table) ?? []),
        ],
        targets: table.fields
          .filter(isReferringField)
          .flatMap(targetsOf)
          .map(({ name }) => name),
        hasColumn: (column) => reads.some(({ columns }) => columns.includes(column)),
        refersBy: (wanted) =>
          reads.some(({ field, columns }) => field.kind !== 'scalar' && wanted.every((each) => columns.includes(each))),
      };
    };
    const types = tables.flatMap((found) => {
      const all = this.typesOn(found.layout);
      return all[0] ? [[found, existingType(found, all[0], all)] as const] : [];
    });
    const takenNames = [
      ...model.document.definitions.filter(isTypeDefinitionNode).map(({ name }) => name.value),
      ...model.tableNames.names,
      ...model.enumNames.names,
      ...served.keys(),
      ...asked.types,
      ...model.tables.flatMap(({ name, plural }) => rootFieldsOf(name, plural)),
    ];
    return { takenNames, types: new Map(types) };
  }
}
