import { atomically } from '../../database/connection.js';
import type { Tuple } from '../../database/dialect.js';
import { DatabaseFailure } from '../../database/failures.js';
import { badInput, limitExceeded, noRight } from '../../errors.js';
import type { WriteRight } from '../../language/rights.js';
import { type Field, listOfPart, partsOf, type ReferenceField, type Table } from '../../model/model.js';
import { type Audience, grants, ruledTable } from '../../policy/policy.js';
import { auditWrite } from '../audit.js';
import type { Session } from '../session.js';
import { WriteChecks } from './checks.js';
import { insertRows } from './insert-rows.js';
import type { Overlay } from './inspect.js';
import { deleteRows, lockRows, updateRows } from './statements.js';
import { asIfInserted, checkValues, withSchemaDefaults } from './validate.js';
import {
  type Change,
  type Draft,
  distinctKeys,
  fieldsSetBy,
  keyIn,
  keyText,
  merged,
  tupleOf,
  type Values,
} from './values.js';

/** A write that has passed the checks that come before it. */
interface Pending {
  /** The type whose condition must hold afterwards. For a write of a part, its owner. */
  readonly table: Table;
  readonly right: 'insert' | 'update';
  /** Its rows that exist already. */
  readonly keys: readonly Tuple[];
  /** Gives the keys of the rows that it inserts into `table`. */
  apply(session: Session): Promise<readonly Tuple[]>;
  /** The rows and their parts as they would have been, for when the database refuses them. */
  imagine(): Promise<{ rows: readonly Values[]; parts: readonly Overlay[] }>;
}

/** The new rows of one part, for each of the drafts that set it. */
interface PartWrite {
  readonly part: Table;
  readonly drafts: readonly { readonly index: number; readonly rows: readonly Values[] }[];
  /** The keys of the rows that they replace. */
  readonly removed: readonly Tuple[];
}

const ownerOf = (part: Table) => part.owner as ReferenceField;

const withOwners = ({ part, drafts }: PartWrite, ownerKeys: readonly Tuple[]): Values[] =>
  drafts.flatMap(({ index, rows }) =>
    rows.map((values) => merged(values, new Map([[ownerOf(part).column.name, ownerKeys[index]?.[0] ?? null]]))),
  );

const isRefusal = (error: unknown) =>
  error instanceof DatabaseFailure && (error.code === 'CONSTRAINT_VIOLATION' || error.failure === 'badValue');

/** The one way to change rows. Its session must be in a transaction that is rolled back if a method throws. */
export class Writer {
  private readonly checks: WriteChecks;

  constructor(
    private readonly session: Session,
    private readonly audience: Audience,
  ) {
    if (!session.connection.isTransaction) throw new Error('A write needs a transaction.');
    this.checks = new WriteChecks(session, audience);
  }

  requireRight(table: Table, right: WriteRight): void {
    if (table.isView) throw badInput(`"${table.name}" is a view, which is read-only.`);
    const needed = table.owner ? 'update' : right;
    if (!grants(this.session.holder(this.audience), table, needed)) throw noRight(needed, ruledTable(table).name);
  }

  /**
   * Locks the rows that `choose` gives, and gives those that it still does afterwards. From then on nobody else
   * can change them, so what the checks see is what is written.
   */
  async lock<Row extends { readonly key: Tuple }>(
    table: Table,
    choose: () => Promise<readonly Row[]>,
  ): Promise<readonly Row[]> {
    const first = await choose();
    this.checkCount(first.length);
    if (first.length === 0 || !this.session.connection.dialect.lock) return first;
    const keys = first.map(({ key }) => key);
    if (table.owner) await lockRows(this.session, table.owner.target, await this.ownerKeys(table, keys));
    await lockRows(this.session, table, keys);
    const locked = new Set(keys.map(keyText));
    return (await choose()).filter(({ key }) => locked.has(keyText(key)));
  }

  async ownerKeys(part: Table, keys: readonly Tuple[]): Promise<Tuple[]> {
    const columns = [ownerOf(part).column];
    return distinctKeys(
      (await this.checks.inspect({ table: part, rows: { tuples: keys }, columns })).map(({ values }) =>
        tupleOf(values, columns),
      ),
    );
  }

