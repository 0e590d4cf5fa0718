import { sql } from 'kysely';
import { decode } from '../database/decode.js';
import type { Tuple } from '../database/dialect.js';
import type { BoundQuery } from '../language/bound.js';
import type { Value } from '../model/values.js';
import { Outputs } from './reading/row-set.js';
import { compileQuery } from './sql/compile-query.js';
import { ConditionCompiler } from './sql/condition-compiler.js';
import { where } from './sql/predicate.js';
import type { StatementRequest } from './statement.js';

/**
 * The rows of a query from a role file, read with no rights check. With `only`, those whose column holds one
 * of the values. `name` tells the query from every other, its `#If` outcome included.
 */
export function sessionQueryRequest(
  name: string,
  query: BoundQuery,
  only?: { column: number; among: readonly Value[] },
): StatementRequest<Tuple[]> {
  return {
    shape: `session|${name}|${only?.column}`,
    args: [only?.among],
    build(scope) {
      const { dialect } = scope;
      const { alias, from } = scope.alias(sql`(${compileQuery(query, new ConditionCompiler(scope))})`);
      const outputs = new Outputs();
      const columns = query[0].columns.map(({ type }, index) => {
        const value = sql.id(alias, `_${index}`);
        return { type, value, output: outputs.add(dialect.output(value, type)) };
      });
      const tested = only && columns[only.column];
      return {
        sql: sql`select ${sql.join(outputs.columns)} from ${from}${where(!tested || dialect.inList(tested.value, scope.argument(0), tested.type))}`,
        read: (rows) => rows.map((row) => columns.map(({ type, output }) => decode(row[output], type, name))),
      };
    },
  };
}
