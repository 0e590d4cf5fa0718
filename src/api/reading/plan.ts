import type { FieldNode } from 'graphql';
import type { QueryInfo } from '../../executor/collect-fields.js';
import type { Filter } from '../../guard/reading/filter.js';
import { linkOf, nearCells, startsOf } from '../../guard/reading/link.js';
import type { Projection } from '../../guard/reading/projection.js';
import type { Page } from '../../guard/reading/rows.js';
import type { Measure } from '../../guard/reading/totals.js';
import type { Limits } from '../../limits.js';
import { isServed, servedFields } from '../../model/exposure.js';
import {
  type ColumnField,
  cellsOf,
  type Field,
  isColumnField,
  isKeyField,
  isPointerField,
  isStoredField,
  isUpdatable,
  type ManyField,
  type PointerField,
  rowsOf,
  type ScalarField,
  type SingleField,
  type Table,
  type TupleField,
  targetsOf,
} from '../../model/model.js';
import { type FilterSource, filterFrom } from '../arguments/filter-input.js';
import { orderFrom } from '../arguments/order-input.js';
import { offsetFrom, pageSizeFrom, requireOrder } from '../arguments/values.js';
import { aggregateName, servedNames } from '../schema/names.js';
import { DEFAULT_PAGE_SIZE } from '../schema/read-types.js';
import { NODE_ID } from '../schema/relay-types.js';
import { rowTypeOf } from '../schema/row-types.js';
import { type ConnectionPlan, planConnection } from './connection-plan.js';
import { type FieldUse, named, type Selected, selectedOn, usesVariables } from './selection.js';

export interface ListPlan {
  readonly filter: Filter;
  readonly page: Omit<Page, 'atMost'>;
  readonly rows: RowPlan;
}

export interface TotalsPlan {
  readonly filter: Filter;
  readonly measures: readonly Measure[];
}

/** `copies` is how many times the relation appears in each row of the answer. */
export type Relation = { readonly copies: number } & (
  | { readonly kind: 'pointer'; readonly field: PointerField; readonly targets: readonly RowPlan[] }
  | { readonly kind: 'tuple'; readonly field: TupleField; readonly target: RowPlan }
  | ({ readonly kind: 'list'; readonly field: ManyField | SingleField } & ListPlan)
  | ({ readonly kind: 'connection'; readonly field: ManyField } & ConnectionPlan)
  | ({ readonly kind: 'totals'; readonly field: ManyField } & TotalsPlan)
);

/** What to read for a selection on a table type. It is made, and its arguments checked, before any statement runs. */
export interface RowPlan {
  readonly table: Table;
  readonly projection: Projection;
  readonly relations: readonly Relation[];
  /** The position among `relations` of each field that selects one. */
  readonly positions: ReadonlyMap<FieldNode, number>;
  /** Nothing but the key, `__typename` and the `_` fields is selected. */
  readonly isBare: boolean;
  /** Nothing but the key and `__typename` is selected, which a reference can answer by itself. */
  readonly isKeyOnly: boolean;
  readonly showsDisplay: boolean;
  readonly width: number;
}

const MEASURES: Measure['kind'][] = ['sum', 'avg', 'min', 'max'];
const META_FIELDS = ['_notFound', '_display', '_hidden', '_can'];

/** Bounds the joins of one statement, each counted as ten columns, and what they add to its width. */
const FOLLOWED_COLUMNS = 120;

const widthOf = ({ cells, probes, changes, follows }: Projection): number =>
  follows.reduce(
    (sum, { projection }) => sum + widthOf(projection),
    10 + cells.length + probes.length + changes.length,
  );

function followsAmong(relations: readonly Relation[]): Projection['follows'] {
  let left = FOLLOWED_COLUMNS;
  return relations.flatMap((relation) => {
    if (relation.kind !== 'pointer' || relation.field.kind !== 'reference') return [];
    const { projection, isKeyOnly } = relation.targets[0] as RowPlan;
    if (isKeyOnly || widthOf(projection) > left) return [];
    left -= widthOf(projection);
    return [{ field: relation.field, projection }];
  });
}

interface KeptPlan {
  readonly table: Table;
  readonly nodes: readonly FieldNode[];
  /** Missing where a variable has a say in it. */
  readonly plan: RowPlan | undefined;
}

/** By the fragments, which the executor makes anew for each outcome of `@skip` and `@include`, and the first node. */
const keptPlans = new WeakMap<QueryInfo['fragments'], Map<FieldNode | undefined, KeptPlan[]>>();

const areSame = (a: readonly FieldNode[], b: readonly FieldNode[]) =>
  a.length === b.length && a.every((node, index) => node === b[index]);

export class Planner {
  constructor(
    private readonly info: QueryInfo,
    private readonly limits: Limits,
  ) {}

