import type { Tuple } from '../../database/dialect.js';
import { type CellValue, pointerOf } from '../../guard/reading/cells.js';
import type { GuardedValues } from '../../guard/reading/projection.js';
import { isServed } from '../../model/exposure.js';
import type { ColumnField, KeyField } from '../../model/model.js';
import { isOdd, type Value } from '../../model/values.js';
import { served } from '../present-cell.js';
import type { RowPlan } from './plan.js';

const NONE: readonly never[] = [];

/**
 * A row of an answer. Its scalar fields are plain properties, which GraphQL reads with no resolver. No field
 * of the team's starts with `_`, so the other properties can't clash with them.
 */
export class Row {
  [field: string]: unknown;
  /** By position among the plan's relations. */
  readonly _related: unknown[] = [];
  /** In the order of the plan's cells. */
  readonly _cells: readonly CellValue[];

  /** Without `_values` it is a placeholder. `_weight` is how many times it appears in the answer. */
  constructor(
    readonly _plan: RowPlan,
    readonly _key: Tuple,
    readonly _values: GuardedValues | undefined,
    readonly _weight: number,
  ) {
    const { cells } = _plan.projection;
    this._cells = _values?.cells ?? cells.map((field) => this._keyCell(field));
    for (let index = 0; index < cells.length; index++) {
      const field = cells[index] as ColumnField;
      if (field.kind === 'scalar' && !field.memberOf)
        this[field.name] = served(field, this._cells[index] as Value | null);
    }
  }

  private _keyCell(field: ColumnField): CellValue {
    const value = this._key[this._plan.table.key.indexOf(field as KeyField)] ?? null;
    return field.kind === 'scalar' ? value : pointerOf(field, value);
  }

  /** Undefined on a placeholder, and where one of the cells is NULL or hidden. */
  _valuesOf(fields: readonly ColumnField[]): Tuple | undefined {
    const { table, projection } = this._plan;
    const values = fields.map((field) => {
      const index = table.key.indexOf(field as KeyField);
      const cell = (index >= 0 ? this._key[index] : this._cells[projection.cells.indexOf(field)]) ?? null;
      return cell !== null && typeof cell === 'object' ? cell.key : cell;
    });
    return this._notFound || values.includes(null) ? undefined : values;
  }

  get __typename(): string {
    return this._plan.table.name;
  }

  get _notFound(): boolean {
    return this._values === undefined;
  }

  get _display(): string {
    const { table, projection } = this._plan;
    const name = `${table.name}:${this._key.join()}`;
    if (this._notFound) return `<Object not found> (${name})`;
    const shown =
      table.display && isServed(table.display) ? this._cells[projection.cells.indexOf(table.display)] : null;
    return isOdd(shown) ? name : String(shown ?? name);
  }

  get _hidden(): readonly string[] {
    return this._values?.hidden.filter(isServed).map((field) => field.name) ?? NONE;
  }

  get _can(): { update: boolean; delete: boolean; updateFields: string[] } {
    const rights = this._values?.rights ?? NONE;
    const updateFields = this._values?.changeable.map(({ name }) => name) ?? [];
    return { update: rights.includes('update'), delete: rights.includes('delete'), updateFields };
  }
}
