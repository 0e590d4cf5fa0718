import type { Tuple } from '../../database/dialect.js';
import { type Column, keyColumns, partsOf, type Table } from '../../model/model.js';
import type { NextRead, Session } from '../session.js';
import { requireSameTargets } from './altered-references.js';
import { insertRows } from './insert-rows.js';
import { inspectRequest } from './inspect.js';
import { notAsAsked, withViolationNamed } from './refusals.js';
import { readBack } from './row-states.js';
import { deleteRows, updateRows } from './statements.js';
import { keyIn, type Values } from './values.js';
import { addsRows, ownerOf, type PartWrite, type RowWrite, type Write, withOwner } from './write.js';

/** The keys of the rows that a write has stored. */
export interface WrittenKeys {
  readonly rows: readonly Tuple[];
  /** In the order of the write's parts. */
  readonly parts: readonly (readonly Tuple[])[];
}

export const namingViolations = <T>({ connection, setup }: Session, table: Table, statements: Promise<T>): Promise<T> =>
  statements.catch((error) => Promise.reject(withViolationNamed(error, connection.dialect, setup.model.tables, table)));

const countOf = (rows: readonly RowWrite[]) => rows.reduce((sum, { copies }) => sum + copies, 0);

/** `expected` is missing where the number of rows is not known. */
async function remove(
  session: Session,
  table: Table,
  keys: readonly Tuple[],
  by: readonly Column[],
  expected?: number,
) {
  const count = await namingViolations(session, table, deleteRows(session, table, keys, by));
  if (count === expected) return;
  if (expected !== undefined && count > expected) throw notAsAsked(table);
  // Some databases don't count a row that a cascade from another of these took first.
  if ((await session.run(inspectRequest({ table, keys, by }), 'privileged')).length > 0) throw notAsAsked(table);
}

async function applyRows(
  session: Session,
  table: Table,
  action: Write['right'],
  rows: readonly RowWrite[],
  givesCounter = false,
  next?: () => NextRead[],
) {
  const keys = rows.map(({ key }) => key);
  if (action === 'insert')
    return namingViolations(
      session,
      table,
      insertRows(
        session,
        table,
        rows.map(({ values }) => values),
        givesCounter,
      ),
    );
  if (action === 'delete') await remove(session, table, keys, keyColumns(table), countOf(rows));
  else {
    const changing = rows.filter(({ values }) => values.size > 0);
    if ((await namingViolations(session, table, updateRows(session, table, changing, next))) !== countOf(changing))
      throw notAsAsked(table);
  }
  return keys;
}

/** A trigger may have given a part's row to an owner that was not judged. */
async function requireOwners(session: Session, part: Table, rows: readonly Values[], owners: readonly Tuple[]) {
  const { column } = ownerOf(part);
  // Where the spelling differs, the database says whether the key does.
  const keys = rows.flatMap((values, index) => {
    const [owner = null] = owners[index] ?? [];
    return values.get(column.name) === owner ? [] : [[...keyIn(part, values), owner]];
  });
  if (keys.length === 0) return;
  const found = await session.run(
    inspectRequest({ table: part, keys, by: [...keyColumns(part), column] }),
    'privileged',
  );
  if (new Set(found.map(({ index }) => index)).size < keys.length) throw notAsAsked(part);
}

async function applyPart(
  session: Session,
  write: PartWrite,
  ownerKeys: readonly Tuple[],
  areOwnersNew: boolean,
  next?: () => NextRead[],
) {
  const { part, action, owners } = write;
  if (action === 'replace' && !areOwnersNew)
    await remove(
      session,
      part,
      owners.map((owner) => ownerKeys[owner] ?? []),
      [ownerOf(part).column],
    );
  const rows = addsRows(write)
    ? write.rows.map((row) => ({ ...row, values: withOwner(part, row.values, ownerKeys[row.owner] ?? []) }))
    : write.rows;
  const keys = await applyRows(session, part, action === 'replace' ? 'insert' : action, rows);
  if (action === 'delete' || rows.length === 0) return keys;
  const stored = await readBack(
    session,
    part,
    rows.map(({ copies }, index) => ({ key: keys[index] ?? [], copies })),
    [ownerOf(part).column],
    next,
  );
  await requireOwners(
    session,
    part,
    stored,
    rows.map(({ owner }) => ownerKeys[owner] ?? []),
  );
  await requireSameTargets(session, part, rows, keys);
  return stored.map((values) => keyIn(part, values));
}

/**
 * Checks no right, but fails where the database writes other rows than it was asked to. `givesCounter` is for rows
 * that hold the keys which the database made for them in a rehearsal. `next` gives what will be read of the rows
 * straight afterwards.
 */
export async function apply(
  session: Session,
  write: Write,
  givesCounter = false,
  next?: (keys: readonly Tuple[]) => NextRead[],
): Promise<WrittenKeys> {
  const { table, right } = write;
  if (right === 'delete') {
    const keys = write.rows.map(({ key }) => key);
    for (const part of partsOf(table, session.setup.model))
      if (!part.isView) await remove(session, part, keys, [ownerOf(part).column]);
  }
  const last = write.parts.at(-1);
  const afterRows = next && !last ? () => next(write.rows.map(({ key }) => key)) : undefined;
  const rows = await applyRows(session, table, right, write.rows, givesCounter, afterRows);
  await requireSameTargets(session, table, write.rows, rows);
  const afterParts = next && (() => next(rows));
  const parts: Tuple[][] = [];
  for (const each of write.parts)
    parts.push(await applyPart(session, each, rows, right === 'insert', each === last ? afterParts : undefined));
  return { rows, parts };
}
