import type { Tuple } from '../../database/dialect.js';
import { badInput, noRight } from '../../errors.js';
import type { WriteRight } from '../../language/rights.js';
import { cellsOf, partsOf, storedColumns, type Table } from '../../model/model.js';
import { grants, ruledTable } from '../../policy/holder.js';
import { auditWrite } from '../audit.js';
import type { WrittenKeys } from './apply.js';
import { writeAtOnce } from './at-once.js';
import { criteriaFor } from './criteria.js';
import { type Planned, writeInSteps } from './in-steps.js';
import type { Finding } from './inspect.js';
import { journalOf } from './journal.js';
import { judgeStored } from './judge-stored.js';
import { checkCount, complete, type Order, outline, type Request } from './plan.js';
import { lockRows } from './statements.js';
import { storedPartKeys } from './stored-keys.js';
import { type Change, type Draft, keyText } from './values.js';
import { addsRows, type Write, type Writing } from './write.js';

const bare = (key: Tuple): Change => ({ key, values: new Map() });

/** The one way to change rows: each write is planned, judged and applied. */
export class Writer {
  private readonly locked = new Set<string>();

  constructor(private readonly writing: Writing) {
    if (!writing.session.connection.isTransaction) throw new Error('A write needs a transaction.');
  }

  requireRight(table: Table, right: WriteRight): void {
    const { session, audience } = this.writing;
    if (table.hasGuessedKey) throw badInput(`"${table.name}" is read-only, since its key is a guess.`);
    if (table.isView) throw badInput(`"${table.name}" is a view, which is read-only.`);
    const needed = table.owner ? 'update' : right;
    if (!grants(session.holder(audience), table, needed)) throw noRight(needed, ruledTable(table).name);
  }

  /**
   * Locks the rows that `choose` gives, and gives those that it still does afterwards. From then on nobody else
   * can change them.
   */
  async choose<Row extends { readonly key: Tuple }>(
    table: Table,
    choose: () => Promise<readonly Row[]>,
  ): Promise<readonly Row[]> {
    const { session } = this.writing;
    const first = await choose();
    checkCount(session, first.length);
    if (first.length === 0 || !session.connection.dialect.lock) return first;
    const keys = first.map(({ key }) => key);
    if (table.owner) await this.lock(table.owner.target, (await storedPartKeys(session, table, keys)).owners);
    await this.lock(table, keys);
    const locked = new Set(keys.map(keyText));
    return (await choose()).filter(({ key }) => locked.has(keyText(key)));
  }

  /**
   * Locks the rows that a write would concern, the owners where it is to a part, and refuses those that the caller may
   * not write at all. Gives every column and hidden cell of each. The requests need only their keys, or their owners.
   */
  async claim(table: Table, right: WriteRight, requests: readonly Request[]): Promise<readonly Finding[]> {
    const { session, audience } = this.writing;
    const [write] = await outline(session, { table, batches: [{ right, requests }] });
    if (!write) return [];
    await this.lockStored(write);
    const everything = { columns: [...storedColumns(write.table).values()], cells: cellsOf(write.table) };
    return (await judgeStored(this.writing, write, await criteriaFor(session, audience, write), everything)).findings;
  }

  /** Gives the new rows' keys. With a part's rows, here and below, `owners` are changed in the same write. */
  insert(table: Table, drafts: readonly Draft[], owners?: readonly Change[]): Promise<readonly Tuple[]> {
    return this.perform({ table, batches: [{ right: 'insert', requests: drafts }], owners });
  }

  /** Gives each key once, as it is stored. */
  update(table: Table, changes: readonly Change[], owners?: readonly Change[]): Promise<readonly Tuple[]> {
    return this.perform({ table, batches: [{ right: 'update', requests: changes }], owners });
  }

  /** The rows' parts go with them. */
  delete(table: Table, keys: readonly Tuple[], owners?: readonly Change[]): Promise<readonly Tuple[]> {
    return this.perform({ table, batches: [{ right: 'delete', requests: keys.map(bare) }], owners });
  }

  /** Neither half sees the other, and a half with no rows needs no right. Gives the updated rows' keys first. */
  updateAndInsert(table: Table, changes: readonly Change[], drafts: readonly Draft[]): Promise<readonly Tuple[]> {
    const batches: Order['batches'] = [
      { right: 'update', requests: changes },
      { right: 'insert', requests: drafts },
    ];
    return this.perform({ table, batches: batches.filter(({ requests }) => requests.length > 0) });
  }

  private async perform(order: Order): Promise<readonly Tuple[]> {
    const { session, audience } = this.writing;
    const { table, batches, owners = [] } = order;
    for (const { right } of batches) this.requireRight(table, right);
    if (batches.every(({ requests }) => requests.length === 0)) return [];
    const planned: Planned[] = [];
    for (const outlined of await outline(session, order)) {
      const write = await complete(session, outlined);
      planned.push({ write, criteria: await criteriaFor(session, audience, write) });
    }
    const written = await this.judgeAndApply(planned);
    for (const [index, { write }] of planned.entries()) if (written[index]) this.record(write, written[index]);

    const privilege = audience === 'privileged' ? 'session' : undefined;
    if (owners.length > 0) {
      const keys = owners.map(({ key }) => key);
      auditWrite(session, { right: 'update', type: ruledTable(table).name, keys, privilege });
    }
    const keys = written.flatMap(({ rows, parts }) => (table.owner ? parts.slice(-batches.length) : [rows]));
    for (const [index, { right }] of batches.entries())
      auditWrite(session, { right, type: table.name, keys: keys[index] ?? [], privilege });
    return keys.flat();
  }

  private async judgeAndApply(planned: readonly Planned[]): Promise<readonly WrittenKeys[]> {
    const [only, another] = planned;
    const written = only && !another && (await writeAtOnce(this.writing, only.write, only.criteria));
    if (written) return [written];
    for (const { write } of planned) await this.lockStored(write);
    return writeInSteps(this.writing, planned);
  }

  private record({ table, right, parts }: Write, written: WrittenKeys): void {
    const { connection, setup } = this.writing.session;
    const journal = journalOf(connection);
    for (const each of [table, ...partsOf(table, setup.model)]) journal?.tables.add(each);
    if (right === 'insert') journal?.noteCreated(table, written.rows, connection);
    for (const [index, write] of parts.entries())
      if (addsRows(write)) journal?.noteCreated(write.part, written.parts[index] ?? [], connection);
  }

  private async lockStored({ table, right, rows, parts }: Write): Promise<void> {
    if (right !== 'insert')
      await this.lock(
        table,
        rows.map(({ key }) => key),
      );
    for (const write of parts)
      if (!addsRows(write))
        await this.lock(
          write.part,
          write.rows.map(({ key }) => key),
        );
  }

  private async lock(table: Table, keys: readonly Tuple[]): Promise<void> {
    const fresh = new Map(keys.map((key) => [table.name + keyText(key), key]));
    for (const id of fresh.keys()) if (this.locked.has(id)) fresh.delete(id);
    await lockRows(this.writing.session, table, [...fresh.values()]);
    for (const id of fresh.keys()) this.locked.add(id);
  }
}
