import { sql } from 'kysely';
import { decode, decodeSum } from '../../database/decode.js';
import type { Sql } from '../../database/dialect.js';
import type { ResultRow } from '../../database/pool.js';
import type { KeyField, ScalarField } from '../../model/model.js';
import type { Value } from '../../model/values.js';
import { clause } from '../sql/compile-query.js';
import { flag, where } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import type { Statement, StatementRequest } from '../statement.js';
import { type CellValue, cellDecoder, cellValue } from './cells.js';
import { aboutRowSet, CompiledRowSet, denial, describeRowSet, Outputs, type RowSet } from './row-set.js';

export interface Measure {
  readonly kind: 'sum' | 'avg' | 'min' | 'max';
  readonly field: ScalarField;
}

export interface TotalsQuery extends RowSet {
  readonly measures: readonly Measure[];
  readonly groups?: { readonly by: readonly KeyField[]; readonly first: number; readonly offset: number };
}

export interface Totals {
  /** Which of the keys in `among` the totals belong to. An owner with no rows has none. */
  readonly owner: number;
  readonly group: readonly CellValue[];
  readonly count: number;
  /** In the order of the query's measures. */
  readonly measures: readonly (Value | null)[];
}

/** Values are computed in an inner select and aggregated in an outer one, so that masks with bound values can be grouped by. */
function buildTotals(scope: StatementScope, query: TotalsQuery): Statement<Totals[]> {
  const { dialect } = scope;
  const set = new CompiledRowSet(scope, query);
  const [inner, outer] = [new Outputs(), new Outputs()];
  const values = new Map<KeyField, Sql>();
  const cellOf = (field: KeyField) => {
    if (!values.has(field)) {
      set.requireCell(field);
      values.set(field, sql.id('g', inner.add(cellValue(set.row, { field }, set.view.readable(set.row, field)))));
    }
    // A union may not keep a column's collation.
    return dialect.collated(values.get(field) as Sql, field.column.type);
  };

  const position = set.position && sql.id('g', inner.add(set.position));
  const owner = position && outer.add(position);
  const by = query.groups?.by ?? [];
  const group = by.map((field) => ({ field, name: outer.add(dialect.output(cellOf(field), field.column.type)) }));
  const count = outer.add(sql`count(*)`);
  const measures = query.measures.map(({ kind, field }): ((result: ResultRow) => Value | null) => {
    const { type } = field.column;
    if (kind === 'min' || kind === 'max') {
      const name = outer.add(dialect.output(scope.extreme(kind, cellOf(field), type), type));
      return (result) => decode(result[name], type);
    }
    const [sum, counted] = [
      outer.add(dialect.exactSum(scope.plain(cellOf(field), type), type)),
      outer.add(sql`count(${cellOf(field)})`),
    ];
    return (result) => decodeSum(result[sum], Number(result[counted]), type)?.[kind] ?? null;
  });
  const checks = set.requirements.map((requirement) => ({
    requirement,
    name: outer.add(sql`max(${sql.id('g', inner.add(flag(requirement.broken)))})`),
  }));

  const pageBound = (keyword: string) =>
    clause(keyword, query.groups ? [dialect.rowCount(scope.argument(set.nextArgument()))] : []);
  const columns = inner.columns.length > 0 ? sql.join(inner.columns) : sql`1`;
  const selects = set.shares().map((share) => sql`select ${columns} from ${set.from}${where(share)}`);
  const clauses = [
    sql`select ${sql.join(outer.columns)} from (${sql.join(selects, sql` union all `)}) as g`,
    clause('group by', position ? [position] : by.map(cellOf)),
    clause(
      'order by',
      by.map((field) => dialect.orderTerm(dialect.rank(cellOf(field), field.column.type), false, true)),
    ),
    pageBound('limit'),
    pageBound('offset'),
  ];
  return {
    sql: sql.join(clauses, sql``),
    read: (results) =>
      results.map((result) => {
        const broken = checks.find(({ name }) => Number(result[name]) === 1);
        if (broken) throw denial(broken.requirement);
        return {
          owner: owner ? Number(result[owner]) : 0,
          group: group.map(({ field, name }) => cellDecoder(field)(result[name])),
          count: Number(result[count]),
          measures: measures.map((read) => read(result)),
        };
      }),
  };
}

export function totalsRequest(query: TotalsQuery): StatementRequest<Totals[]> {
  const args: unknown[] = [];
  const measures = query.measures.map(({ kind, field }) => `${kind} ${field.name}`);
  const shape = ['totals', describeRowSet(query, args), measures, query.groups?.by.map((field) => field.name)].join(
    '|',
  );
  if (query.groups) args.push(query.groups.first, query.groups.offset);
  return { shape, args, build: (scope) => aboutRowSet(scope, query, buildTotals) };
}
