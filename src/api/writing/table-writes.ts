import type { Context } from '../../code/context.js';
import type { Hooks, RowChange } from '../../code/server-code.js';
import type { Tuple } from '../../database/dialect.js';
import { EVERY_ROW, type Filter } from '../../guard/reading/filter.js';
import { withTieBreak } from '../../guard/reading/order.js';
import { type GuardedValues, NO_CELLS } from '../../guard/reading/projection.js';
import type { Finding } from '../../guard/writing/inspect.js';
import { type Change, type Draft, keyIn, keyText } from '../../guard/writing/values.js';
import type { Writing } from '../../guard/writing/write.js';
import { Writer } from '../../guard/writing/writer.js';
import type { WriteRight } from '../../language/rights.js';
import { copyOf } from '../../model/json.js';
import type { ColumnField, Table } from '../../model/model.js';
import { ruledTable } from '../../policy/holder.js';
import type { Arguments } from '../arguments/values.js';
import type { Operation } from '../operation.js';
import { presentValue } from '../present-cell.js';
import { draftFrom, hookedDraft } from './draft-input.js';
import { nestedInputs, nestedLists, withoutNestedRows } from './nested-rows.js';
import { oldRow } from './old-row.js';

export const keyObject = (table: Table, key: Tuple) =>
  Object.fromEntries(table.key.map((field, index) => [field.name, presentValue(field, key[index] ?? null)]));

export type Choice = { readonly key: Tuple } | { readonly filter: Filter };

/** What a mutation asks of one row. A new row has no key. */
export interface RowInput {
  readonly key: Tuple;
  readonly input: Arguments;
}

/** A row as the hooks know it. */
interface HookedRow {
  readonly stored?: Finding;
  readonly sent: Arguments;
  /** The hooks' own copy. */
  readonly input: RowChange['input'];
}

function changeOf(table: Table, { stored, input }: HookedRow, newKey: Tuple | undefined, context: Context): RowChange {
  const key = stored ? keyIn(table, stored.values) : newKey;
  let old: RowChange['old'];
  return {
    key: key && keyObject(table, key),
    get old() {
      old ??= stored && oldRow(table, stored, context);
      return old;
    },
    input,
  };
}

/** The generated mutations' writes to one table, with the team's hooks around them. */
export class TableWrites {
  private readonly writer: Writer;

  constructor(
    readonly table: Table,
    private readonly operation: Operation,
    private readonly hooks: Hooks,
    answerTo?: Writing['answerTo'],
  ) {
    const { session, audience, mode } = operation;
    // A hook comes between a write and its answer, and a part's write ends with its owner.
    const isAnswerNext = !table.owner && !Object.hasOwn(hooks, table.name);
    this.writer = new Writer({ session, audience, mode, answerTo: isAnswerNext ? answerTo : undefined });
  }

  requireRight(right: WriteRight): void {
    this.writer.requireRight(this.table, right);
  }

  /** The visible rows with a key or that match a filter, which are then locked, and their `cells`. */
  choose(choice: Choice, cells: readonly ColumnField[] = []): Promise<readonly GuardedValues[]> {
    const { table, operation } = this;
    const first = operation.limits.listLength + 1;
    const rows =
      'key' in choice
        ? { filter: EVERY_ROW, among: { keys: [choice.key] } }
        : { ...choice, page: { order: withTieBreak(table, []), first, offset: 0, atMost: first } };
    const projection = cells.length > 0 ? { ...NO_CELLS, cells, probes: cells } : NO_CELLS;
    return this.writer.choose(table, async () => (await operation.reader.fetch({ table, projection, ...rows })).rows);
  }

  insert(inputs: readonly Arguments[]): Promise<readonly Tuple[]> {
    return this.write(
      'insert',
      inputs.map((input) => ({ key: [], input })),
    );
  }

  update(rows: readonly RowInput[]): Promise<readonly Tuple[]> {
    return this.write('update', rows);
  }

  delete(keys: readonly Tuple[]): Promise<readonly Tuple[]> {
    return this.write(
      'delete',
      keys.map((key) => ({ key, input: {} })),
    );
  }

