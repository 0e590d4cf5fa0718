import { sql } from 'kysely';
import { decode } from '../../database/decode.js';
import type { Sql, Tuple } from '../../database/dialect.js';
import type { ResultRow } from '../../database/pool.js';
import type { RowgateError } from '../../errors.js';
import { isKeyField } from '../../model/model.js';
import type { Value } from '../../model/values.js';
import { clause } from '../sql/compile-query.js';
import { and, flag, or, type Predicate, where } from '../sql/predicate.js';
import type { StatementScope } from '../sql/statement-scope.js';
import type { Statement, StatementRequest } from '../statement.js';
import { type Approach, approached, IS_ROW } from './approaches.js';
import { knownCells } from './filter.js';
import { beyond, type Cursor, describeOrder, type OrderTerm, readsTerm, sortValue } from './order.js';
import { describeProjection, type GuardedValues, type Projection, Projector } from './projection.js';
import { aboutRowSet, CompiledRowSet, denial, describeRowSet, Outputs, type RowSet } from './row-set.js';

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
  /** For ALL mode: fetches one forbidden row of the page and no other, so that the read fails or gives nothing. */
  readonly onlyForbidden?: boolean;
  readonly approach?: Approach;
}

export interface RowsQuery extends RowSet {
  readonly projection: Projection;
  /** Missing for a read by keys. */
  readonly page?: Page;
}

export interface RowsResult {
  readonly rows: readonly GuardedValues[];
  /** With positions: the owners that have rows beyond their pages. */
  readonly more: readonly More[];
  /** The page's approach found no answer. */
  readonly gaveUp?: boolean;
}

export interface More {
  readonly owner: number;
  /** In ALL mode, where the row that shows that there are more is forbidden: the denial that reading it would give. */
  readonly denial?: RowgateError | undefined;
}

const rowsToFetch = ({ first, withPositions }: Page) => first + Number(withPositions === true);

/** With fewer, the page's approach has given up. A walk can't tell whether more rows lie beyond its reach. */
const fewestRows = (page: Page) =>
  ({ probe: rowsToFetch(page), sift: rowsToFetch(page), exhaust: 1, gather: 0 })[page.approach?.kind ?? 'gather'];

interface Order {
  readonly terms: readonly Sql[];
  /** Of the page's own table. */
  readonly columns: ReadonlySet<string>;
}

/** The page's size is written out: with a bound one, PostgreSQL plans a prepared statement anew each time. */
function paged(set: CompiledRowSet, page: Page, outputs: Outputs, beyond: Predicate, order: Order): Sql {
  const kept = and(set.where, beyond);
  const { row, keys } = set;
  const { dialect } = row.scope;
  const next = () => dialect.rowCount(row.scope.argument(set.nextArgument()));
  const [offset, atMost] = [next(), next()];
  const count = rowsToFetch(page);
  const size = sql.lit(count);
  const columns = sql.join(outputs.columns);
  const sorted = sql`order by ${sql.join(order.terms)}`;
  if (page.approach)
    return approached(page.approach, set, { columns, beyond, sorted, sortedBy: order.columns, size: count });
  const slice = sql`${sorted} limit ${size}${clause('offset', page.offset > 0 ? [offset] : [])}`;
  if (!keys) return sql`select ${columns} from ${row.from}${where(kept)} ${slice}`;
  // Each owner's page is then read by itself, and not cut from all of its rows. It comes in its own order.
  if (dialect.hasLateral) {
    const own = sql`select ${columns} from ${row.from}${where(kept)} ${slice}`;
    return sql`select p.* from ${keys.from} cross join lateral (${own}) as p limit ${atMost}`;
  }
  const ranked = sql`select ${columns}, row_number() over (partition by ${set.position} ${sorted}) as r from ${set.from}${where(kept)}`;
  return sql`select * from (${ranked}) as p where r <= ${offset} + ${size} and r > ${offset} order by r limit ${atMost}`;
}

