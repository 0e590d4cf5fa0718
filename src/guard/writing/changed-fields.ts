import {
  columnsOf,
  type Field,
  holderOf,
  isStoredField,
  ownColumnsOf,
  type StoredField,
  type TupleField,
  valueColumnsOf,
} from '../../model/model.js';
import { isMadeBy } from '../../model/tuples.js';
import { isSameCell, keyIn, keyText, type Values } from './values.js';
import { isListByHook, type PartWrite, rowsField, type Write, withOwner } from './write.js';

/** The rows that a write changes or removes, as they are stored. */
export interface StoredValues {
  /** By position. Empty for an insert. */
  readonly rows: readonly Values[];
  /** For each part's write: by its own rows' positions or, where it replaces, by its owners'. */
  readonly parts: ReadonlyMap<PartWrite, readonly (readonly Values[])[]>;
}

/** `old` is missing for a new row, and `given` for one that is removed. */
interface RowPair {
  readonly old?: Values;
  readonly given?: Values;
  /** What `given` leaves out is lost. */
  readonly isReplaced?: boolean;
}

const holdsValue = (field: StoredField, old: Values | undefined) =>
  old !== undefined &&
  (field.kind === 'tuple' || (!field.generated && !field.stamp)) &&
  valueColumnsOf(field).some(({ name }) => old.get(name) !== null);

/** A row that takes another's place and leaves a shared column out gets that column's default, which moves the reference. */
const losesSharedColumn = ({ table, members }: TupleField, old: Values, given: Values | undefined) =>
  members.some(({ column }) => {
    const holder = holderOf(table, column);
    return holder !== undefined && holder !== table.owner && !given?.has(column.name) && holdsValue(holder, old);
  });

function isChanged(field: StoredField, { old, given, isReplaced }: RowPair): boolean {
  const isGiven = given !== undefined && ownColumnsOf(field).some(({ name }) => given.has(name));
  if (!old) return given && field.kind === 'tuple' ? isMadeBy(field, given) : isGiven;
  // In a stored row, any of a reference's columns moves it.
  if (given && columnsOf(field).some((column) => given.has(column.name) && !isSameCell(column, old, given)))
    return true;
  if (isGiven) return isReplaced === true && field.kind === 'tuple' && losesSharedColumn(field, old, given);
  return (!given || isReplaced === true) && holdsValue(field, old);
}

/** For each of the write's rows, what happens to the rows of one of its parts. */
function partPairs(write: Write, partWrite: PartWrite, stored: StoredValues): RowPair[][] {
  const { part, action, owners, rows } = partWrite;
  const found = stored.parts.get(partWrite) ?? [];
  const pairs = write.rows.map((): RowPair[] => []);
  const idOf = (owner: number, values: Values) =>
    `${owner} ${keyText(keyIn(part, withOwner(part, values, write.rows[owner]?.key ?? [])))}`;
  const replaced = (action === 'replace' ? owners : []).flatMap((owner, position) =>
    (found[position] ?? []).map((old) => ({ owner, old })),
  );
  const byKey = new Map(replaced.map(({ owner, old }) => [idOf(owner, old), old]));
  const kept = new Set<Values | undefined>();
  for (const [position, { owner, given }] of rows.entries()) {
    if (action === 'replace') {
      const id = idOf(owner, given);
      pairs[owner]?.push({ old: byKey.get(id), given, isReplaced: true });
      kept.add(byKey.get(id));
      byKey.delete(id);
    } else pairs[owner]?.push({ old: found[position]?.[0], given: action === 'delete' ? undefined : given });
  }
  for (const { owner, old } of replaced) if (!kept.has(old)) pairs[owner]?.push({ old });
  return pairs;
}

/** For each of the write's rows, those of `fields` that the caller changes in it or in its parts. */
export function changedFields(write: Write, stored: StoredValues, fields: readonly Field[]): Field[][] {
  if (fields.length === 0) return write.rows.map(() => []);
  const parts = write.parts.map((partWrite) => ({
    partWrite,
    owners: new Set(partWrite.owners),
    pairs: partPairs(write, partWrite, stored),
  }));
  return write.rows.map(({ given }, index) => {
    const isByHook = (field: Field) => write.byHook[index]?.has(field) === true;
    const callers = parts.filter(({ partWrite }) => !isListByHook(write, partWrite, index));
    return fields.filter((field) => {
      if (isStoredField(field) && field.table === write.table)
        return !isByHook(field) && isChanged(field, { old: stored.rows[index], given });
      return callers.some(({ partWrite: { part, action }, owners, pairs }) => {
        if (field === rowsField(part)) return action !== 'update' && owners.has(index);
        if (!isStoredField(field) || field.table !== part) return false;
        // What a hook fills in is not the caller's, but the loss of what the caller's list replaces is.
        const isFilledIn = action === 'replace' && isByHook(field);
        return pairs[index]?.some((pair) => isChanged(field, pair) && (!isFilledIn || holdsValue(field, pair.old)));
      });
    });
  });
}
