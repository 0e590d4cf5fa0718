import { sql } from 'kysely';
import { decode } from '../database/decode.js';
import type { BoundQuery } from '../language/bound.js';
import type { Value } from '../model/values.js';
import { compileQuery } from './sql/compile-query.js';
import { ConditionCompiler } from './sql/condition-compiler.js';
import { where } from './sql/predicate.js';
import type { StatementRequest } from './statement.js';

/**
 * The last column of a query from a role file, read with no rights check. With `subject`, only the rows
 * whose first column equals it. `name` tells the query from every other, its `#If` outcome included.
 */
export function sessionQueryRequest(
  name: string,
  query: BoundQuery,
  subject?: Value,
): StatementRequest<(Value | null)[]> {
  return {
    shape: `session|${name}`,
    args: [subject],
    build(scope) {
      const types = query[0].columns.map((column) => column.type);
      const [first, last] = [types[0], types.at(-1)];
      if (!first || !last) throw new Error(`The query of "${name}" has no columns.`);
      const { alias, from } = scope.alias(sql`(${compileQuery(query, new ConditionCompiler(scope))})`);
      const matches =
        subject === undefined || sql`${sql.id(alias, '_0')} = ${scope.dialect.bind(scope.argument(0), first)}`;
      return {
        sql: sql`select ${scope.dialect.output(sql.id(alias, `_${types.length - 1}`), last)} as v from ${from}${where(matches)}`,
        read: (rows) => rows.map((row) => decode(row.v, last, name)),
      };
    },
  };
}
