import type { BoundRestriction } from '../language/bound.js';
import type { Right, WriteRight } from '../language/rights.js';
import type { Role, Rule } from '../language/roles.js';
import type { Variants } from '../language/variants.js';
import { type Field, isKeyField, listOfPart, type Table } from '../model/model.js';
import { allOf, anyOf, both, type Condition, conditionOfRestriction, given } from './condition.js';

/** The generated API, server code (for which `internal` rules count too), or privileged code. */
export type Audience = 'api' | 'server' | 'privileged';

export interface Holder {
  readonly roles: readonly Role[];
  readonly mandatory: readonly Role[];
  readonly audience: Audience;
}

/** A part has no rules of its own. */
export const ruledTable = (table: Table): Table => table.owner?.target ?? table;

const countsFor = (audience: Audience) => (rule: Rule) => !rule.internal || audience !== 'api';

const rulesOf = (role: Role, table: Table, right: Right) =>
  (role.rules.get(table) ?? []).filter((rule) => rule.right === right);

/** Whether some role grants the right at all, under whatever condition. */
export function grants({ roles, audience }: Holder, table: Table, right: Right): boolean {
  return (
    audience === 'privileged' || roles.some((role) => rulesOf(role, ruledTable(table), right).some(countsFor(audience)))
  );
}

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
    const condition = this.visibility.get(table) ?? this.combine((role) => this.readRules(role, table));
    this.visibility.set(table, condition);
    return condition;
  }

  /** What a cell needs beyond its row being visible. The row and the cell must come from one and the same role. */
  readable(field: Field): Condition {
    if (isKeyField(field)) return true;
    const { table } = field;
    return given(
      this.visible(table),
      this.combine((role) => this.readRules(role, table, field)),
    );
  }

  writable(table: Table, right: WriteRight): Condition {
    return this.combine((role) => this.writeRules(role, table, right));
  }

  /** What one role needs for a row or, with `field`, for one of its cells. See `combine`. */
  readRules(role: Role, table: Table, field?: Field): Rule[][] {
    return this.covering(role, ruledTable(table), [...this.rowCells(table), ...(field ? [field] : [])]);
  }

  writeRules(role: Role, table: Table, right: WriteRight): Rule[][] {
    return [rulesOf(role, ruledTable(table), right).filter(countsFor(this.holder.audience))];
  }

  /** The cells that make a row visible. `undefined` stands for the other fields, where an owner doesn't list its part. */
  private rowCells(table: Table): (Field | undefined)[] {
    return table.owner ? [...table.owner.target.key, listOfPart(table), ...table.key] : table.key;
  }

  /** For each cell, the rules of one role that cover it. */
  private covering(role: Role, table: Table, cells: readonly (Field | undefined)[]): Rule[][] {
    const rules = rulesOf(role, table, 'read');
    return cells.flatMap((cell) => {
      const named = rules.filter((rule) => cell && rule.fields?.includes(cell));
      // A part's field that no rule names goes with the part's list.
      if (named.length === 0 && cell && cell.table !== table) return [];
      // A field that only an internal rule names is hidden from the API. It must not fall back on the plain rule.
      return [
        (named.length > 0 ? named : rules.filter((rule) => !rule.fields)).filter(countsFor(this.holder.audience)),
      ];
    });
  }

  /** `needs` gives groups of rules. A role grants where no group is empty and every rule holds. */
  private combine(needs: (role: Role) => Rule[][]): Condition {
    if (this.holder.audience === 'privileged') return true;
    const granting = this.holder.roles.map(needs).filter((groups) => groups.every((group) => group.length > 0));
    if (this.onRule) for (const rule of [...granting, ...this.holder.mandatory.map(needs)].flat(2)) this.onRule(rule);
    const holds = (rules: Rule[]) =>
      allOf(rules, ({ restriction }) => (restriction ? this.conditionOf(restriction) : true));
    // An unconditional grant goes first, so that no other role's parameters are evaluated for nothing.
    const granted =
      granting.some((groups) => groups.flat().every((rule) => !rule.restriction)) ||
      anyOf(granting, (groups) => holds(groups.flat()));
    return both(granted, () => allOf(this.holder.mandatory, (role) => holds(needs(role).flat())));
  }
}
