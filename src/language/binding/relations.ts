// How a path joins the rows at the two ends of a reference.
import { type Column, type KeyField, type ReferringField, soleKey, type Table } from '../../model/model.js';
import { AlreadyReported } from '../../source/problems.js';
import { type Bound, columnOf, type TableSource } from '../bound.js';
import type { Token } from '../text/lexer.js';
import { fieldTerm } from './bind-path.js';
import { equals } from './bind-test.js';
import { all, exists, not } from './logic.js';
import type { Context } from './scope.js';
import { type Absence, scalar, type Term } from './terms.js';

/** A row that a path has come to. */
export interface Reached {
  readonly table: Table;
  read(column: Column): Bound;
  readonly absent?: Absence | undefined;
  /** Its key, where that is known without reading the row. */
  readonly key?: Term;
}

export const atSource = (source: TableSource): Reached => ({
  table: source.table,
  read: (column) => columnOf(source, column),
});

/** Whether `row` refers to `target` by the field. */
export function refersBy(field: ReferringField, row: Reached, target: Reached, at: Token, context: Context): Bound {
  if (field.kind !== 'tuple') {
    if (target.table.key.length !== 1) throw new AlreadyReported();
    return equals(fieldTerm(field, row.read), target.key ?? fieldTerm(soleKey(target.table), target.read), at, context);
  }
  if (field.to.length !== field.members.length) throw new AlreadyReported();
  return all(
    field.members.map(({ column }, index) =>
      equals(scalar(target.read((field.to[index] as KeyField).column)), scalar(row.read(column)), at, context),
    ),
  );
}

/** The one row of a table that passes a test. Each of its columns is a subquery, and NULL where there is no such row. */
export function lookUp(table: Table, isIt: (row: Reached) => Bound): Reached {
  const search = () => {
    const from: TableSource = { kind: 'table', table };
    return { from, where: isIt(atSource(from)) };
  };
  const { from, where } = search();
  return {
    table,
    absent: not(exists(from, where)),
    read(column) {
      const select = search();
      return { kind: 'scalar', query: [{ ...select, columns: [columnOf(select.from, column)] }], type: column.type };
    },
  };
}
