import type { Tuple } from '../../database/dialect.js';
import { badInput, referenceNotFound } from '../../errors.js';
import {
  columnsOf,
  isReferringField,
  type KeyField,
  keyColumns,
  qualifiedName,
  type ReferringField,
  soleKey,
  type Table,
  tuplesOf,
} from '../../model/model.js';
import { isMadeBy } from '../../model/tuples.js';
import { coerce } from '../../model/values.js';
import type { Audience } from '../../policy/holder.js';
import { pointerOf } from '../reading/cells.js';
import type { NextRead, Session } from '../session.js';
import type { StoredValues } from './changed-fields.js';
import { withDefaults } from './defaults.js';
import { byIndex, inspectRequest } from './inspect.js';
import { journalOf } from './journal.js';
import { distinctColumns, isSetBy, keyIn, keyText, merged, tupleOf, type Values } from './values.js';
import { addsRows, type PartRowWrite, type PartWrite, type RowWrite, type Write, withOwner } from './write.js';

/** What some rows give, beside the stored rows that they change or replace. */
interface Pointing {
  readonly rows: readonly Pick<RowWrite, 'given' | 'values'>[];
  readonly old: readonly Values[];
}

/** The rows of one type that a field comes to point at, by their values in `to`. */
interface Targets {
  readonly field: ReferringField;
  readonly target: Table;
  readonly to: readonly KeyField[];
  readonly keys: readonly Tuple[];
}

export const spelling = (field: ReferringField, values: Values) =>
  JSON.stringify(columnsOf(field).map(({ name }) => values.get(name) ?? null));

export const endsOf = (field: ReferringField, target: Table): readonly KeyField[] =>
  field.kind === 'tuple' ? field.to : target.key;

export function pointedAt(field: ReferringField, values: Values): { table: Table; key: Tuple } | undefined {
  const held = columnsOf(field).map(({ name }) => values.get(name));
  if (field.kind === 'tuple') {
    if (held.includes(null) || !isMadeBy(field, values)) return undefined;
    const missing = columnsOf(field)[held.indexOf(undefined)];
    // A trigger or a counter might complete it, and it would then point somewhere unchecked.
    if (missing)
      throw badInput(`"${qualifiedName(field)}" also needs a value, or null, in the column "${missing.name}".`);
    return { table: field.target, key: tupleOf(values, columnsOf(field)) };
  }
  const [key = null, tag] = held;
  if (key === null || key === field.empty) return undefined;
  const pointer = pointerOf(field, key, tag);
  if (!pointer || coerce(pointer.key, soleKey(pointer.table).column.type) === undefined)
    throw referenceNotFound(field.table.name, field.name);
  return { table: pointer.table, key: [pointer.key] };
}

/** What the field comes to point at and didn't before. */
function newTargets(field: ReferringField, groups: readonly Pointing[], isUpdate: boolean): Targets[] {
  const targets = new Map<Table, Map<string, Tuple>>();
  for (const { rows, old } of groups) {
    const held = new Set(old.map((values) => spelling(field, values)));
    for (const { given, values } of rows.filter((row) => isSetBy(row.given, field))) {
      // A write may set only some of a reference's columns.
      const next = isUpdate ? merged(old[0], given) : field.kind === 'tuple' ? values : given;
      const found = held.has(spelling(field, next)) ? undefined : pointedAt(field, next);
      if (found) targets.set(found.table, (targets.get(found.table) ?? new Map()).set(keyText(found.key), found.key));
    }
  }
  return [...targets].map(([target, keys]) => ({
    field,
    target,
    to: endsOf(field, target),
    keys: [...keys.values()],
  }));
}

const referableRequest = ({ target, to, keys }: Targets) =>
  inspectRequest({
    table: target,
    keys,
    by: to.map(({ column }) => column),
    right: 'reference',
    namedBy: to,
    columns: keyColumns(target),
  });

async function areReferable(session: Session, audience: Audience, targets: Targets, next?: () => NextRead[]) {
  const { target, keys } = targets;
  const findings = await session.runBefore(next, referableRequest(targets), audience);
  const journal = journalOf(session.connection);
  return byIndex(findings, keys.length).every((rows) =>
    rows.some(({ isPermitted, values }) => isPermitted || journal?.hasCreated(target, keyIn(target, values))),
  );
}

/** New rows with all that is known of the columns of their references by columns: the database's defaults too. */
async function withSharedColumns(session: Session, table: Table, rows: Pointing['rows']): Promise<Pointing['rows']> {
  const columns = distinctColumns(tuplesOf(table).flatMap(columnsOf));
  if (columns.length === 0) return rows;
  const filled = await withDefaults(
    session,
    table,
    rows.map(({ values }) => values),
    columns,
  );
  return rows.map(({ given }, index) => ({ given, values: filled[index] ?? given }));
}

async function partPointings(
  session: Session,
  write: Write,
  partWrite: PartWrite,
  stored: StoredValues,
): Promise<Pointing[]> {
  const { part, action, owners } = partWrite;
  const old = stored.parts.get(partWrite) ?? [];
  const owned = ({ given, values, owner }: PartRowWrite) => {
    const { key = [], values: ofOwner = values } = write.rows[owner] ?? {};
    const known = key.length > 0 ? key : keyIn(write.table, ofOwner);
    return { given, values: known.includes(null) ? values : withOwner(part, values, known) };
  };
  const rows = addsRows(partWrite) ? await withSharedColumns(session, part, partWrite.rows.map(owned)) : partWrite.rows;
  if (action !== 'replace') return rows.map((row, position) => ({ rows: [row], old: old[position] ?? [] }));
  const byOwner = write.rows.map((): Pointing['rows'][number][] => []);
  for (const [index, row] of rows.entries()) byOwner[partWrite.rows[index]?.owner ?? -1]?.push(row);
  return owners.map((owner, position) => ({ rows: byOwner[owner] ?? [], old: old[position] ?? [] }));
}

async function newReferences(session: Session, write: Write, stored: StoredValues): Promise<Targets[]> {
  const targetsIn = (table: Table, groups: readonly Pointing[], isUpdate: boolean) =>
    table.fields.filter(isReferringField).flatMap((field) => newTargets(field, groups, isUpdate));
  const isUpdate = write.right === 'update';
  const rows = isUpdate ? write.rows : await withSharedColumns(session, write.table, write.rows);
  const own = rows.map((row, index) => ({ rows: [row], old: stored.rows.slice(index, index + 1) }));
  const targets = targetsIn(write.table, own, isUpdate);
  for (const each of write.parts)
    targets.push(...targetsIn(each.part, await partPointings(session, write, each, stored), each.action === 'update'));
  return targets;
}

/** Each new reference must point to a row that the writer may refer to. One statement for each field and target. */
export async function checkReferences(
  session: Session,
  audience: Audience,
  write: Write,
  stored: StoredValues,
): Promise<void> {
  const all = await newReferences(session, write, stored);
  const others = () => all.slice(1).map((targets) => ({ request: referableRequest(targets), audience }));
  for (const [index, targets] of all.entries())
    if (!(await areReferable(session, audience, targets, index === 0 ? others : undefined)))
      throw referenceNotFound(targets.field.table.name, targets.field.name);
}
