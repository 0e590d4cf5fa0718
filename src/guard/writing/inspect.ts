import { sql } from 'kysely';
import { decode } from '../../database/decode.js';
import type { Tuple } from '../../database/dialect.js';
import type { Right } from '../../language/rights.js';
import { type Column, type Field, keyColumns, qualifiedName, type Table } from '../../model/model.js';
import { Outputs } from '../reading/row-set.js';
import { GuardedRow } from '../sql/guarded-row.js';
import type { StatementRequest } from '../statement.js';
import { areFew, TupleSource } from './tuple-source.js';
import type { Values } from './values.js';

/** What to find out about some stored rows, hidden or not. None of it may reach the caller except as a refusal. */
export interface Inspection {
  readonly table: Table;
  /** The rows are those whose `by` columns, the key unless given, hold one of these. */
  readonly keys: readonly Tuple[];
  readonly by?: readonly Column[];
  readonly visibility?: boolean;
  /** Judged on the row as it stands. */
  readonly right?: Exclude<Right, 'read'>;
  /** For `reference`: the fields by which it names the row, the key unless given. */
  readonly namedBy?: readonly Field[];
  /** The fields to report in `guarded`. They need a right to insert or update. */
  readonly fields?: readonly Field[];
  /** The cells to report in `hidden`. */
  readonly cells?: readonly Field[];
  readonly columns?: readonly Column[];
}

export interface Finding {
  /** Which of the keys the row answers. */
  readonly index: number;
  readonly isVisible: boolean;
  readonly isPermitted: boolean;
  /** The fields that the right doesn't let a write change. */
  readonly guarded: readonly Field[];
  readonly hidden: readonly Field[];
  readonly values: Values;
}

export function inspectRequest(inspection: Inspection): StatementRequest<Finding[]> {
  const { table, keys, by = keyColumns(table), visibility, right, fields = [], cells = [], columns = [] } = inspection;
  const { namedBy = table.key } = inspection;
  const names = [by, cells, columns, namedBy].map((list) => list.map(({ name }) => name));
  const options = { areFew: areFew(keys) };
  return {
    shape: JSON.stringify(['inspect', table.name, visibility, right, fields.map(qualifiedName), names, options.areFew]),
    args: [keys],
    isHarmlessAlone: true,
    build(scope) {
      const row = new GuardedRow(scope, table);
      const source = new TupleSource(scope, 0, by, options);
      const may = (field?: Field) =>
        right !== undefined && (right === 'reference' ? row.referableBy(namedBy) : row.writable(right, field));
      const outputs = new Outputs();
      const index = outputs.add(source.position);
      const isVisible = outputs.addTest(visibility === true && row.visible);
      const isPermitted = outputs.addTest(may());
      const guarded = outputs.addFailures(fields, may);
      const hidden = outputs.addFailures(cells, (field) => row.readable(field));
      const selected = columns.map((column) => ({
        column,
        name: outputs.add(scope.dialect.selected(row.raw(column), column.type)),
      }));
      return {
        sql: sql`select ${sql.join(outputs.columns)} from ${source.from} cross join ${row.from} where ${source.matches(row, by)}`,
        read: (results) =>
          results.map((result) => ({
            index: Number(result[index]),
            isVisible: isVisible(result),
            isPermitted: isPermitted(result),
            guarded: guarded(result),
            hidden: hidden(result),
            values: new Map(selected.map(({ column, name }) => [column.name, decode(result[name], column.type)])),
          })),
      };
    },
  };
}

/** The findings for each of `count` keys. */
export function byIndex(findings: readonly Finding[], count: number): Finding[][] {
  const groups = Array.from({ length: count }, (): Finding[] => []);
  for (const finding of findings) groups[finding.index]?.push(finding);
  return groups;
}