  private async write(action: WriteRight, rows: readonly RowInput[]): Promise<readonly Tuple[]> {
    const { table } = this;
    const { code } = this.operation;
    const ruled = ruledTable(table);
    this.requireRight(action);
    const hooks = Object.hasOwn(this.hooks, ruled.name) ? this.hooks[ruled.name] : undefined;
    if (!hooks || rows.length === 0) return this.store(action, rows, this.draftsOf(action, rows));

    const hooked = await this.hookedRows(action, rows);
    const eventFor = (context: Context, keys: readonly Tuple[] = []) => ({
      action: table.owner ? ('update' as const) : action,
      changes: hooked.map((row, index) => changeOf(ruled, row, keys[index], context)),
    });
    await code.call((context) => hooks.beforeWrite?.(eventFor(context), context));
    const keys = await (table.owner
      ? this.storeWithOwners(action, rows, hooked)
      : this.storeHooked(action, rows, hooked));
    await code.call((context) => hooks.afterWrite?.(eventFor(context, keys), context));
    return keys;
  }

  /** A hook may be privileged, so it doesn't run for a row that the caller may not write. Those of a part are its owner's. */
  private async hookedRows(action: WriteRight, rows: readonly RowInput[]): Promise<HookedRow[]> {
    const { table, writer } = this;
    const { owner } = table;
    const hooked = (sent: Arguments, stored?: Finding) => ({ stored, sent, input: copyOf(sent) });
    if (action === 'insert' && !owner) return rows.map(({ input }) => hooked(input));
    const requests = rows.map(({ key, input }) =>
      owner && action === 'insert' ? draftFrom(table, { [owner.name]: input[owner.name] }) : { key, values: new Map() },
    );
    const claimed = await writer.claim(table, action, requests);
    if (owner) return claimed.map((stored) => hooked({}, stored));
    // The writer takes a key once, however many rows have it.
    const positions = new Map(
      [...new Set(rows.map(({ key }) => keyText(key)))].map((text, position) => [text, position]),
    );
    return rows.map(({ key, input }) => hooked(input, claimed[positions.get(keyText(key)) ?? -1]));
  }

  private storeHooked(action: WriteRight, rows: readonly RowInput[], hooked: readonly HookedRow[]) {
    const drafts = hooked.map(({ sent, input }) =>
      hookedDraft(this.table, sent, action === 'delete' ? {} : this.ownInput(action, input)),
    );
    return this.store(
      action,
      hooked.map(({ input }, index) => ({ key: rows[index]?.key ?? [], input })),
      drafts,
    );
  }

  private storeWithOwners(action: WriteRight, rows: readonly RowInput[], owners: readonly HookedRow[]) {
    const table = ruledTable(this.table);
    const changes = owners.flatMap(({ stored, input }) =>
      stored && Object.keys(input).length > 0
        ? [{ key: keyIn(table, stored.values), ...hookedDraft(table, {}, input) }]
        : [],
    );
    return this.store(action, rows, this.draftsOf(action, rows), changes);
  }

  private ownInput(action: WriteRight, input: Arguments): Arguments {
    return action === 'insert' ? withoutNestedRows(this.table, input) : input;
  }

  /** The rows of a bulk update share their input. */
  private draftsOf(action: WriteRight, rows: readonly RowInput[]): Draft[] {
    const drafts = new Map<Arguments, Draft>();
    return rows.map(({ input }) => {
      const draft = drafts.get(input) ?? draftFrom(this.table, this.ownInput(action, input));
      drafts.set(input, draft);
      return draft;
    });
  }

  private async store(
    action: WriteRight,
    rows: readonly RowInput[],
    drafts: readonly Draft[],
    owners?: readonly Change[],
  ): Promise<readonly Tuple[]> {
    const { table, writer, operation } = this;
    const keys = rows.map(({ key }) => key);
    try {
      if (action === 'delete') return await writer.delete(table, keys, owners);
      if (action === 'update')
        return await writer.update(
          table,
          drafts.map((draft, index) => ({ ...draft, key: keys[index] ?? [] })),
          owners,
        );
      const created = await writer.insert(table, drafts, owners);
      operation.code.forgetLoaded();
      for (const list of nestedLists(table)) {
        const parents = rows.map(({ input }, index) => ({ key: created[index] ?? [], input }));
        const inputs = await nestedInputs(list, parents, operation.reader);
        if (inputs.length > 0) await new TableWrites(list.inverse.table, operation, this.hooks).insert(inputs);
      }
      return created;
    } finally {
      operation.code.forgetLoaded();
    }
  }
}