  /** The check that comes before an update or a delete of locked rows, for a caller that has more to do in between. */
  async checkBefore(table: Table, right: 'update' | 'delete', keys: readonly Tuple[]): Promise<void> {
    await this.checks.before(table, table.owner ? 'update' : right, keys);
  }

  /** Locks and checks the owners that new rows of a part name, and gives their keys. */
  async claimOwners(part: Table, rows: readonly Values[]): Promise<Tuple[]> {
    const owner = ownerOf(part);
    const keys = distinctKeys(rows.map((values) => tupleOf(values, [owner.column])));
    if (keys.some(([key]) => key === null)) throw badInput(`A new "${part.name}" needs its "${owner.name}".`);
    await this.checks.references(
      part,
      rows.map((values) => ({ values })),
    );
    await lockRows(this.session, owner.target, keys);
    await this.checks.before(owner.target, 'update', keys, () => [listOfPart(part) ?? []].flat());
    return keys;
  }

  /** Gives the new rows' keys. */
  async insert(table: Table, drafts: readonly Draft[]): Promise<Tuple[]> {
    const { session, checks } = this;
    if (!this.begin(table, 'insert', drafts)) return [];
    const given = drafts.map(({ values }) => values);
    const owners = table.owner && (await this.claimOwners(table, given));
    if (!owners)
      await checks.references(
        table,
        given.map((values) => ({ values })),
      );
    const parts = await this.prepareParts(drafts, undefined);
    const rows = await withSchemaDefaults(session, table, given);
    let keys: Tuple[] = [];
    const apply = async (inner: Session) => {
      keys = await insertRows(inner, table, rows);
      await this.writeParts(inner, parts, keys);
      return keys;
    };
    const imagined = () => asIfInserted(session, table, rows);
    if (owners) await this.writeForOwners(table, owners, apply, [], imagined);
    else
      await this.write({
        table,
        right: 'insert',
        keys: [],
        apply,
        imagine: async () => this.imagine(table, await imagined(), parts),
      });
    this.audit(table, 'insert', keys);
    return keys;
  }

  /** The rows must be locked. */
  async update(table: Table, changes: readonly Change[]): Promise<void> {
    const { checks } = this;
    if (!this.begin(table, 'update', changes)) return;
    const keys = changes.map(({ key }) => key);
    const cells = changes.map(({ values, parts }): Field[] => [
      ...fieldsSetBy(table, [values]),
      ...[...(parts?.keys() ?? [])].flatMap((part) => listOfPart(part) ?? []),
    ]);
    const old = await checks.before(table, 'update', keys, (index) => cells[index] ?? []);
    await checks.references(
      table,
      changes.map(({ values }, index) => ({ values, old: old[index] })),
    );
    const parts = await this.prepareParts(changes, keys);
    const apply = async (inner: Session) => {
      await updateRows(inner, table, changes);
      await this.writeParts(inner, parts, keys);
      return [];
    };
    const imagined = async () =>
      (await checks.storedRows(table, keys))
        .sort((a, b) => a.index - b.index)
        .map(({ index, values }) => merged(values, changes[index]?.values));
    if (table.owner) await this.writeForOwners(table, await this.ownerKeys(table, keys), apply, keys, imagined);
    else
      await this.write({
        table,
        right: 'update',
        keys,
        apply,
        imagine: async () => this.imagine(table, await imagined(), parts),
      });
    this.audit(table, 'update', keys);
  }

  /** The rows must be locked. Their parts go with them. */
  async delete(table: Table, keys: readonly Tuple[]): Promise<void> {
    this.requireRight(table, 'delete');
    if (keys.length === 0) return;
    await this.checkBefore(table, 'delete', keys);
    const apply = async (session: Session) => {
      for (const part of partsOf(table, session.setup.model))
        if (!part.isView) await deleteRows(session, part, keys, [ownerOf(part).column]);
      await deleteRows(session, table, keys);
    };
    await (table.owner
      ? this.writeForOwners(table, await this.ownerKeys(table, keys), apply, keys, async () => [])
      : apply(this.session));
    this.audit(table, 'delete', keys);
  }

  private audit({ name: type }: Table, right: WriteRight, keys: readonly Tuple[]): void {
    auditWrite(this.session, { right, type, keys, privilege: this.audience === 'privileged' ? 'session' : undefined });
  }

