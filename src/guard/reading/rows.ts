import { sql } from 'kysely';
import { decode } from '../../database/decode.js';
import type { Sql, Tuple } from '../../database/dialect.js';
import type { ResultRow } from '../../database/pool.js';
import { accessDenied } from '../../errors.js';
import { type ColumnField, columnsOf, type Field, isKeyField } from '../../model/model.js';
import type { Value } from '../../model/values.js';
import { clause } from '../sql/compile-query.js';
import type { GuardedRow } from '../sql/guarded-row.js';
import { and, onlyIf, type Predicate, where } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import type { Statement, StatementRequest } from '../statement.js';
import { type CellValue, decodeCell } from './cells.js';
import { beyond, type Cursor, describeOrder, type OrderTerm, readsTerm, sortValue } from './order.js';
import { CompiledRowSet, denial, describeRowSet, Outputs, type RowSet } from './row-set.js';

/** What to read of each row. */
export interface Projection {
  /** NULL where hidden. */
  readonly cells: readonly ColumnField[];
  /** The cells to report in `hidden`. */
  readonly probes: readonly Field[];
  /** The cells that ALL mode refuses to hide. */
  readonly demanded: readonly Field[];
  readonly rights: readonly ('update' | 'delete')[];
}

/** Just the key. */
export const NO_CELLS: Projection = { cells: [], probes: [], demanded: [], rights: [] };

export interface Page {
  /** Total: it ends in the key. */
  readonly order: readonly OrderTerm[];
  /** For each owner, where the rows are a list's. */
  readonly first: number;
  readonly offset: number;
  /** The most rows to fetch for all owners together. */
  readonly atMost: number;
  readonly cursors?: readonly Cursor[];
  /** Takes the page from the end of the order. It then comes last row first. */
  readonly backward?: boolean;
  /** For a connection: gives each row's position, and tells whether there are more. */
  readonly withPositions?: boolean;
}

export interface RowsQuery extends RowSet {
  readonly projection: Projection;
  /** Missing for a read by keys. */
  readonly page?: Page;
}

export interface GuardedValues {
  /** Which of the keys in `among` the row answers. */
  readonly owner: number;
  readonly key: Tuple;
  /** In the order of the projection's. */
  readonly cells: readonly CellValue[];
  readonly hidden: readonly Field[];
  readonly rights: readonly string[];
  readonly position: Tuple;
}

export interface RowsResult {
  readonly rows: readonly GuardedValues[];
  readonly hasMore: boolean;
}

/** The page's size, offset and bound come last among the arguments, so that `read` finds them from the end. */
const FIRST_FROM_END = -3;

/** Writing a part is an update of its owner. */
function may(row: GuardedRow, right: 'update' | 'delete'): Predicate {
  return !row.table.isView && and(row.visible, row.writable(row.table.owner ? 'update' : right));
}

function selectProjection(
  row: GuardedRow,
  { cells, probes, demanded, rights }: Projection,
  isStrict: boolean,
  outputs: Outputs,
) {
  const { table, scope } = row;
  const select = (field: ColumnField) => {
    const readable = row.readable(field);
    return columnsOf(field).map(
      (column) =>
        readable !== false && outputs.add(onlyIf(readable, scope.dialect.output(row.raw(column), column.type))),
    );
  };
  const keyNames = new Map<Field, string | false | undefined>(table.key.map((field) => [field, select(field)[0]]));
  const cellReaders = cells.map((field) => {
    const [name, typeName] = isKeyField(field) ? [keyNames.get(field)] : select(field);
    return (result: ResultRow) => (name ? decodeCell(field, result[name], typeName && result[typeName]) : null);
  });
  const masks = [...new Set([...probes, ...(isStrict ? demanded : [])])]
    .map((field) => ({ field, readable: row.readable(field) }))
    .filter(({ readable }) => readable !== true)
    .map(({ field, readable }) => ({ field, isReadable: outputs.addTest(readable) }));
  const grants = rights.map((right) => ({ right, isGranted: outputs.addTest(may(row, right)) }));
  return (result: ResultRow) => {
    const hidden = masks.filter(({ isReadable }) => !isReadable(result)).map(({ field }) => field);
    const refused = isStrict && hidden.find((field) => demanded.includes(field));
    if (refused) throw accessDenied('read', table.name, refused.name);
    return {
      key: table.key.map((field) => decode(result[keyNames.get(field) || ''], field.column.type, field)),
      cells: cellReaders.map((read) => read(result)),
      hidden,
      rights: grants.filter(({ isGranted }) => isGranted(result)).map(({ right }) => right),
    };
  };
}

