// Where a rule says what the permission says, and Rowgate still behaves otherwise.
import { quoted } from '../../source/names.js';
import type { FoundColumn } from '../init/survey.js';
import { allOf, anyOf } from './condition.js';
import { type Grant, namesOf, type Terms } from './grants.js';
import { implies } from './implication.js';
import type { RolePlan } from './inheritance.js';
import { isSettable } from './keys.js';
import { pinOf, type Stamp } from './presets.js';
import type { Schema } from './schema.js';
import type { Tracked } from './tables.js';

class RoleJudge {
  constructor(
    private readonly role: RolePlan,
    private readonly schema: Schema,
    private readonly stamps: ReadonlyMap<FoundColumn, Stamp>,
  ) {}

  /** An heir may read less than the role that has the permission, and so reach less with it. */
  private narrow({ reasons, permission }: Grant, reason: string): void {
    const { name } = this.role;
    if (!reasons.includes(reason))
      reasons.push(permission.role === name ? reason : `for its heir "${name}", ${reason}`);
  }

  private note({ notes }: Grant, note: string): void {
    if (!notes.includes(note)) notes.push(note);
  }

  private readsOf(table: Tracked): Terms[] {
    return this.role.held.flatMap(({ openTerms, permission }) =>
      permission.operation === 'select' && openTerms?.table === table ? openTerms : [],
    );
  }

  private isReadable(table: Tracked, column: FoundColumn): boolean {
    return this.readsOf(table).some(({ columns }) => columns.includes(column));
  }

  select(grant: Grant, { table, allowsAggregates }: Terms): void {
    const broken = table.entry.relationships.filter(({ name }) => {
      const join = this.schema.tables.joinOf(table, name);
      if (!join || this.readsOf(join.target).length === 0) return false;
      return join.pairs.some(([own, theirs]) => !this.isReadable(table, own) || !this.isReadable(join.target, theirs));
    });
    if (broken.length > 0)
      this.note(
        grant,
        `following ${quoted(broken.map(({ name }) => name))} would show a hidden column, so it gives nothing`,
      );
    if (!allowsAggregates) this.note(grant, 'the role may be able to count and total the rows that it can list');
  }

  /** Of an update or a delete. */
  reach(grant: Grant, { table, filter }: Terms): void {
    const reads = this.readsOf(table);
    if (reads.length === 0) this.narrow(grant, 'a write reaches only rows that the role can read, and it reads none');
    else if (!implies(filter, anyOf(reads.map((each) => each.filter))))
      this.narrow(grant, 'a write reaches only rows that the role can read, and its filter may allow others');
  }

  private references(grant: Grant, table: Tracked, written: readonly FoundColumn[]): void {
    const isInsert = grant.permission.operation === 'insert';
    for (const { table: owner, columns, isGuessed } of this.schema.links) {
      const given = columns.filter((each) => written.includes(each) && isSettable(each, table, !isInsert));
      if (owner !== table.found || given.length === 0) continue;
      const open = isInsert && columns.length > 1 ? columns.filter((each) => each.nullable && !each.defaultSql) : [];
      if (isGuessed)
        this.narrow(grant, `${namesOf(columns)} must name a row that exists, though no foreign key says so`);
      if (open.some((each) => !given.includes(each)))
        this.narrow(grant, `an insert that gives part of ${namesOf(columns)} must give the rest, and the role can't`);
      else if (open.length > 0)
        this.note(grant, `an insert that gives part of ${namesOf(columns)} must give the rest, if only as null`);
    }
  }

  columns(grant: Grant, { table, columns, filter, presets, isInternal }: Terms): void {
    const isUpdate = grant.permission.operation === 'update';
    const fixed = columns.filter((column) => !column.isComputed && !isSettable(column, table, isUpdate));
    if (fixed.length > 0)
      this.note(grant, `no role can ${isUpdate ? 'change a key or a counter' : 'set a counter'}: ${namesOf(fixed)}`);
    this.references(grant, table, [...columns, ...presets.map(({ column }) => column)]);
    const pinned = presets.filter((each) => !this.stamps.has(each.column) && pinOf(each)).map(({ column }) => column);
    const given = [...columns, ...(isInternal ? pinned : [])];
    if (isInternal && pinned.length > 0)
      this.note(grant, `server code runs no hook, so it must give the preset value of ${namesOf(pinned)} itself`);
    if (
      !isUpdate &&
      !isInternal &&
      table.found.key.some((each) => !given.includes(each) && !this.isReadable(table, each))
    )
      this.note(grant, "an insert answers with the new row's key, which the role can't otherwise read");
    if (!isUpdate || this.readsOf(table).length === 0) return;

    const reads = this.readsOf(table);
    const reached = allOf([filter, anyOf(reads.map((each) => each.filter))]);
    const showsOnEach = (column: FoundColumn) => {
      const listing = reads.filter((each) => each.columns.includes(column));
      return listing.length === reads.length || implies(reached, anyOf(listing.map((each) => each.filter)));
    };
    const blind = given.filter((column) => isSettable(column, table, true) && !showsOnEach(column));
    if (blind.length > 0) this.narrow(grant, `an update can't give ${namesOf(blind)} where the role can't read it`);
  }
}

/** Adds reasons and notes to each open grant, as it stands among the role's others. Parents must come first. */
export function findDifferences(role: RolePlan, schema: Schema, stamps: ReadonlyMap<FoundColumn, Stamp>): void {
  const judge = new RoleJudge(role, schema, stamps);
  for (const grant of role.held) {
    const { openTerms, permission } = grant;
    if (!openTerms) continue;
    if (permission.operation === 'select') judge.select(grant, openTerms);
    if (['update', 'delete'].includes(permission.operation)) judge.reach(grant, openTerms);
    if (['insert', 'update'].includes(permission.operation)) judge.columns(grant, openTerms);
  }
}