  private checkCount(rows: number): void {
    const { listLength } = this.session.setup.limits;
    if (rows > listLength) throw limitExceeded(`A write may change at most ${listLength} rows. Split it into several.`);
  }

  /** False where there is nothing to write. */
  private begin(table: Table, right: 'insert' | 'update', drafts: readonly Draft[]): boolean {
    const { rows } = this.session.setup.limits;
    this.requireRight(table, right);
    this.checkCount(drafts.length);
    const partRows = drafts
      .flatMap(({ parts }) => [...(parts?.values() ?? [])])
      .reduce((sum, list) => sum + list.length, 0);
    if (partRows > rows) throw limitExceeded(`A write may hold at most ${rows} rows of parts. Split it into several.`);
    checkValues(
      this.session,
      table,
      drafts.map(({ values }) => values),
      right === 'update',
    );
    return drafts.length > 0;
  }

  /** `ownerKeys` is missing where the owners are new. */
  private async prepareParts(drafts: readonly Draft[], ownerKeys: readonly Tuple[] | undefined): Promise<PartWrite[]> {
    const writes: PartWrite[] = [];
    for (const part of new Set(drafts.flatMap(({ parts }) => [...(parts?.keys() ?? [])]))) {
      const setting = [...drafts.entries()].flatMap(([index, { parts }]) =>
        parts?.has(part) ? [{ index, rows: parts.get(part) ?? [] }] : [],
      );
      checkValues(
        this.session,
        part,
        setting.flatMap(({ rows }) => rows),
        false,
      );
      const old = ownerKeys
        ? await this.checks.beforeReplacing(
            part,
            ownerOf(part),
            setting.map(({ index }) => ownerKeys[index] as Tuple),
          )
        : [];
      await this.checks.references(
        part,
        setting.flatMap(({ rows }, position) => rows.map((values) => ({ values, replaced: old[position] }))),
      );
      for (const each of setting) each.rows = await withSchemaDefaults(this.session, part, each.rows);
      writes.push({ part, drafts: setting, removed: old.flat().map((values) => keyIn(part, values)) });
    }
    return writes;
  }

  private async writeParts(session: Session, writes: readonly PartWrite[], ownerKeys: readonly Tuple[]): Promise<void> {
    for (const write of writes) {
      const { part, drafts, removed } = write;
      if (removed.length > 0)
        await deleteRows(
          session,
          part,
          drafts.map(({ index }) => ownerKeys[index] as Tuple),
          [ownerOf(part).column],
        );
      await insertRows(session, part, withOwners(write, ownerKeys));
    }
  }

  private async imagine(
    table: Table,
    rows: readonly Values[],
    writes: readonly PartWrite[],
  ): ReturnType<Pending['imagine']> {
    const parts: Overlay[] = [];
    const keys = rows.map((values) => keyIn(table, values));
    for (const write of writes)
      parts.push({
        table: write.part,
        removed: write.removed,
        added: await asIfInserted(this.session, write.part, withOwners(write, keys)),
      });
    return { rows, parts };
  }

  /** Writing a part is an update of its owner. */
  private writeForOwners(
    part: Table,
    keys: readonly Tuple[],
    apply: (session: Session) => Promise<unknown>,
    removed: readonly Tuple[],
    added: () => Promise<Values[]>,
  ): Promise<void> {
    const table = ownerOf(part).target;
    const imagine = async () => ({
      rows: (await this.checks.storedRows(table, keys)).map(({ values }) => values),
      parts: [{ table: part, removed, added: await added() }],
    });
    return this.write({ table, right: 'update', keys, apply: (session) => apply(session).then(() => []), imagine });
  }

  private async write({ table, right, keys, apply, imagine }: Pending): Promise<void> {
    const { session, checks } = this;
    const checkAfter = await checks.prepareAfter(table, right, keys);
    const inserted = await atomically(session.connection, (savepoint) => apply(session.on(savepoint))).catch(
      async (error) => {
        if (!isRefusal(error)) throw error;
        const { rows, parts } = await imagine();
        await checks.unstored(table, right, rows, parts);
        throw error;
      },
    );
    await checkAfter([...keys, ...inserted]);
  }
}