function paged(set: CompiledRowSet, page: Page, outputs: Outputs, kept: Predicate, order: Sql[]): Sql {
  const { scope } = set.row;
  const next = () => scope.argument<number>(set.nextArgument());
  const count = scope.dialect.rowCount;
  const [first, offset, atMost] = [next(), next(), next()];
  if (!set.position) {
    const limit = first.map((size) => size + Number(page.withPositions === true));
    const skip = clause('offset', page.offset > 0 ? [count(offset)] : []);
    return sql`select ${sql.join(outputs.columns)} from ${set.from}${where(kept)} order by ${sql.join(order)} limit ${count(limit)}${skip}`;
  }
  const rank = sql`row_number() over (partition by ${set.position} order by ${sql.join(order)})`;
  const ranked = scope.alias(sql`(select ${sql.join(outputs.columns)}, ${rank} as r from ${set.from}${where(kept)})`);
  const onPage = sql`r <= ${count(offset)} + ${count(first)} and r > ${count(offset)}`;
  return sql`select * from ${ranked.from} where ${onPage} order by r limit ${count(atMost)}`;
}

function buildRows(scope: StatementScope, query: RowsQuery): Statement<RowsResult> {
  const { dialect } = scope;
  const { page, projection } = query;
  const set = new CompiledRowSet(scope, query);
  const outputs = new Outputs();
  const owner = set.position && outputs.add(set.position);
  const readProjection = selectProjection(set.row, projection, query.mode === 'ALL', outputs);

  const terms = page?.order ?? [];
  const sorts = terms.map((term) => sortValue(set.row, term, set.view));
  for (const term of terms) set.requireFilter(readsTerm(term));
  const positions = page?.withPositions
    ? sorts.map(({ value, type }) => ({ type, name: outputs.add(dialect.output(value, type)) }))
    : [];
  const checks = set.requirements.map((requirement) => ({
    requirement,
    isBroken: outputs.addTest(requirement.broken),
  }));
  const limits = (page?.cursors ?? []).map((cursor) => {
    const values = scope.argument<Tuple>(set.nextArgument());
    const bound = sorts.map(({ type }, index) =>
      cursor.values[index] === null
        ? undefined
        : dialect.bind(
            values.map((tuple) => tuple[index] as Value),
            type,
          ),
    );
    return beyond(sorts, cursor, (index) => bound[index]);
  });
  const order = sorts.map(({ value, descending, nullable }) =>
    dialect.orderTerm(value, descending !== Boolean(page?.backward), nullable),
  );
  const kept = and(set.where, ...limits);
  const name = query.table.name;

  return {
    sql: page
      ? paged(set, page, outputs, kept, order)
      : sql`select ${sql.join(outputs.columns)} from ${set.from}${where(kept)}`,
    read(results, args) {
      // The row after the page only shows that there is one. It is not part of the answer, so it is not checked.
      const size = positions.length > 0 ? Number(args.at(FIRST_FROM_END)) : results.length;
      const rows = results.slice(0, size).map((result) => {
        const broken = checks.find(({ isBroken }) => isBroken(result));
        if (broken) throw denial(broken.requirement);
        const position = positions.map((each) => decode(result[each.name], each.type, name));
        return { owner: owner ? Number(result[owner]) : 0, position, ...readProjection(result) };
      });
      return { rows, hasMore: results.length > size };
    },
  };
}

const names = (fields: readonly Field[]) => fields.map((field) => field.name).join();

export function rowsRequest(query: RowsQuery): StatementRequest<RowsResult> {
  const { projection, page } = query;
  const args: unknown[] = [];
  const parts = [
    'rows',
    describeRowSet(query, args),
    names(projection.cells),
    names(projection.probes),
    names(projection.demanded),
    projection.rights.join(),
  ];
  if (page) {
    parts.push(describeOrder(page.order), `${page.offset > 0} ${page.backward} ${page.withPositions}`);
    for (const { values, before, inclusive } of page.cursors ?? []) {
      parts.push(`${before} ${inclusive} ${values.map((value) => value === null)}`);
      args.push(values);
    }
    args.push(page.first, page.offset, page.atMost);
  }
  return { shape: parts.join('|'), args, build: (scope) => buildRows(scope, query) };
}