  rows(table: Table, nodes: readonly FieldNode[]): RowPlan {
    const { info } = this;
    const byNode = keptPlans.get(info.fragments) ?? new Map<FieldNode | undefined, KeptPlan[]>();
    const known = byNode.get(nodes[0]) ?? [];
    const kept = known.find((each) => each.table === table && areSame(each.nodes, nodes));
    const plan = kept?.plan ?? this.plan(table, nodes);
    if (!kept) {
      known.push({ table, nodes, plan: nodes.some((node) => usesVariables(node, info)) ? undefined : plan });
      keptPlans.set(info.fragments, byNode.set(nodes[0], known));
    }
    return plan;
  }

  private plan(table: Table, nodes: readonly FieldNode[]): RowPlan {
    const selection = selectedOn({ type: table.name, nodes }, this.info).filter(({ name }) => name !== '__typename');
    const cells = new Set<ColumnField>();
    const demanded = new Set<Field>();
    const probes = new Set<Field>();
    const relations: Relation[] = [];
    const positions = new Map<FieldNode, number>();
    const meta = new Set<string>();
    const { placeholder, hasNodeId } = rowTypeOf(this.info.schema.getType(table.name));
    let isBare = true;
    for (const selected of selection) {
      if (META_FIELDS.includes(selected.name) || (hasNodeId && selected.name === NODE_ID)) {
        meta.add(selected.name);
        continue;
      }
      const field = servedFields(table).find((each) => servedNames(each).includes(selected.name));
      isBare &&= field !== undefined && isKeyField(field);
      if (!field) {
        // A custom resolver may use any column of its row, and must know which are hidden.
        for (const each of table.fields.filter(isStoredField)) {
          probes.add(each);
          for (const cell of each.kind === 'tuple' ? each.members : [each]) cells.add(cell);
        }
        continue;
      }
      if (isColumnField(field)) {
        cells.add(field);
        demanded.add(field);
      } else {
        // A row brings its key along anyway.
        const link = linkOf(field);
        for (const each of startsOf(link)) if (!isKeyField(each)) cells.add(each);
        for (const each of nearCells(link)) if (!isKeyField(each)) demanded.add(each);
      }
      if (field.kind === 'scalar') continue;
      for (const node of selected.nodes) positions.set(node, relations.length);
      relations.push(this.relation(field, selected));
    }
    if (meta.has('_display') && table.display && isServed(table.display)) cells.add(table.display);
    const showsUpdateFields = named(selectedOn(named(selection, '_can'), this.info), 'updateFields') !== undefined;
    const projection: Projection = {
      cells: [...cells],
      demanded: [...demanded],
      probes: cellsOf(table).filter((field) => (meta.has('_hidden') && isServed(field)) || probes.has(field)),
      rights: meta.has('_can') ? ['update', 'delete'] : [],
      changes: showsUpdateFields ? servedFields(table).filter(isUpdatable) : [],
      follows: followsAmong(relations),
    };
    const width = selection.reduce((sum, { responseKeys }) => sum + responseKeys.size, 0);
    return {
      table,
      projection,
      relations,
      positions,
      isBare,
      // Where a placeholder has a type of its own, even that depends on the row.
      isKeyOnly: isBare && meta.size === 0 && !placeholder,
      showsDisplay: meta.has('_display'),
      width,
    };
  }

  list(table: Table, source: FilterSource): ListPlan {
    const { args, nodes } = source;
    return {
      filter: filterFrom(table, source, this.limits),
      page: {
        order: orderFrom(table, args.orderBy, this.limits),
        first: pageSizeFrom('first', args.first, DEFAULT_PAGE_SIZE, this.limits),
        offset: offsetFrom(args.offset),
      },
      rows: this.rows(table, nodes),
    };
  }

  totals(table: Table, source: FieldUse): TotalsPlan {
    const selection = selectedOn(source, this.info);
    const measures = MEASURES.flatMap((kind) => {
      const fields = selectedOn(named(selection, kind), this.info).flatMap(
        ({ name }) => table.fieldNames.get(name) ?? [],
      );
      for (const field of fields) requireOrder(field as ScalarField);
      return fields.map((field) => ({ kind, field: field as ScalarField }));
    });
    return { filter: filterFrom(table, source, this.limits), measures };
  }

  connection(table: Table, source: FieldUse): ConnectionPlan {
    return planConnection(table, source, this.info, this.limits, (nodes) => this.rows(table, nodes));
  }

  private relation(field: Exclude<Field, ScalarField>, selected: Selected): Relation {
    const { name, nodes, responseKeys } = selected;
    const copies = responseKeys.size;
    if (isPointerField(field))
      return { kind: 'pointer', copies, field, targets: targetsOf(field).map((target) => this.rows(target, nodes)) };
    const table = rowsOf(field);
    if (field.kind === 'tuple') return { kind: 'tuple', copies, field, target: this.rows(table, nodes) };
    if (field.kind === 'single')
      return { kind: 'list', copies, field, ...this.list(table, { ...selected, args: { first: 1 } }) };
    if (name === field.name) return { kind: 'list', copies, field, ...this.list(table, selected) };
    return name === aggregateName(field)
      ? { kind: 'totals', copies, field, ...this.totals(table, selected) }
      : { kind: 'connection', copies, field, ...this.connection(table, selected) };
  }
}
