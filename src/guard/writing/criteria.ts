import { hasSubquery } from '../../language/inspect.js';
import { ownRowOf } from '../../language/own-row.js';
import { KEY_DOMAINS } from '../../model/column-types.js';
import { type Column, type Field, isStoredField, keyColumns, qualifiedName, type Table } from '../../model/model.js';
import { type Condition, given, isSameCondition, onUnchangedRow, restrictionsIn } from '../../policy/condition.js';
import type { Audience } from '../../policy/holder.js';
import type { Policy } from '../../policy/policy.js';
import type { Session } from '../session.js';
import { distinctColumns, fieldsSetBy } from './values.js';
import { ownerOf, removesRows, rowsField, type Write } from './write.js';

/** What the caller's rules ask of a write, whatever its rows hold. */
export interface Criteria {
  /** Of the fields that it may change, those that need more than the row does. */
  readonly fields: readonly Field[];
  /** What the conditions read of a written row. */
  readonly columns: readonly Column[];
  /** What they read of each of its parts, apart from the reference to it. */
  readonly parts: ReadonlyMap<Table, readonly Column[]>;
  readonly readsOtherRows: boolean;
  /** A condition may meet other rows' parts beside the written row's own. */
  readonly mixesParts: boolean;
  /** Nothing is left to judge of the written row if those columns and parts stay as they are. */
  readonly isSettledBefore: boolean;
}

/** Every field that the write may turn out to change. */
function fieldsAtStake({ table, rows, parts }: Write): Field[] {
  const setIn = (of: Table, written: Write['rows']) =>
    fieldsSetBy(
      of,
      written.map((row) => row.given),
    );
  return [
    ...setIn(table, rows),
    ...parts.flatMap((write) => [
      ...(write.action === 'update' ? [] : [rowsField(write.part)]),
      ...(removesRows(write) ? write.part.fields.filter(isStoredField) : setIn(write.part, write.rows)),
    ]),
  ];
}

function footprintOf(table: Table, conditions: readonly Condition[]): Pick<Criteria, 'columns' | 'parts'> {
  const columns: Column[] = [];
  const parts = new Map<Table, Column[]>();
  for (const { restriction, isOnWritten } of conditions.flatMap(restrictionsIn)) {
    for (const [of, read] of ownRowOf(restriction).columns) {
      if (of === table) columns.push(...read);
      else if (isOnWritten) parts.set(of, [...(parts.get(of) ?? []), ...read]);
    }
  }
  for (const [part, read] of parts) {
    const others = distinctColumns(read).filter(({ name }) => name !== ownerOf(part).column.name);
    parts.set(part, others);
    // Until a new row has its key, a made-up one ties it to its parts. That won't do if a condition looks at it.
    const isKeyRead = read.some(({ name }) => name === ownerOf(part).column.name);
    if (isKeyRead || !KEY_DOMAINS.includes(ownerOf(part).column.type.domain)) columns.push(...keyColumns(table));
  }
  return { columns: distinctColumns(columns), parts };
}

function criteriaUnder(
  policy: Policy,
  { table, right }: Pick<Write, 'table' | 'right'>,
  atStake: readonly Field[],
): Criteria {
  const permitted = (field?: Field) => policy.permitted(table, right, field);
  const ofRow = permitted();
  const fields = atStake.filter((field) => !isSameCondition(permitted(field), ofRow));
  const asked = [undefined, ...fields];
  const conditions = asked.map(permitted);
  const passedBefore = (field?: Field) => right === 'insert' || policy.writable(table, right, field);
  return {
    fields,
    ...footprintOf(table, conditions),
    readsOtherRows: conditions.flatMap(restrictionsIn).some(({ restriction }) => hasSubquery(restriction.condition)),
    mixesParts: conditions.flatMap(restrictionsIn).some(({ restriction }) => ownRowOf(restriction).unclear.size > 0),
    isSettledBefore: asked.every((field) => given(passedBefore(field), onUnchangedRow(permitted(field))) === true),
  };
}

export function criteriaFor(session: Session, audience: Audience, write: Write): Promise<Criteria> {
  const { table, right } = write;
  const atStake = [...new Set(fieldsAtStake(write))];
  const question = `criteria|${table.name}|${right}|${atStake.map(qualifiedName)}`;
  return session.consult(question, audience, (policy) => criteriaUnder(policy, { table, right }, atStake));
}
