import { randomBytes, randomUUID } from 'node:crypto';
import type { Tuple } from '../../database/dialect.js';
import { type Column, keyColumns, type Table } from '../../model/model.js';
import { coerce } from '../../model/values.js';
import type { NextRead, Session } from '../session.js';
import type { Criteria } from './criteria.js';
import { withDefaults } from './defaults.js';
import { byIndex, inspectRequest } from './inspect.js';
import { keyRepeated, notAsAsked } from './refusals.js';
import { distinctColumns, isSameCell, keyIn, keyText, merged, spelt, type Values } from './values.js';
import { addsRows, ownerOf, type PartWrite, type RowWrite, type Write, withOwner } from './write.js';

/** A row as far as the conditions read it: its key, some columns, and the rows of some parts. */
export interface RowState {
  readonly values: Values;
  readonly parts: ReadonlyMap<Table, readonly Values[]>;
}

/** Adds their stored parts to some rows. */
export async function withStoredParts(
  session: Session,
  table: Table,
  rows: readonly Values[],
  criteria: Criteria,
): Promise<RowState[]> {
  const states = rows.map((values) => ({ values, parts: new Map<Table, Values[]>() }));
  for (const [part, read] of rows.length > 0 ? criteria.parts : []) {
    const keys = rows.map((values) => keyIn(table, values));
    const columns = withKey(part, read);
    const findings = await session.run(
      inspectRequest({ table: part, keys, by: [ownerOf(part).column], columns }),
      'privileged',
    );
    for (const [index, found] of byIndex(findings, rows.length).entries())
      states[index]?.parts.set(
        part,
        found.map(({ values }) => values),
      );
  }
  return states;
}

const withKey = (table: Table, read: readonly Column[]) => distinctColumns([...keyColumns(table), ...read]);

export const readBackRequest = (table: Table, keys: readonly Tuple[], read: readonly Column[]) =>
  inspectRequest({ table, keys, columns: withKey(table, read) });

/** The rows that were just written, as they are now. Each key must name as many as were meant. */
export async function readBack(
  session: Session,
  table: Table,
  rows: readonly Pick<RowWrite, 'key' | 'copies'>[],
  read: readonly Column[] = [],
  next?: () => NextRead[],
): Promise<Values[]> {
  const keys = rows.map(({ key }) => key);
  const columns = withKey(table, read);
  const groups = byIndex(await session.runBefore(next, readBackRequest(table, keys, read), 'privileged'), rows.length);
  return rows.map(({ copies }, index) => {
    const [first, ...others] = groups[index] ?? [];
    if (!first || others.length + 1 < copies) throw notAsAsked(table);
    const areAlike = others.every(({ values }) => columns.every((column) => isSameCell(column, values, first.values)));
    if (others.length + 1 > copies || !areAlike) throw keyRepeated(table);
    return first.values;
  });
}

/** A key that no row has, to stand for one that the database will make. */
function madeUpKey(table: Table, index: number): Values {
  const valueIn = ({ type }: Column) => {
    const { domain } = type;
    if (domain === 'bytes') return coerce(randomBytes(16), type) ?? null;
    if (domain === 'integer') return String(-1 - index);
    return domain === 'uuid' || domain === 'text' ? randomUUID() : null;
  };
  return new Map(keyColumns(table).map((column) => [column.name, valueIn(column)]));
}

async function predictNew(session: Session, table: Table, rows: readonly RowWrite[], columns: readonly Column[]) {
  const keyed = rows.map(({ values }, index) => merged(madeUpKey(table, index), values));
  return withDefaults(session, table, keyed, columns);
}

async function predictPart(
  session: Session,
  write: PartWrite,
  columns: readonly Column[],
  states: readonly RowState[],
  keys: readonly Tuple[],
) {
  const { part, action, owners, rows } = write;
  const emptied = new Set(action === 'replace' ? owners : []);
  const edits = new Map(rows.map(({ key, values }) => [keyText(key), values]));
  const edited = (values: Values) => {
    const edit = addsRows(write) ? undefined : edits.get(keyText(keyIn(part, values)));
    if (!edit) return [values];
    return action === 'delete' ? [] : [merged(values, edit)];
  };
  const next = states.map((state, index) => (emptied.has(index) ? [] : (state.parts.get(part) ?? []).flatMap(edited)));
  const added = addsRows(write) ? await predictNew(session, part, rows, columns) : [];
  for (const [position, values] of added.entries()) {
    const owner = rows[position]?.owner ?? 0;
    next[owner]?.push(withOwner(part, values, keys[owner] ?? []));
  }
  return states.map((state, index) => ({ ...state, parts: new Map(state.parts).set(part, next[index] ?? []) }));
}

/** The rows as the write will leave them, unless the database has a say: a trigger, rounding, a key that it makes. */
export async function predict(
  session: Session,
  write: Write,
  criteria: Criteria,
  old: readonly RowState[],
): Promise<RowState[]> {
  const { table, rows } = write;
  const values: readonly Values[] =
    write.right === 'insert'
      ? await predictNew(session, table, rows, criteria.columns)
      : rows.map((row, index) => merged(old[index]?.values, row.values));
  const keys = values.map((each) => keyIn(table, each));
  let states: RowState[] = values.map((each, index) => ({ values: each, parts: old[index]?.parts ?? new Map() }));
  for (const partWrite of write.parts) {
    const columns = criteria.parts.get(partWrite.part);
    if (columns) states = await predictPart(session, partWrite, columns, states, keys);
  }
  return states;
}

/** Whether no condition could tell the two apart. */
export function areAlike(
  { columns, parts }: Criteria,
  these: readonly RowState[],
  those: readonly RowState[],
): boolean {
  const partText = (state: RowState | undefined, part: Table, read: readonly Column[]) =>
    (state?.parts.get(part) ?? [])
      .map((values) => JSON.stringify(read.map((column) => spelt(column, values))))
      .sort()
      .join('\n');
  return these.every(
    (state, index) =>
      columns.every((column) => isSameCell(column, state.values, those[index]?.values)) &&
      [...parts].every(([part, read]) => partText(state, part, read) === partText(those[index], part, read)),
  );
}
