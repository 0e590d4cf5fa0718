import { sql } from 'kysely';
import { decoderOf } from '../../database/decode.js';
import type { Sql, Tuple } from '../../database/dialect.js';
import type { ResultRow } from '../../database/pool.js';
import { accessDenied } from '../../errors.js';
import {
  type ColumnField,
  columnsOf,
  type Field,
  isKeyField,
  type ReferenceField,
  soleKey,
} from '../../model/model.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, onlyIf, where } from '../sql/predicate.js';
import { type CellValue, cellDecoder, cellValue } from './cells.js';
import { mayChange, mayWrite } from './row-rights.js';
import { type Mode, NONE, Outputs } from './row-set.js';

/** What to read of each row. */
export interface Projection {
  /** NULL where hidden. */
  readonly cells: readonly ColumnField[];
  /** The cells to report in `hidden`. */
  readonly probes: readonly Field[];
  /** The cells that ALL mode refuses to hide. */
  readonly demanded: readonly Field[];
  readonly rights: readonly ('update' | 'delete')[];
  /** The fields to report in `changeable`. */
  readonly changes: readonly Field[];
  /** The references whose rows may come in the same statement. */
  readonly follows: readonly { readonly field: ReferenceField; readonly projection: Projection }[];
}

/** Just the key. */
export const NO_CELLS: Projection = { cells: [], probes: [], demanded: [], rights: [], changes: [], follows: [] };

export interface GuardedValues {
  /** Which of the keys in `among` the row answers. */
  readonly owner: number;
  readonly key: Tuple;
  /** In the order of the projection's. */
  readonly cells: readonly CellValue[];
  readonly hidden: readonly Field[];
  readonly rights: readonly string[];
  /** The fields that the caller may set. */
  readonly changeable: readonly Field[];
  readonly position: Tuple;
  /** In the order of `follows`, with null for a row that is missing or hidden. Empty where the statement followed none. */
  readonly followed: readonly (GuardedValues | null)[];
}

const descriptions = new WeakMap<Projection, string>();

export function describeProjection(projection: Projection): string {
  const describe = ({ cells, probes, demanded, rights, changes, follows }: Projection) =>
    [
      ...[cells, probes, demanded, changes].map((fields) => fields.map(({ name }) => name)),
      rights,
      follows.map((each) => `${each.field.name}(${describeProjection(each.projection)})`),
    ].join('|');
  const description = descriptions.get(projection) ?? describe(projection);
  descriptions.set(projection, description);
  return description;
}

interface RowReader {
  read(result: ResultRow, owner: number, position: Tuple): GuardedValues;
  keyIn(result: ResultRow): Tuple;
}

/** Selects the cells of a statement's rows, and of the rows that they refer to. */
export class Projector {
  private readonly joins: Sql[] = [];
  private readonly joined: Outputs[] = [];
  /** The outputs that only a join reads. */
  private readonly links = new Set<string>();

  constructor(private readonly mode: Mode) {}

  select(
    row: GuardedRow,
    { cells, probes, demanded, rights, changes, follows }: Projection,
    outputs: Outputs,
  ): RowReader {
    const { table, scope } = row;
    const isStrict = this.mode === 'ALL';
    const select = (field: ColumnField) => {
      const readable = row.readable(field);
      return columnsOf(field).map(
        (column) =>
          readable !== false && outputs.add(onlyIf(readable, scope.dialect.selected(row.raw(column), column.type))),
      );
    };
    const keyNames = table.key.map((field) => select(field)[0] || '');
    const keyDecoders = table.key.map(({ column }) => decoderOf(column.type));
    const keyIn = (result: ResultRow) => keyDecoders.map((decode, index) => decode(result[keyNames[index] as string]));
    const cellReaders = cells.map((field) => {
      const [name, typeName] = isKeyField(field)
        ? [keyNames[table.key.indexOf(field as ReferenceField)]]
        : select(field);
      const decode = cellDecoder(field);
      return (result: ResultRow) => (name ? decode(result[name], typeName && result[typeName]) : null);
    });
    const masked = [...new Set([...probes, ...(isStrict ? demanded : [])])];
    const hiddenIn = outputs.addFailures(masked, (field) => row.readable(field));
    const grants = rights.map((right) => ({ right, isGranted: outputs.addTest(mayWrite(row, right)) }));
    const fixedIn = outputs.addFailures(changes, (field) => mayChange(row, field));
    const targets = scope.dialect.hasLateral && !isStrict ? follows.map((each) => this.follow(row, each, outputs)) : [];

    const read: RowReader['read'] = (result, owner, position) => {
      const hidden = hiddenIn(result);
      const fixed = fixedIn(result);
      const refused = isStrict && hidden.find((field) => demanded.includes(field));
      if (refused) throw accessDenied('read', table.name, refused.name).about({ keys: [keyIn(result)] });
      return {
        owner,
        position,
        key: keyIn(result),
        cells: cellReaders.map((read) => read(result)),
        hidden,
        rights:
          grants.length === 0 ? NONE : grants.filter((grant) => grant.isGranted(result)).map(({ right }) => right),
        changeable: changes.length === 0 ? NONE : changes.filter((field) => !fixed.includes(field)),
        followed: targets.length === 0 ? NONE : targets.map((read) => read(result)),
      };
    };
    return { read, keyIn };
  }

  /** Joins after paging, so that only the page's references are followed. A lateral join keeps the rows' order. */
  around(rows: Sql, outputs: Outputs): Sql {
    if (this.joins.length === 0) return rows;
    const names = [outputs, ...this.joined].flatMap((each) => each.names).filter((name) => !this.links.has(name));
    return sql`select ${sql.join(names.map((name) => sql.id(name)))} from (${rows}) as ${sql.id(outputs.prefix)}${sql.join(this.joins, sql``)}`;
  }

  private follow(row: GuardedRow, { field, projection }: Projection['follows'][number], outputs: Outputs) {
    const { scope } = row;
    const link = outputs.add(cellValue(row, { field }, row.readable(field)));
    const target = new GuardedRow(scope, field.target);
    const own = new Outputs(`${target.alias}_`);
    const key = soleKey(field.target).column;
    const found = and(scope.holdsKey(target, key, sql.id(outputs.prefix, link), field.column.type), target.visible);
    // The target's own references are joined after it.
    const position = this.joins.length;
    const { read } = this.select(target, projection, own);
    const select = sql`(select ${sql.join(own.columns)} from ${target.from}${where(found)} limit 1)`;
    this.joins.splice(position, 0, sql` left join lateral ${select} as ${sql.id(own.prefix)} on true`);
    this.joined.push(own);
    this.links.add(link);
    const [keyName = ''] = own.names;
    return (result: ResultRow) => (result[keyName] === null ? null : read(result, 0, NONE));
  }
}
