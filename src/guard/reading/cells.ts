import { sql } from 'kysely';
import { takesOtherSpellings } from '../../database/column-type.js';
import { decoderOf } from '../../database/decode.js';
import type { Sql } from '../../database/dialect.js';
import { type ColumnField, type PointerField, soleKey, type Table } from '../../model/model.js';
import { tagFor } from '../../model/tags.js';
import { coerce, isOdd, type Value } from '../../model/values.js';
import type { GuardedRow } from '../sql/guarded-row.js';
import { and, onlyIf, type Predicate } from '../sql/predicate.js';
import type { Cell, Link } from './link.js';

/** Where a reference points. */
export interface Pointer {
  readonly table: Table;
  readonly key: Value;
}

export type CellValue = Value | Pointer | null;

/** Whether a cell holds a reference at all, and one of the wanted type. It leaves the column's own NULL aside. */
export function isPresent(row: GuardedRow, { field, as }: Cell): Predicate {
  if (field.kind === 'scalar') {
    const others = (field.memberOf?.members ?? []).filter((member) => member !== field && member.column.nullable);
    return and(...others.map(({ column }) => sql`${row.raw(column)} is not null`));
  }
  const { scope } = row;
  const { column } = field;
  const isNotEmpty =
    field.empty === undefined || sql`${row.stored(column)} <> ${scope.constant(field.empty, column.type)}`;
  if (field.kind === 'reference') return isNotEmpty;
  const names = (as ? [as] : field.targets).map((table) => scope.constant(tagFor(field, table), field.typeColumn.type));
  const isListed = (tag: Sql) => sql`${tag} in (${sql.join(names)})`;
  const tag = row.stored(field.typeColumn);
  // The first test is for the index.
  return and(
    isListed(tag),
    !takesOtherSpellings(field.typeColumn.type) || isListed(scope.dialect.exactText(tag)),
    isNotEmpty,
  );
}

/** A cell's value for ordering, grouping and aggregating: NULL unless `readable`. */
export function cellValue(row: GuardedRow, cell: Cell, readable: Predicate): Sql {
  const { column } = cell.field;
  const shown = and(readable, isPresent(row, cell));
  return shown === true
    ? row.stored(column)
    : row.scope.dialect.collated(onlyIf(shown, row.stored(column)), column.type);
}

/** Whether the cells of a step hold a reference, where each is known to equal something. */
export const holdsReference = (row: GuardedRow, { pairs }: Link): Predicate =>
  and(...pairs.map(({ cell }) => cell.field.kind === 'scalar' || isPresent(row, cell)));

/** Whether a step leads from one row to the other, as they are stored. */
export function leadsTo(from: GuardedRow, link: Link, other: GuardedRow): Predicate {
  const [row, target] = link.reverse ? [other, from] : [from, other];
  const matches = link.pairs.map(
    ({
      cell: {
        field: { column },
      },
      to,
    }) => row.scope.holdsKey(target, to.column, row.stored(column), column.type),
  );
  return and(...matches, holdsReference(row, link));
}

export function pointerOf(field: PointerField, key: Value | null, tag?: Value | null): Pointer | null {
  if (key === null || key === field.empty) return null;
  if (field.kind === 'reference') return { table: field.target, key };
  const table = field.targets.find((target) => tagFor(field, target) === tag);
  if (!table) return null;
  const { type } = soleKey(table).column;
  // Rules and filters compare it as text, and to them "01" is not the row 1, nor a UUID in upper case any row.
  return type.domain === field.column.type.domain || isOdd(key) || coerce(key, type) === key ? { table, key } : null;
}

/** Reads a cell from what was selected for its column or, for a composite reference, its two. */
export function cellDecoder(field: ColumnField): (output: unknown, typeOutput?: unknown) => CellValue {
  const decode = decoderOf(field.column.type);
  if (field.kind === 'scalar') return decode;
  return (output, typeOutput) => pointerOf(field, decode(output), typeOutput as string | null);
}
