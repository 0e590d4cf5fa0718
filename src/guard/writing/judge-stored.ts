import type { Tuple } from '../../database/dialect.js';
import { accessDenied, notFound, referenceNotFound } from '../../errors.js';
import {
  type Column,
  columnsOf,
  type Field,
  isReferringField,
  isStoredField,
  keyColumns,
  listOfPart,
  type Table,
} from '../../model/model.js';
import { changedFields, type StoredValues } from './changed-fields.js';
import type { Criteria } from './criteria.js';
import { byIndex, type Finding, inspectRequest } from './inspect.js';
import { keyRepeated, writeDenied } from './refusals.js';
import { storedKeys } from './stored-keys.js';
import { distinctColumns, fieldsSetBy, isSameCell, isSetBy, keyIn, keyText, tupleOf } from './values.js';
import { isListByHook, ownerOf, type PartWrite, type RowWrite, type Write, type Writing } from './write.js';

/** What the rows held, once they have passed all that can be judged before the write. */
export interface Stored extends StoredValues {
  /** By position. Empty for an insert. */
  readonly findings: readonly Finding[];
  /** For each row, those of the criteria's fields that the caller changes. */
  readonly changed: readonly (readonly Field[])[];
}

/** What to read of the rows beyond what judging needs. */
export interface Extra {
  readonly columns: readonly Column[];
  readonly cells: readonly Field[];
}

const NO_EXTRA: Extra = { columns: [], cells: [] };

const givenIn = (table: Table, rows: readonly RowWrite[]) =>
  fieldsSetBy(
    table,
    rows.map(({ given }) => given),
  );

/** The columns that tell whether a reference or a guarded field changes. */
const comparedColumns = (table: Table, rows: readonly RowWrite[], { fields }: Criteria): Column[] =>
  [...givenIn(table, rows).filter(isReferringField), ...fields.filter(isStoredField)]
    .filter((field) => field.table === table)
    .flatMap(columnsOf);

/** Where a key repeats, the rows are written together. So all must have been chosen, and be alike to the rules. */
function requireChosen(
  table: Table,
  { copies }: RowWrite,
  rows: readonly Finding[],
  columns: readonly Column[],
): Finding {
  const [first] = rows;
  const isLikeFirst = ({ isVisible, values }: Finding) =>
    isVisible && columns.every((column) => isSameCell(column, values, first?.values));
  if (!first || rows.length !== copies || !rows.every(isLikeFirst)) throw keyRepeated(table);
  return {
    ...first,
    isPermitted: rows.every(({ isPermitted }) => isPermitted),
    guarded: rows.flatMap(({ guarded }) => guarded),
    hidden: rows.flatMap(({ hidden }) => hidden),
  };
}

/** The steps of judging a write's rows as they are stored. They must be locked. */
class StoredJudgement {
  constructor(
    private readonly writing: Writing,
    private readonly write: Write,
    private readonly criteria: Criteria,
  ) {}

  async run(extra: Extra): Promise<Stored> {
    const { write, criteria } = this;
    const parts = new Map<PartWrite, Finding[][]>();
    // A row of a part that is hidden must not show whether its owner is.
    for (const each of write.parts.filter(({ action }) => action === 'update' || action === 'delete'))
      parts.set(each, await this.chosenParts(each));
    const findings = write.right === 'insert' ? [] : await this.ownRows(extra);
    for (const each of write.parts.filter(({ action }) => action === 'replace' && write.right === 'update'))
      parts.set(each, await this.replacedParts(each));
    for (const [each, found] of parts) this.requireReadableParts(each, found);

    const stored: StoredValues = {
      rows: findings.map(({ values }) => values),
      parts: new Map([...parts].map(([each, found]) => [each, found.map((rows) => rows.map(({ values }) => values))])),
    };
    const changed = changedFields(write, stored, criteria.fields);
    for (const { index, guarded } of findings) {
      const field = changed[index]?.find((each) => guarded.includes(each));
      if (field) await this.deny([index], field);
    }
    return { ...stored, findings, changed };
  }

  private keysAt(positions: readonly number[]): Tuple[] {
    return positions.flatMap((position) => this.write.rows.slice(position, position + 1).map(({ key }) => key));
  }

  private async report(positions: readonly number[], field?: Field): Promise<Tuple[]> {
    const { session } = this.writing;
    const { table, right } = this.write;
    const keys = this.keysAt(positions);
    await session.visit.onWriteCheck?.({ table, right, key: keys[0] ?? [], field }, session);
    return keys;
  }

  private async deny(positions: readonly number[], field?: Field): Promise<never> {
    throw writeDenied(this.write, field).about({ keys: await this.report(positions, field) });
  }

  /** In ALL mode a hidden row is a denial. Otherwise it is like a missing one. */
  private unseen(table: Table, right: PartWrite['action'], keys: readonly Tuple[], exists: boolean) {
    return exists && this.writing.mode === 'ALL'
      ? accessDenied('read', table.name).about({ keys })
      : notFound(table.name).about({ right, keys });
  }

