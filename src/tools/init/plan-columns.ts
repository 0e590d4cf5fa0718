import { snakeCase } from 'change-case';
import { enumValuesFor } from './enums.js';
import { isIdKey, type Link } from './links.js';
import type { Names } from './names.js';
import { typeNameFor } from './naming.js';
import { aliasOf, type EnumPlan, EnumValue, type FieldPlan } from './plan.js';
import { elementOf, scalarFor } from './scalars.js';
import type { FoundColumn, FoundTable } from './survey.js';

/** Makes a field of a column, and the enums that it needs. */
export class ColumnPlanner {
  readonly enums = new Map<string, EnumPlan>();

  constructor(private readonly names: Names) {}

  /** With `link`, the field is that reference. */
  fieldOf(table: FoundTable, column: FoundColumn, link: Link | undefined): FieldPlan {
    const { names } = this;
    const name = link ? names.ofLink(link) : names.ofColumn(table, column);
    const isKey = table.key.includes(column);
    const isGenerated = column.isCounter || column.isComputed;
    const storedAs = column.name === snakeCase(name) + (link ? '_id' : '') ? undefined : column.name;
    const epoch = column.epoch && !link && !isIdKey(table, column) ? new EnumValue(column.epoch) : undefined;
    return {
      name,
      column,
      link,
      type: `${link ? names.ofType(link.target) : this.scalarOf(table, column)}${isKey || !column.nullable ? '!' : ''}`,
      description: column.comment,
      directives: {
        key: isKey && (name !== 'id' || table.key.length > 1),
        ref: link && storedAs !== undefined && { column: storedAs },
        column: !link && (storedAs !== undefined || epoch) && { name: storedAs, epoch },
        generated: isGenerated,
        default: !isGenerated && column.defaultSql !== undefined && !column.nullable,
        alias: aliasOf(names.fieldsOf(table).aliasFor(column.name)),
      },
    };
  }

  private scalarOf(table: FoundTable, column: FoundColumn): string {
    const { domain, enumName, types, native } = column;
    if (isIdKey(table, column)) return 'ID';
    if (column.epoch) return 'DateTime';
    const array = elementOf(column);
    if (array) {
      const labels = array.types[0]?.labels;
      const name = typeNameFor(array.native.replace(/.*\./, ''));
      return `[${labels?.length ? this.enumFor(table, name, labels) : scalarFor(array.types, array.native)}!]`;
    }
    const labels = column.enumValues ?? types[0]?.labels;
    if (!labels?.length || domain !== 'text') return scalarFor(types, native);
    const wish = enumName ? typeNameFor(enumName) : this.names.ofType(table) + typeNameFor(column.name);
    return this.enumFor(table, wish, labels);
  }

  private enumFor(table: FoundTable, wish: string, labels: readonly string[]): string {
    const identity = JSON.stringify([wish, labels]);
    const known = this.enums.get(identity) ?? {
      name: this.names.types.claim([wish, `${wish}Enum`]),
      table,
      directives: {},
      values: enumValuesFor(labels),
    };
    this.enums.set(identity, known);
    return known.name;
  }
}
