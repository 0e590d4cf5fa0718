import type { BoundRestriction } from '../language/bound.js';
import type { Right, Timing, WriteRight } from '../language/rights.js';
import type { Role, Rule } from '../language/roles.js';
import type { Variants } from '../language/variants.js';
import { type Field, isKeyField, type Table } from '../model/model.js';
import {
  allOf,
  anyOf,
  both,
  type Condition,
  conditionOfRestriction,
  either,
  given,
  onWrittenRow,
} from './condition.js';
import type { Holder } from './holder.js';
import { readRules } from './read-rules.js';
import { bindingRules, grantingRules, hasOnePlainRule, type Wanted } from './write-rules.js';

const judgedAt = (timing: Timing, rules: readonly Rule[]) => rules.filter((rule) => (rule.timing ?? timing) === timing);

const isUnconditional = (rules: readonly Rule[]) => rules.every((rule) => !rule.restriction);

/** Whose condition applies, for which right and field. A part's conditions are about its owner's row. */
export class Policy {
  private readonly visibility = new Map<Table, Condition>();

  constructor(
    private readonly holder: Holder,
    private readonly conditionOf: (restriction: Variants<BoundRestriction>) => Condition,
    /** Hears of each rule that has a say. */
    private readonly onRule?: (rule: Rule) => void,
  ) {}

  /** For no session in particular. It gives `true` or `false` only where that holds for every user and row. */
  static unevaluated(holder: Holder): Policy {
    return new Policy(holder, ({ fixed, place }) =>
      fixed?.value
        ? conditionOfRestriction(fixed.value)
        : { kind: 'unset', key: `${place.file.name} ${place.offset}`, error: new Error('There is no session.') },
    );
  }

  visible(table: Table): Condition {
    const condition = this.visibility.get(table) ?? this.reading(table);
    this.visibility.set(table, condition);
    return condition;
  }

  /** What a cell needs beyond its row being visible. The row and the cell must come from one and the same role. */
  readable(field: Field): Condition {
    return isKeyField(field) || given(this.visible(field.table), this.reading(field.table, field));
  }

  /** Of a row as it stands, so without the `after` rules. With `field`, whether a write may change that. */
  writable(table: Table, right: WriteRight, field?: Field): Condition {
    const wanted = { table, right, field };
    const before = (rules: readonly Rule[]) => judgedAt('before', rules);
    return this.combine(this.granting(wanted).map(before), this.binding(wanted).map(before));
  }

  /** Any right, on a row as it stands. */
  rowCondition(table: Table, right: Right): Condition {
    if (right === 'read') return this.visible(table);
    return right === 'reference' ? this.referable(table) : this.writable(table, right);
  }

  /** The whole of a write's rules: on the stored row, and on the row as written. */
  permitted(table: Table, right: WriteRight, field?: Field): Condition {
    if (this.holder.audience === 'privileged') return true;
    if (right === 'delete') return this.writable(table, right);
    if (right === 'insert') return onWrittenRow(this.writable(table, right, field));

    const wanted = { table, right, field };
    const { roles } = this.holder;
    const before = (rules: readonly Rule[]) => this.holds(judgedAt('before', rules));
    const after = (rules: readonly Rule[]) => onWrittenRow(this.holds(judgedAt('after', rules)));
    const throughout = (rules: readonly Rule[]) => both(before(rules), () => after(rules));
    const together = this.granting(
      wanted,
      roles.filter((role) => hasOnePlainRule(role, wanted)),
    );
    const alone = this.granting(
      wanted,
      roles.filter((role) => !hasOnePlainRule(role, wanted)),
    );
    const binding = this.binding(wanted);
    this.report([...together, ...alone, ...binding]);
    const granted =
      [...together, ...alone].some(isUnconditional) ||
      either(
        both(anyOf(together, before), () => anyOf(together, after)),
        () => anyOf(alone, throughout),
      );
    return both(granted, () => allOf(binding, throughout));
  }

  /** Whether a write may point at a row, which it names `by` these fields. Success shows their values. */
  referable(table: Table, by: readonly Field[] = table.key): Condition {
    if (this.holder.audience === 'privileged') return true;
    const { mandatory, audience } = this.holder;
    const wanted: Wanted = { table, right: 'reference' };
    const granting = this.granting(wanted);
    const cells = [undefined, ...by.filter((field) => !isKeyField(field))];
    // A wall that was built for reading must not be got round by a right that it says nothing of.
    const walls = mandatory
      .filter((role) => bindingRules(role, audience, wanted).length === 0)
      .map((role) => cells.flatMap((field) => this.readRules(role, table, field).flat()));
    const isSeen = allOf(cells, (field) => (field ? this.readable(field) : this.visible(table)));
    const opened = either(isSeen, () => granting.length > 0 && this.combine(granting, walls));
    return both(opened, () => this.combine([[]], this.binding(wanted)));
  }

  readRules(role: Role, table: Table, field?: Field): Rule[][] {
    return readRules(role, this.holder.audience, table, field);
  }

  private reading(table: Table, field?: Field): Condition {
    const { roles, mandatory } = this.holder;
    const needs = (role: Role) => this.readRules(role, table, field);
    const granting = roles.map(needs).filter((groups) => groups.every((group) => group.length > 0));
    return this.combine(
      granting.map((groups) => groups.flat()),
      mandatory.map((role) => needs(role).flat()),
    );
  }

  private granting(wanted: Wanted, roles = this.holder.roles): Rule[][] {
    return roles.flatMap((role) => grantingRules(role, this.holder.audience, wanted));
  }

  private binding(wanted: Wanted): Rule[][] {
    return this.holder.mandatory.map((role) => bindingRules(role, this.holder.audience, wanted));
  }

  /** All the rules of one of the `granting` sets must hold, and all the `binding` ones. */
  private combine(granting: readonly Rule[][], binding: readonly Rule[][]): Condition {
    if (this.holder.audience === 'privileged') return true;
    this.report([...granting, ...binding]);
    // An unconditional grant goes first, so that no other role's parameters are evaluated for nothing.
    const granted = granting.some(isUnconditional) || anyOf(granting, (rules) => this.holds(rules));
    return both(granted, () => allOf(binding, (rules) => this.holds(rules)));
  }

  private holds(rules: readonly Rule[]): Condition {
    return allOf(rules, ({ restriction }) => (restriction ? this.conditionOf(restriction) : true));
  }

  private report(sets: readonly Rule[][]): void {
    if (this.onRule) for (const rule of sets.flat()) this.onRule(rule);
  }
}
