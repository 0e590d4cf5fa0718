import { referenceNotFound } from '../../errors.js';
import { columnsOf, isPointerField, type PointerField, soleKey, type Table } from '../../model/model.js';
import { coerce, type Value } from '../../model/values.js';
import type { Audience } from '../../policy/holder.js';
import { pointerOf } from '../reading/cells.js';
import type { NextRead, Session } from '../session.js';
import type { StoredValues } from './changed-fields.js';
import { byIndex, inspectRequest } from './inspect.js';
import { journalOf } from './journal.js';
import { isSetBy, keyIn, merged, type Values } from './values.js';
import type { Write } from './write.js';

/** What some rows give, beside the stored rows that they change or replace. */
interface Pointing {
  readonly given: readonly Values[];
  readonly old: readonly Values[];
}

const spelling = (field: PointerField, values: Values) =>
  JSON.stringify(columnsOf(field).map(({ name }) => values.get(name) ?? null));

/** By the target's type, the keys that the field comes to hold and didn't before. */
function newTargets(field: PointerField, groups: readonly Pointing[], isUpdate: boolean): Map<Table, Set<Value>> {
  const targets = new Map<Table, Set<Value>>();
  for (const { given, old } of groups) {
    const held = new Set(old.map((values) => spelling(field, values)));
    for (const values of given.filter((each) => isSetBy(each, field))) {
      // Server code may set one of a composite reference's two columns.
      const next = isUpdate ? merged(old[0], values) : values;
      const [key = null, tag] = columnsOf(field).map(({ name }) => next.get(name));
      if (key === null || key === field.empty || held.has(spelling(field, next))) continue;
      const pointer = pointerOf(field, key, tag);
      if (!pointer || coerce(pointer.key, soleKey(pointer.table).column.type) === undefined)
        throw referenceNotFound(field.table.name, field.name);
      targets.set(pointer.table, (targets.get(pointer.table) ?? new Set<Value>()).add(pointer.key));
    }
  }
  return targets;
}

const referableRequest = (table: Table, wanted: ReadonlySet<Value>) =>
  inspectRequest({
    table,
    keys: [...wanted].map((key) => [key]),
    right: 'reference',
    columns: [soleKey(table).column],
  });

async function areReferable(
  session: Session,
  audience: Audience,
  table: Table,
  wanted: ReadonlySet<Value>,
  next?: () => NextRead[],
) {
  const findings = await session.runBefore(next, referableRequest(table, wanted), audience);
  const journal = journalOf(session.connection);
  return byIndex(findings, wanted.size).every((rows) =>
    rows.some(({ isPermitted, values }) => isPermitted || journal?.hasCreated(table, keyIn(table, values))),
  );
}

function pointingsOf(write: Write, stored: StoredValues): { table: Table; isUpdate: boolean; groups: Pointing[] }[] {
  const own = write.rows.map(({ given }, index) => ({ given: [given], old: stored.rows.slice(index, index + 1) }));
  const parts = write.parts.map((partWrite) => {
    const { part, action, owners, rows } = partWrite;
    const old = stored.parts.get(partWrite) ?? [];
    const byOwner = write.rows.map((): Values[] => []);
    for (const { owner, given } of rows) byOwner[owner]?.push(given);
    const given = action === 'replace' ? owners.map((owner) => byOwner[owner] ?? []) : rows.map((row) => [row.given]);
    const groups = given.map((each, position) => ({ given: each, old: old[position] ?? [] }));
    return { table: part, isUpdate: action === 'update', groups };
  });
  return [{ table: write.table, isUpdate: write.right === 'update', groups: own }, ...parts];
}

function* newReferences(write: Write, stored: StoredValues) {
  for (const { table, isUpdate, groups } of pointingsOf(write, stored))
    for (const field of table.fields.filter(isPointerField))
      for (const [target, keys] of newTargets(field, groups, isUpdate)) yield { table, field, target, keys };
}

/** Each new reference must point to a row that the writer may refer to. One statement for each field and target. */
export async function checkReferences(
  session: Session,
  audience: Audience,
  write: Write,
  stored: StoredValues,
): Promise<void> {
  let others: (() => NextRead[]) | undefined = () =>
    [...newReferences(write, stored)]
      .slice(1)
      .map(({ target, keys }) => ({ request: referableRequest(target, keys), audience }));
  for (const { table, field, target, keys } of newReferences(write, stored)) {
    if (!(await areReferable(session, audience, target, keys, others))) throw referenceNotFound(table.name, field.name);
    others = undefined;
  }
}
