import type { Tuple } from '../../database/dialect.js';
import type { WriteRight } from '../../language/rights.js';
import { type Field, listOfPart, type ReferenceField, type Table } from '../../model/model.js';
import type { Value } from '../../model/values.js';
import type { Audience } from '../../policy/holder.js';
import type { Mode } from '../reading/row-set.js';
import type { NextRead, Session } from '../session.js';
import { merged, type Values } from './values.js';

export interface RowWrite {
  /** Empty for a new row. */
  readonly key: Tuple;
  /** How many stored rows the writer chose by this key. Over one only where the database lets it repeat. */
  readonly copies: number;
  /** What the caller and the hooks gave. */
  readonly given: Values;
  /** That, with the schema's defaults and stamps. */
  readonly values: Values;
}

export interface PartRowWrite extends RowWrite {
  /** The position of its owner among the write's rows. */
  readonly owner: number;
}

export interface PartWrite {
  readonly part: Table;
  /** `replace` removes all the rows of `owners`, and then inserts. */
  readonly action: WriteRight | 'replace';
  readonly owners: readonly number[];
  readonly rows: readonly PartRowWrite[];
}

/** A planned write. It is always to a type that has rules: writing a part is an update of its owner. */
export interface Write {
  readonly table: Table;
  readonly right: WriteRight;
  readonly rows: readonly RowWrite[];
  /** In the order in which they are applied. Those that name a part's rows directly come last. */
  readonly parts: readonly PartWrite[];
  /** For each row, the fields that a hook gave and the caller didn't. Of a part's, only those in a list that replaces. */
  readonly byHook: readonly (ReadonlySet<Field> | undefined)[];
}

export function ownerOf(part: Table): ReferenceField {
  if (!part.owner) throw new Error(`"${part.name}" is not a part.`);
  return part.owner;
}

/** The field that adding or removing a part's row changes. */
export const rowsField = (part: Table): Field => listOfPart(part) ?? ownerOf(part);

export const addsRows = ({ action }: PartWrite) => action === 'insert' || action === 'replace';

export const removesRows = ({ action }: PartWrite) => action === 'delete' || action === 'replace';

/** Whether a hook, and not the caller, gave this list of an owner's. */
export const isListByHook = ({ byHook }: Write, { part, action }: PartWrite, owner: number) =>
  action === 'replace' && byHook[owner]?.has(rowsField(part)) === true;

export const withOwner = (part: Table, values: Values, [key = null]: readonly (Value | null)[]): Values =>
  merged(values, new Map([[ownerOf(part).column.name, key]]));

/** Who writes. The session is in a transaction, which is rolled back if the write throws. */
export interface Writing {
  readonly session: Session;
  readonly audience: Audience;
  readonly mode: Mode;
  /** What will be read of a single row as soon as it is written. */
  readonly answerTo?: ((key: Tuple) => NextRead[]) | undefined;
}
