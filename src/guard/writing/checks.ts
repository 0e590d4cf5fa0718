import type { Tuple } from '../../database/dialect.js';
import { accessDenied, notFound, referenceNotFound } from '../../errors.js';
import type { WriteRight } from '../../language/rights.js';
import {
  type Column,
  columnsOf,
  type Field,
  isColumnField,
  type PointerField,
  sharesStorage,
  soleKey,
  type Table,
} from '../../model/model.js';
import { coerce, type Value } from '../../model/values.js';
import type { Audience } from '../../policy/policy.js';
import { pointerOf } from '../reading/cells.js';
import type { Session } from '../session.js';
import { conditionColumns, type Finding, type Inspection, inspectRequest, type Overlay } from './inspect.js';
import { isSetBy, merged, type Values } from './values.js';

/** A row's new values, beside those of the rows that it changes or replaces. */
export interface Pointing {
  readonly values: Values;
  readonly old?: Values;
  readonly replaced?: readonly Values[];
}

const pointerFields = (table: Table) =>
  table.fields.filter((field): field is PointerField => field.kind === 'reference' || field.kind === 'composite');

const pointerColumns = (table: Table): Column[] => pointerFields(table).flatMap(columnsOf);

const isComplete = (findings: readonly Finding[], count: number) =>
  new Set(findings.map(({ index }) => index)).size === count;

function spelling(field: PointerField, values: Values): string {
  return JSON.stringify(columnsOf(field).map(({ name }) => values.get(name) ?? null));
}

/** The checks around a write. Each is one statement, however many rows there are. */
export class WriteChecks {
  constructor(
    private readonly session: Session,
    private readonly audience: Audience,
  ) {}

  inspect(inspection: Inspection): Promise<Finding[]> {
    return this.session.run(inspectRequest(inspection, this.session.setup.model), this.audience);
  }

  /** Gives the keys of the rows that failed. */
  private async report(
    table: Table,
    right: WriteRight,
    keys: readonly Tuple[],
    findings: readonly Finding[],
  ): Promise<Tuple[]> {
    const failed = findings.map(({ index }) => keys[index] as Tuple);
    if (keys.length > 0)
      await this.session.visit.onWriteCheck?.({ table, right, keys: failed.length > 0 ? failed : keys }, this.session);
    return failed;
  }

  /** Every column that a condition may read, unmasked. */
  async storedRows(table: Table, tuples: readonly Tuple[]): Promise<Finding[]> {
    return this.inspect({ table, rows: { tuples }, columns: conditionColumns(table, this.session.setup.model) });
  }

  /**
   * The rows must be visible and writable, and the cells that `cellsOf` gives for each must be readable. Where
   * a key is not unique in the database, that goes for every row that has it. Gives each row's references.
   */
  async before(
    table: Table,
    right: WriteRight,
    keys: readonly Tuple[],
    cellsOf: (index: number) => readonly Field[] = () => [],
  ): Promise<Values[]> {
    const cells = table.fields.filter((field) => keys.some((_, index) => cellsOf(index).includes(field)));
    const columns = [...pointerColumns(table)];
    const findings = await this.inspect({ table, rows: { tuples: keys }, visibility: true, right, cells, columns });
    const failed = await this.report(
      table,
      right,
      keys,
      findings.filter(({ isVisible, isPermitted }) => !isVisible || !isPermitted),
    );
    if (!isComplete(findings, keys.length) || findings.some(({ isVisible }) => !isVisible))
      throw notFound(table.name).about({ right, keys: failed });
    if (failed.length > 0) throw accessDenied(right, table.owner?.target.name ?? table.name).about({ keys: failed });
    const hidden = cells.find((field) =>
      findings.some((finding) => finding.hidden.includes(field) && cellsOf(finding.index).includes(field)),
    );
    if (hidden) throw accessDenied('read', table.name, hidden.name).about({ keys });
    const references: Values[] = [];
    for (const { index, values } of findings) references[index] = values;
    return references;
  }

