import { sql } from 'kysely';
import type { Aliased, Sql, Tuple } from '../../database/dialect.js';
import type { Column } from '../../model/model.js';
import { and, asSql } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';

interface TupleOptions {
  /** Binds its one tuple value by value, so that a prepared plan knows there is just one. */
  readonly isSingle?: boolean;
  /** As `areFew` found. It belongs in the statement's shape. */
  readonly areFew?: boolean;
  /** Its values compare as their columns do. */
  readonly asStored?: boolean;
}

export const areFew = (tuples: readonly unknown[]) => tuples.length < 10;

const numbered = (values: readonly Sql[]) =>
  sql.join(values.map((value, index) => sql`${value} as ${sql.id(`v${index}`)}`));

function tuplesOf(scope: StatementScope, argument: number, columns: readonly Column[], options: TupleOptions): Sql {
  const { dialect } = scope;
  const tuples = scope.argument<readonly Tuple[]>(argument);
  const types = columns.map(({ type }) => type);
  if (options.isSingle) {
    const values = types.map((type, index) =>
      dialect.bind(
        tuples.map(([only]) => only?.[index] ?? null),
        type,
      ),
    );
    // With the offset the planner can't fold a value that doesn't fit, and fail before the row is judged.
    return sql`(select 0 as n, ${numbered(types.map((type, index) => dialect.asStored(sql`${values[index]}`, type)))} offset 0)`;
  }
  if (!options.asStored) return dialect.tuples(tuples, types, options.areFew);
  const plain = new TupleSource(scope, argument, columns);
  const values = types.map((type, index) => dialect.asStored(sql`${plain.values[index]}`, type));
  return sql`(select ${plain.position} as n, ${numbered(values)} from ${plain.from})`;
}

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
    options: TupleOptions = {},
  ) {
    const { alias, from } = scope.alias(tuplesOf(scope, argument, columns, options));
    scope.isAboutFewRows = true;
    this.alias = alias;
    this.from = from;
    this.position = sql.id(alias, 'n');
    this.values = columns.map((_, index) => sql.id(alias, `v${index}`));
  }

  /** Whether a row holds in these columns what a tuple starts with. */
  matches(row: Aliased, columns: readonly Column[]): Sql {
    return asSql(
      and(...columns.map((column, index) => this.scope.compareColumn(row, column, '=', sql`${this.values[index]}`))),
    );
  }
}
