import type { Hooks, RowChange } from '../../code/server-code.js';
import type { Tuple } from '../../database/dialect.js';
import { badInput } from '../../errors.js';
import { EVERY_ROW, type Filter } from '../../guard/reading/filter.js';
import { withTieBreak } from '../../guard/reading/order.js';
import { NO_CELLS } from '../../guard/reading/projection.js';
import { Writer } from '../../guard/writing/writer.js';
import type { WriteRight } from '../../language/rights.js';
import { qualifiedName, type Table } from '../../model/model.js';
import { present } from '../../model/values.js';
import { ruledTable } from '../../policy/policy.js';
import { type Arguments, valueFor } from '../arguments/values.js';
import type { Operation } from '../operation.js';
import { draftFrom } from './draft-input.js';

export const keyObject = (table: Table, key: Tuple) =>
  Object.fromEntries(table.key.map(({ name, column }, index) => [name, present(key[index] ?? null, column.type)]));

/** The generated mutations' writes to one table, with the team's hooks around them. */
export class TableWrites {
  private readonly writer: Writer;
  /** Writing a part is an update of its owner, so it is the owner's hooks that run. */
  private readonly hooks: Hooks[string] | undefined;

  constructor(
    readonly table: Table,
    private readonly operation: Operation,
    hooks: Hooks,
  ) {
    this.writer = new Writer(operation.session, operation.audience);
    this.hooks = Object.hasOwn(hooks, ruledTable(table).name) ? hooks[ruledTable(table).name] : undefined;
  }

  requireRight(right: WriteRight): void {
    this.writer.requireRight(this.table, right);
  }

  /** The keys of the visible rows with a key or that match a filter, which are then locked. */
  async lock(choice: { key: Tuple } | { filter: Filter }): Promise<Tuple[]> {
    const { table, operation } = this;
    const first = operation.limits.listLength + 1;
    const rows =
      'key' in choice
        ? { filter: EVERY_ROW, among: { keys: [choice.key] } }
        : { ...choice, page: { order: withTieBreak(table, []), first, offset: 0, atMost: first } };
    const chosen = await this.writer.lock(
      table,
      async () => (await operation.reader.fetch({ table, projection: NO_CELLS, ...rows })).rows,
    );
    return chosen.map(({ key }) => key);
  }

  /** An upsert names a part's owner even where the part exists, and must not be taken to have moved it. */
  async requireOwner(key: Tuple, input: Arguments): Promise<void> {
    const { owner } = this.table;
    if (!owner || input[owner.name] === undefined) return;
    const [stored] = await this.writer.ownerKeys(this.table, [key]);
    if (stored?.[0] !== valueFor(owner, input[owner.name]))
      throw badInput(`"${qualifiedName(owner)}" can't be changed. Delete the row, and create another.`);
  }

  async insert(inputs: readonly Arguments[]): Promise<Tuple[]> {
    const { table, writer } = this;
    this.requireRight('insert');
    const drafts = (given: readonly Arguments[]) => given.map((input) => draftFrom(table, input));
    const ownerKeys = () =>
      writer.claimOwners(
        table,
        drafts(inputs).map(({ values }) => values),
      );
    return this.withHooks('insert', inputs, undefined, ownerKeys, (given) => writer.insert(table, drafts(given)));
  }

  async update(keys: readonly Tuple[], set: Arguments): Promise<void> {
    const { table, writer } = this;
    const draft = draftFrom(table, set);
    await this.withHooks(
      'update',
      keys.map(() => set),
      keys,
      () => writer.ownerKeys(table, keys),
      async (inputs) => {
        await writer.update(
          table,
          keys.map((key, index) => ({
            key,
            ...(inputs[index] === set ? draft : draftFrom(table, inputs[index] ?? {})),
          })),
        );
        return [...keys];
      },
    );
  }

  async delete(keys: readonly Tuple[]): Promise<void> {
    const { table, writer } = this;
    await this.withHooks(
      'delete',
      keys.map(() => ({})),
      keys,
      () => writer.ownerKeys(table, keys),
      async () => {
        await writer.delete(table, keys);
        return [...keys];
      },
    );
  }

  private async withHooks(
    action: WriteRight,
    inputs: readonly Arguments[],
    keys: readonly Tuple[] | undefined,
    ownerKeys: () => Promise<Tuple[]>,
    write: (inputs: readonly Arguments[]) => Promise<Tuple[]>,
  ): Promise<Tuple[]> {
    const { table, hooks } = this;
    const { code } = this.operation;
    if (!hooks || inputs.length === 0) return write(inputs).finally(() => code.forgetLoaded());
    // A hook may be privileged, so it doesn't run for a row that the caller may not write.
    if (keys && action !== 'insert') await this.writer.checkBefore(table, action, keys);
    const own = inputs.map((input) => structuredClone(input) as RowChange['input']);
    const owned = table.owner && (await ownerKeys());
    const owners = owned?.map((key) => ({ key: keyObject(ruledTable(table), key), input: {} }));
    const eventFor = (known: readonly Tuple[] | undefined) =>
      owners
        ? { action: 'update' as const, changes: owners }
        : {
            action,
            changes: own.map((input, index) => ({ key: known?.[index] && keyObject(table, known[index]), input })),
          };
    await code.call((context) => hooks.beforeWrite?.(eventFor(keys), context));
    if (owned && owners?.some(({ input }) => Object.keys(input).length > 0)) {
      await this.writer.update(
        ruledTable(table),
        owned.map((key, index) => ({ key, ...draftFrom(ruledTable(table), owners[index]?.input ?? {}) })),
      );
    }
    const written = await write(own);
    code.forgetLoaded();
    await code.call((context) => hooks.afterWrite?.(eventFor(written), context));
    return written;
  }
}