  /** Replacing a part's rows overwrites all their cells, so all must be readable. Gives the keys and references of each owner's rows. */
  async beforeReplacing(part: Table, owner: PointerField, ownerKeys: readonly Tuple[]): Promise<Values[][]> {
    const cells = part.fields.filter(isColumnField);
    const columns = [...pointerColumns(part), ...part.key.map((field) => field.column)];
    const findings = await this.inspect({
      table: part,
      rows: { tuples: ownerKeys, by: [owner.column] },
      visibility: true,
      cells,
      columns,
    });
    const hidden = findings.some(({ isVisible }) => !isVisible)
      ? part.key[0]
      : cells.find((field) => findings.some((finding) => finding.hidden.includes(field)));
    if (hidden) throw accessDenied('read', part.name, hidden.name);
    const byOwner = ownerKeys.map((): Values[] => []);
    for (const { index, values } of findings) byOwner[index]?.push(values);
    return byOwner;
  }

  /** A new reference must point to a row that the writer can see. */
  async references(table: Table, rows: readonly Pointing[]): Promise<void> {
    for (const field of pointerFields(table)) {
      const refusal = () => referenceNotFound(table.name, field.name);
      const wanted = new Map<Table, Set<Value>>();
      for (const { values, old, replaced = old ? [old] : [] } of rows) {
        if (!isSetBy(values, field)) continue;
        const next = old ? merged(old, values) : values;
        const [key = null, typeName] = columnsOf(field).map(({ name }) => next.get(name));
        if (key === null || key === field.empty || this.heldBy(field, replaced).has(spelling(field, next))) continue;
        const pointer = pointerOf(field, key, typeName);
        if (!pointer || coerce(pointer.key, soleKey(pointer.table).column.type) === undefined) throw refusal();
        wanted.set(pointer.table, (wanted.get(pointer.table) ?? new Set<Value>()).add(pointer.key));
      }
      for (const [target, keys] of wanted) {
        const findings = await this.inspect({
          table: target,
          rows: { tuples: [...keys].map((key) => [key]) },
          visibility: true,
        });
        if (
          !isComplete(
            findings.filter(({ isVisible }) => isVisible),
            keys.size,
          )
        )
          throw refusal();
      }
    }
  }

  private readonly held = new WeakMap<readonly Values[], Map<PointerField, Set<string>>>();

  /** Remembered, because every new row of a part asks about the same old ones. */
  private heldBy(field: PointerField, rows: readonly Values[]): Set<string> {
    const byField = this.held.get(rows) ?? new Map<PointerField, Set<string>>();
    const spellings = byField.get(field) ?? new Set(rows.map((row) => spelling(field, row)));
    this.held.set(rows, byField.set(field, spellings));
    return spellings;
  }

  /**
   * Call before the write, and what it gives after it. Parameters are fetched now, and the table's old rows
   * too if the condition reads it, so that the new values can't vouch for themselves.
   */
  async prepareAfter(
    table: Table,
    right: WriteRight,
    changedKeys: readonly Tuple[],
  ): Promise<(keys: readonly Tuple[]) => Promise<void>> {
    const inspection = (keys: readonly Tuple[], added: readonly Values[]) => ({
      table,
      right,
      rows: { tuples: keys },
      overlays: [{ table, removed: keys, added }],
    });
    const { statement } = await this.session.prepare(
      inspectRequest(inspection([], []), this.session.setup.model),
      this.audience,
    );
    const needsOldRows = changedKeys.length > 0 && [...statement.tablesRead].some((read) => sharesStorage(read, table));
    const old = needsOldRows ? (await this.storedRows(table, changedKeys)).map(({ values }) => values) : [];
    return async (keys) => {
      const findings = await this.inspect(inspection(keys, old));
      const failed = await this.report(
        table,
        right,
        keys,
        findings.filter(({ isPermitted }) => !isPermitted),
      );
      if (!isComplete(findings, keys.length) || failed.length > 0)
        throw accessDenied(right, table.name).about({ keys: failed });
    };
  }

  /** Checks rows that the database would not store, so that its refusal tells nothing to a writer who had no right to try. */
  async unstored(
    table: Table,
    right: WriteRight,
    unstored: readonly Values[],
    overlays: readonly Overlay[],
  ): Promise<void> {
    const findings = await this.inspect({ table, right, rows: { unstored }, overlays });
    if (findings.some(({ isPermitted }) => !isPermitted)) throw accessDenied(right, table.name);
  }
}