function buildRows(scope: StatementScope, query: RowsQuery): Statement<RowsResult> {
  const { dialect } = scope;
  const { page, projection } = query;
  const set = new CompiledRowSet(scope, query);
  const outputs = new Outputs();
  const owner = set.position && outputs.add(set.position);
  const projector = new Projector(query.mode);
  const { read: readProjection, keyIn } = scope.while('isAboutFewRows', () =>
    projector.select(set.row, projection, outputs),
  );
  const isRow = page?.approach?.kind === 'exhaust' && outputs.add(sql.id(set.row.alias, IS_ROW));

  const terms = page?.order ?? [];
  const [sorts, sortedBy] = scope.notingColumns(set.row, () => terms.map((term) => sortValue(set.row, term, set.view)));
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
    return beyond(scope, sorts, cursor, (index) => bound[index]);
  });
  // A value that is NULL in every row orders nothing, and would keep an index from serving the next.
  const known = knownCells(query.filter);
  const isAlwaysNull = ({ links, cell }: OrderTerm) =>
    cell !== undefined && links.length === 0 && !isKeyField(cell.field) && known.get(cell.field) === false;
  const order = sorts
    .filter((_, index) => !isAlwaysNull(terms[index] as OrderTerm))
    .map(({ value, type, descending, nullable }) =>
      dialect.orderTerm(dialect.rank(value, type), descending !== Boolean(page?.backward), nullable),
    );
  const name = query.table.name;
  const denialOf = (result: ResultRow) => {
    const broken = checks.find(({ isBroken }) => isBroken(result))?.requirement;
    // A filter's denial may be about a row of another type, whose key is not known here.
    return broken && denial(broken).about(broken.touched[0]?.table.name === name ? { keys: [keyIn(result)] } : {});
  };

  const forbidden = page?.onlyForbidden && outputs.add(flag(or(...set.requirements.map(({ broken }) => broken))));
  const selected = page
    ? paged(set, page, outputs, and(...limits), { terms: order, columns: sortedBy })
    : sql`select ${sql.join(outputs.columns)} from ${set.from}${where(set.where)}`;
  const fetched = forbidden ? sql`select * from (${selected}) as f where ${sql.id(forbidden)} = 1 limit 1` : selected;

  return {
    sql: projector.around(fetched, outputs),
    read(fetchedRows) {
      if (page && fetchedRows.length < fewestRows(page)) return { rows: [], more: [], gaveUp: true };
      const results = isRow ? fetchedRows.filter((result) => result[isRow] !== null) : fetchedRows;
      const rows: GuardedValues[] = [];
      const more: More[] = [];
      const sizes: number[] = [];
      for (const result of results) {
        const index = owner ? Number(result[owner]) : 0;
        const denied = denialOf(result);
        sizes[index] = (sizes[index] ?? 0) + 1;
        // The row after a page only shows that there is one. It is not part of the answer, so it fails nothing.
        if (page?.withPositions && sizes[index] > page.first) more.push({ owner: index, denial: denied });
        else if (denied) throw denied;
        else
          rows.push(
            readProjection(
              result,
              index,
              positions.map((each) => decode(result[each.name], each.type)),
            ),
          );
      }
      return { rows, more };
    },
  };
}

export function rowsRequest(query: RowsQuery): StatementRequest<RowsResult> {
  const { projection, page } = query;
  const args: unknown[] = [];
  const parts = ['rows', describeRowSet(query, args), describeProjection(projection)];
  if (page) {
    parts.push(describeOrder(page.order), `${page.first} ${page.offset > 0} ${page.backward} ${page.withPositions}`);
    if (page.onlyForbidden) parts.push('forbidden');
    if (page.approach) parts.push(`${page.approach.kind} ${page.approach.reach}`);
    for (const { values, before, inclusive } of page.cursors ?? []) {
      parts.push(`${before} ${inclusive} ${values.map((value) => value === null)}`);
      args.push(values);
    }
    args.push(page.offset, page.atMost);
  }
  return {
    shape: parts.join('|'),
    args,
    isHarmlessAlone: true,
    build: (scope) => aboutRowSet(scope, query, buildRows),
  };
}