  /** The cells of a row that the caller overwrites, which they must be able to read. */
  private overwrittenCells(): (index: number) => Field[] {
    const { write } = this;
    const { table, rows, parts, byHook } = write;
    const fields = givenIn(table, rows);
    const lists = parts.map((each) => ({ each, list: listOfPart(each.part), owners: new Set(each.owners) }));
    return (index) => [
      ...fields.filter((field) => rows[index] && isSetBy(rows[index].given, field) && !byHook[index]?.has(field)),
      ...lists.flatMap(({ each, list, owners }) =>
        list && owners.has(index) && !isListByHook(write, each, index) ? [list] : [],
      ),
    ];
  }

  private async ownRows(extra: Extra): Promise<Finding[]> {
    const { write, criteria } = this;
    const { table, right, rows } = write;
    const { session, audience } = this.writing;
    const overwritten = this.overwrittenCells();
    const cells = [...new Set([...rows.flatMap((_, index) => overwritten(index)), ...extra.cells])];
    const compared = distinctColumns([
      ...keyColumns(table),
      ...criteria.columns,
      ...comparedColumns(table, rows, criteria),
    ]);
    const columns = distinctColumns([...compared, ...extra.columns]);
    const keys = rows.map(({ key }) => key);
    const request = inspectRequest({ table, keys, visibility: true, right, fields: criteria.fields, cells, columns });
    const groups = byIndex(await session.run(request, audience), rows.length);

    const unseen = [...groups.keys()].filter((index) => !groups[index]?.some(({ isVisible }) => isVisible));
    if (unseen.length > 0) {
      const unseenKeys = await this.report(unseen);
      const part = write.parts.find(({ action }) => action === 'insert')?.part;
      if (part) throw referenceNotFound(part.name, ownerOf(part).name);
      throw this.unseen(
        table,
        right,
        unseenKeys,
        unseen.some((index) => groups[index]?.length),
      );
    }
    const findings = rows.map((row, index) => requireChosen(table, row, groups[index] ?? [], compared));
    // Two spellings of one key would have a row judged twice, each time with half of the write.
    if (new Set(findings.map(({ values }) => keyText(keyIn(table, values)))).size < rows.length)
      throw keyRepeated(table);
    const denied = findings.filter(({ isPermitted }) => !isPermitted).map(({ index }) => index);
    if (denied.length > 0) await this.deny(denied);
    await this.report([0]);
    for (const { index, hidden } of findings) {
      const field = hidden.length > 0 && overwritten(index).find((each) => hidden.includes(each));
      if (field) throw accessDenied('read', table.name, field.name).about({ keys: this.keysAt([index]) });
    }
    return findings;
  }

  private async inspectParts({ part, action, rows }: PartWrite, keys: readonly Tuple[], by?: readonly Column[]) {
    const { session, audience } = this.writing;
    const cells = action === 'update' ? givenIn(part, rows) : part.fields.filter(isStoredField);
    const columns = distinctColumns([
      ...keyColumns(part),
      ownerOf(part).column,
      ...comparedColumns(part, rows, this.criteria),
    ]);
    const findings = await session.run(
      inspectRequest({ table: part, keys, by, visibility: true, cells, columns }),
      audience,
    );
    return { columns, groups: byIndex(findings, keys.length) };
  }

  private async chosenParts(partWrite: PartWrite): Promise<Finding[][]> {
    const { part, action, rows } = partWrite;
    const { columns, groups } = await this.inspectParts(
      partWrite,
      rows.map(({ key }) => key),
    );
    const findings = rows.map((row, position) => {
      const found = groups[position] ?? [];
      if (!found.some(({ isVisible }) => isVisible)) throw this.unseen(part, action, [row.key], found.length > 0);
      return requireChosen(part, row, found, columns);
    });
    // A row may have been moved before its owner was locked.
    const named = findings.map(({ values }) => tupleOf(values, [ownerOf(part).column]));
    const movedAmong = (owners: readonly Tuple[]) =>
      rows.find(({ owner }, position) => keyText(owners[position] ?? []) !== keyText(this.keysAt([owner])[0] ?? []));
    const moved = movedAmong(named) && movedAmong(await storedKeys(this.writing.session, this.write.table, named));
    if (moved) throw this.unseen(part, action, [moved.key], false);
    return findings.map((finding) => [finding]);
  }

  private async replacedParts(partWrite: PartWrite): Promise<Finding[][]> {
    return (await this.inspectParts(partWrite, this.keysAt(partWrite.owners), [ownerOf(partWrite.part).column])).groups;
  }

  /** Removing a row overwrites all its cells, since another could take its place. */
  private requireReadableParts(partWrite: PartWrite, groups: readonly Finding[][]): void {
    const { part, action, rows, owners } = partWrite;
    for (const [position, found] of groups.entries()) {
      if (isListByHook(this.write, partWrite, owners[position] ?? -1)) continue;
      const given = rows[position]?.given;
      const isOverwritten = (field: Field) =>
        action !== 'update' || (given && isStoredField(field) && isSetBy(given, field));
      const field = found.some(({ isVisible }) => !isVisible)
        ? part.key[0]
        : found.flatMap(({ hidden }) => hidden).find(isOverwritten);
      if (field) throw accessDenied('read', part.name, field.name);
    }
  }
}

export const judgeStored = (writing: Writing, write: Write, criteria: Criteria, extra = NO_EXTRA): Promise<Stored> =>
  new StoredJudgement(writing, write, criteria).run(extra);
