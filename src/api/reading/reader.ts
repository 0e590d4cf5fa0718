import type { Tuple } from '../../database/dialect.js';
import { limitExceeded, noRight } from '../../errors.js';
import { auditDisclosure } from '../../guard/audit.js';
import type { Pointer } from '../../guard/reading/cells.js';
import { EVERY_ROW } from '../../guard/reading/filter.js';
import { linkOf, startsOf } from '../../guard/reading/link.js';
import type { Mode, RowSet } from '../../guard/reading/row-set.js';
import type { More, RowsQuery, RowsResult } from '../../guard/reading/rows.js';
import { auditSkippedRows } from '../../guard/reading/skipped-rows.js';
import { readRows } from '../../guard/reading/split-order.js';
import { type Totals, type TotalsQuery, totalsRequest } from '../../guard/reading/totals.js';
import type { Session } from '../../guard/session.js';
import { keyText } from '../../guard/writing/values.js';
import { hasPlaceholders, isManyField, rowsOf, type Table } from '../../model/model.js';
import { type Audience, grants } from '../../policy/holder.js';
import { connectionResult, readConnections } from './connection.js';
import { allInOrder } from './in-order.js';
import type { ListPlan, Relation, RowPlan } from './plan.js';
import { Row } from './row.js';
import { totalsResult } from './totals-result.js';

/** A wide row counts once for each so many fields, so that aliases can't multiply an answer past the limit. */
const FIELDS_PER_ROW = 25;

/** A row to read by its key, and how many times it appears in the answer. */
export interface Wanted {
  readonly key: Tuple;
  weight: number;
}

function withoutRows(relation: Relation): unknown {
  if (relation.kind === 'totals') return totalsResult(relation.measures, undefined);
  if (relation.kind === 'connection') return connectionResult(relation);
  return isManyField(relation.field) ? [] : null;
}

/** Reads what plans ask for: one statement for each relation, however many rows there are. */
export class Reader {
  private rowsLeft: number;

  constructor(
    private readonly session: Session,
    private readonly audience: Audience,
    private readonly mode: Mode,
  ) {
    this.rowsLeft = session.setup.limits.rows;
  }

  mayRead(table: Table): boolean {
    return grants(this.session.holder(this.audience), table, 'read');
  }

  requireRight(table: Table): void {
    if (!this.mayRead(table)) throw noRight('read', table.name);
  }

  charge(rows: number): void {
    this.rowsLeft -= rows;
    if (this.rowsLeft < 0)
      throw limitExceeded(
        `The answer would hold more than the limit of ${this.session.setup.limits.rows} rows. Ask for smaller pages.`,
      );
  }

  async fetch(query: Omit<RowsQuery, 'mode'>, mode = this.mode): Promise<RowsResult> {
    const result = await readRows(this.session, this.audience, { ...query, mode });
    if (mode === 'ALL' && result.rows.length > 0)
      await auditSkippedRows(this.session, this.audience, { ...query, mode });
    return result;
  }

  totals(query: Omit<TotalsQuery, 'mode'>): Promise<Totals[]> {
    return this.session.run(totalsRequest({ ...query, mode: this.mode }), this.audience);
  }

  /** The owners to tell that they have more rows. Where a forbidden row is what shows it, that is a disclosure. */
  ownersIn(more: readonly More[]): Set<number> {
    const denial = more.find((each) => each.denial)?.denial;
    if (denial) auditDisclosure(this.session, denial);
    return new Set(more.map(({ owner }) => owner));
  }

  /** Null where the row is missing or hidden. */
  async one(plan: RowPlan, key: Tuple): Promise<Row | null> {
    const {
      rows: [found],
    } = await this.fetch({ table: plan.table, filter: EVERY_ROW, among: { keys: [key] }, projection: plan.projection });
    return found ? ((await this.complete(plan, [new Row(plan, found.key, found, 1)]))[0] as Row) : null;
  }

  /** A placeholder for each row that is missing or hidden. */
  async referenced(plan: RowPlan, wanted: readonly Wanted[]): Promise<Row[]> {
    const found: (RowsResult['rows'][number] | undefined)[] = [];
    if (!plan.isKeyOnly && wanted.length > 0) {
      const query = {
        table: plan.table,
        filter: EVERY_ROW,
        among: { keys: wanted.map(({ key }) => key) },
        projection: plan.projection,
      };
      for (const values of (await this.fetch(query, plan.isBare ? 'ALLOWED' : this.mode)).rows)
        found[values.owner] = values;
    }
    return this.complete(
      plan,
      wanted.map(({ key, weight }, index) => new Row(plan, key, found[index], weight)),
    );
  }

  /** `weightOf` tells how many times the rows of each owner appear. */
  async list(
    { filter, page, rows: plan }: ListPlan,
    among?: RowSet['among'],
    weightOf = (_owner: number) => 1,
  ): Promise<Omit<RowsResult, 'rows'> & { rows: Row[] }> {
    // Each owner's row beyond its page is fetched too, and is not charged.
    const atMost = Math.max(this.rowsLeft, 0) + 1 + ((page.withPositions && among?.keys.length) || 0);
    const { rows, ...beyond } = await this.fetch({
      table: plan.table,
      filter,
      among,
      projection: plan.projection,
      page: { ...page, atMost },
    });
    return {
      rows: await this.complete(
        plan,
        rows.map((values) => new Row(plan, values.key, values, weightOf(values.owner))),
      ),
      ...beyond,
    };
  }

