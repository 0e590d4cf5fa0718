import type { FoundColumn } from '../init/survey.js';
import { ALWAYS, allOf, anyOf, type Condition, isAlways } from './condition.js';
import type { Terms } from './grants.js';
import { implies } from './implication.js';
import { isSettable } from './keys.js';
import type { Operation } from './metadata.js';
import { pinOf, type Stamp } from './presets.js';
import type { Schema } from './schema.js';
import type { Tracked } from './tables.js';

/** One line of a role file. */
export interface Rule {
  /** Such as `internal update`. */
  readonly right: string;
  readonly fields?: readonly string[];
  readonly timing?: 'before' | 'after';
  /** They all must hold, and each may become a template. */
  readonly conditions: readonly Condition[];
}

const needed = (...conditions: Condition[]) => conditions.filter((each) => !isAlways(each));

export class RulePlanner {
  constructor(
    private readonly schema: Schema,
    readonly stamps: ReadonlyMap<FoundColumn, Stamp>,
  ) {}

  /** A reference by columns follows the rules of its columns' own fields. */
  private fieldsOf(table: Tracked, columns: readonly FoundColumn[]): string[] {
    return table.found.columns
      .filter((each) => columns.includes(each))
      .map((each) => this.schema.fieldOf(table, each).name);
  }

  /** Of the selects that one role has on a type. A cell shows where a select that lists its column holds. */
  reads(selects: readonly Terms[]): Rule[] {
    const [first, another] = selects;
    if (!first) return [];
    if (!another && first.hasEveryColumn) return [{ right: 'read', conditions: needed(first.filter) }];
    const lists = selects.map(({ table, columns }) => this.fieldsOf(table, columns));
    const groups = new Map<string, { fields: string[]; filters: Condition[] }>();
    for (const field of new Set(lists.flat())) {
      const listing = lists.map((list) => list.includes(field));
      const group = groups.get(String(listing)) ?? {
        fields: [],
        filters: selects.filter((_, index) => listing[index]).map(({ filter }) => filter),
      };
      group.fields.push(field);
      groups.set(String(listing), group);
    }
    return [...groups.values()].map(({ fields, filters }) => ({
      right: 'read',
      fields,
      conditions: needed(anyOf(filters)),
    }));
  }

  /** The columns that a write may give. One with a preset is among them where a condition holds it to that. */
  givenBy({ table, columns, presets }: Terms, operation: Operation): FoundColumn[] {
    const pinned = presets.filter(pinOf).map(({ column }) => column);
    return [...columns, ...pinned].filter(
      (column) => isSettable(column, table, operation === 'update') && !this.stamps.has(column),
    );
  }

  writes(terms: Terms, operation: Operation): Rule[] {
    const { table, filter, check, presets, isInternal, hasEveryColumn } = terms;
    const right = isInternal ? `internal ${operation}` : operation;
    if (operation === 'delete') return [{ right, conditions: needed(filter) }];
    const pins = presets.filter(({ column }) => !this.stamps.has(column)).map((each) => pinOf(each) ?? ALWAYS);
    const after = needed(check, ...pins);
    const given = this.givenBy(terms, operation);
    const fields = hasEveryColumn && presets.every(pinOf) ? undefined : this.fieldsOf(table, given);
    if (fields?.length === 0) return [];
    if (operation === 'insert' || (implies(filter, allOf(after)) && implies(allOf(after), filter)))
      return [{ right, fields, conditions: after }];
    const timed: Rule[] = [
      { right, timing: 'before', conditions: needed(filter) },
      { right, timing: 'after', conditions: after },
    ];
    return [...(fields ? [{ right, fields, conditions: [] }] : []), ...timed.filter((rule) => rule.conditions[0])];
  }

  /** The types that a write may point at. Hasura asks for no right to the target. */
  targetsOf(terms: Terms, operation: Operation): Tracked[] {
    const given = this.givenBy(terms, operation);
    const columns = [...given, ...terms.presets.map(({ column }) => column)];
    return this.schema.links
      .filter((link) => link.table === terms.table.found && link.columns.some((each) => columns.includes(each)))
      .map(({ target }) => this.schema.trackedOf(target));
  }
}
