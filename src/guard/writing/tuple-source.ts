import { sql } from 'kysely';
import type { Aliased, Sql } from '../../database/dialect.js';
import type { Column } from '../../model/model.js';
import { and, asSql } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';

/** A statement's argument, a list of tuples, as a table. */
export class TupleSource implements Aliased {
  readonly alias: string;
  readonly from: Sql;
  readonly position: Sql;
  /** One for each column. */
  readonly values: readonly Sql[];

  constructor(
    private readonly scope: StatementScope,
    argument: number,
    columns: readonly Column[],
  ) {
    const { alias, from } = scope.alias(
      scope.dialect.tuples(
        scope.argument(argument),
        columns.map((column) => column.type),
      ),
    );
    this.alias = alias;
    this.from = from;
    this.position = sql.id(alias, 'n');
    this.values = columns.map((_, index) => sql.id(alias, `v${index}`));
  }

  /** Whether a row holds in these columns what a tuple starts with. */
  matches(row: Aliased, columns: readonly Column[]): Sql {
    return asSql(
      and(...columns.map((column, index) => sql`${this.scope.column(row, column)} = ${this.values[index]}`)),
    );
  }
}