  private async complete(plan: RowPlan, rows: Row[]): Promise<Row[]> {
    this.charge(rows.reduce((sum, row) => sum + row._weight, 0) * Math.ceil(Math.max(plan.width, 1) / FIELDS_PER_ROW));
    if (rows.length > 0 && plan.relations.length > 0)
      await allInOrder(plan.relations.map((relation, position) => this.relate(plan, rows, relation, position)));
    return rows;
  }

  private async relate(plan: RowPlan, rows: readonly Row[], relation: Relation, position: number): Promise<void> {
    if (relation.kind === 'pointer') {
      await allInOrder(relation.targets.map((target) => this.follow(plan, rows, relation, target, position)));
      return;
    }
    const starts = startsOf(linkOf(relation.field));
    const owners = rows.flatMap((row) => {
      const key = row._valuesOf(starts);
      return key ? [{ row, key }] : [];
    });
    for (const row of rows) row._related[position] = withoutRows(relation);
    if (owners.length === 0) return;
    const among = { keys: owners.map(({ key }) => key), via: relation.field };
    const weightOf = (owner: number) => (owners[owner]?.row._weight ?? 0) * relation.copies;
    const results = await this.related(relation, among, weightOf);
    for (const [owner, { row }] of owners.entries()) row._related[position] = results[owner] ?? row._related[position];
  }

  /** What a relation gives for each of the keys. An owner with no rows may be left out. */
  private async related(
    relation: Exclude<Relation, { kind: 'pointer' }>,
    among: NonNullable<RowSet['among']>,
    weightOf: (owner: number) => number,
  ): Promise<unknown[]> {
    if (relation.kind === 'tuple') return this.referencedBy(relation, among.keys, weightOf);
    if (relation.kind === 'list') {
      const lists = among.keys.map((): Row[] => []);
      for (const row of (await this.list(relation, among, weightOf)).rows) lists[row._values?.owner ?? 0]?.push(row);
      return relation.field.kind === 'single' ? lists.map(([only]) => only) : lists;
    }
    this.charge(among.keys.reduce((sum, _, owner) => sum + weightOf(owner), 0));
    if (relation.kind === 'connection') return readConnections(this, relation, among, weightOf);
    const { field, filter, measures } = relation;
    const results: unknown[] = [];
    for (const totals of await this.totals({ table: rowsOf(field), filter, measures, among }))
      results[totals.owner] = totalsResult(measures, totals);
    return results;
  }

  /** The target for each of a reference's values, each read once. Where they don't hold its key, there is no placeholder. */
  private async referencedBy(
    { field, target }: Relation & { kind: 'tuple' },
    tuples: readonly Tuple[],
    weightOf: (owner: number) => number,
  ): Promise<(Row | undefined)[]> {
    const distinct = new Map<string, Wanted>();
    const wantedBy = tuples.map((key, owner) => {
      const each = distinct.get(keyText(key)) ?? { key, weight: 0 };
      each.weight += weightOf(owner);
      distinct.set(keyText(key), each);
      return each;
    });
    const wanted = [...distinct.values()];
    const isKeyKnown = hasPlaceholders(field);
    const among = { keys: wanted.map(({ key }) => key), via: field };
    const query = { table: target.table, filter: EVERY_ROW, among, projection: target.projection };
    const mode = isKeyKnown && target.isBare ? 'ALLOWED' : this.mode;
    const fetched = isKeyKnown && target.isKeyOnly ? [] : (await this.fetch(query, mode)).rows;
    const found = new Map(fetched.map((values) => [values.owner, values]));
    const rows = new Map<Wanted, Row>();
    for (const [index, each] of wanted.entries()) {
      const values = found.get(index);
      const held = isKeyKnown && target.table.key.map((key) => each.key[field.to.indexOf(key)] ?? null);
      const key = held || values?.key;
      if (key) rows.set(each, new Row(target, key, values, each.weight));
    }
    await this.complete(target, [...rows.values()]);
    return wantedBy.map((each) => rows.get(each));
  }

  /** Reads each row of `target`'s type that the cell points to, once, unless it came with the rows that refer to it. */
  private async follow(
    { projection }: RowPlan,
    rows: readonly Row[],
    { field, copies }: Relation & { kind: 'pointer' },
    target: RowPlan,
    position: number,
  ): Promise<void> {
    const cell = projection.cells.indexOf(field);
    const referring = rows.filter((row) => (row._cells[cell] as Pointer | null)?.table === target.table);
    const keyOf = (row: Row) => (row._cells[cell] as Pointer).key;
    const follow = projection.follows.findIndex((each) => each.field === field);
    let targets: Row[];

    if (follow >= 0 && referring.every((row) => row._values?.followed.length)) {
      targets = await this.complete(
        target,
        referring.map(
          (row) => new Row(target, [keyOf(row)], row._values?.followed[follow] ?? undefined, row._weight * copies),
        ),
      );
    } else {
      const wanted: Wanted[] = [];
      const indexes = new Map<Pointer['key'], number>();
      for (const row of referring) {
        const key = keyOf(row);
        const index = indexes.get(key) ?? wanted.push({ key: [key], weight: 0 }) - 1;
        indexes.set(key, index);
        (wanted[index] as Wanted).weight += row._weight * copies;
      }
      const distinct = await this.referenced(target, wanted);
      targets = referring.map((row) => distinct[indexes.get(keyOf(row)) as number] as Row);
    }
    referring.forEach((row, index) => {
      row._related[position] = targets[index];
    });
  }
}
