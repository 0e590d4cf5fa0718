import {
  AliasNode,
  AndNode,
  BinaryOperationNode,
  type ColumnUpdateNode,
  CommonTableExpressionNameNode,
  CommonTableExpressionNode,
  DefaultInsertValueNode,
  FromNode,
  IdentifierNode,
  type InsertQueryNode,
  JoinNode,
  type OperationNode,
  OperatorNode,
  PrimitiveValueListNode,
  SelectQueryNode,
  sql,
  TableNode,
  ValueNode,
  ValuesNode,
  type WhereNode,
} from 'kysely';
import type { Tuple } from '../../database/dialect.js';
import { type Column, keyColumns, storedColumns } from '../../model/model.js';
import type { Value } from '../../model/values.js';
import { TupleSource } from '../writing/tuple-source.js';
import { keyIn, keyText, tupleOf, type Values } from '../writing/values.js';
import type { Writer } from '../writing/writer.js';
import { requireOnly, Unchecked } from './refusal.js';
import { TrustedSource } from './restrict.js';
import type { Computed, WriteTarget } from './write-target.js';

/** Well inside every database's limit on the columns of a select. */
const EXPRESSIONS_PER_SELECT = 500;

const SELECTED = 'rowgate_selected';

async function listedRows(
  node: InsertQueryNode,
  { values: list }: ValuesNode,
  columns: readonly Column[],
  target: WriteTarget,
): Promise<Values[]> {
  const pending: (Computed & { row: Map<string, Value | null> })[] = [];
  const rows = list.map((item) => {
    const row = new Map<string, Value | null>();
    for (const [index, column] of columns.entries()) {
      const cell = PrimitiveValueListNode.is(item)
        ? ValueNode.create(item.values[index])
        : (item.values[index] as OperationNode);
      if (ValueNode.is(cell)) row.set(column.name, target.value(cell.value, column));
      else if (!DefaultInsertValueNode.is(cell)) pending.push({ row, column, node: cell });
    }
    return row;
  });
  for (let start = 0; start < pending.length; start += EXPRESSIONS_PER_SELECT) {
    const batch = pending.slice(start, start + EXPRESSIONS_PER_SELECT);
    const [values] = await target.compute({ with: node.with }, batch);
    for (const [index, { row, column }] of batch.entries()) row.set(column.name, values?.[index] ?? null);
  }
  return rows;
}

async function selectedRows(
  node: InsertQueryNode,
  select: SelectQueryNode,
  columns: readonly Column[],
  target: WriteTarget,
): Promise<Values[]> {
  // A common table expression names a select's columns by position, as an insert takes them.
  const selected = CommonTableExpressionNode.create(
    CommonTableExpressionNameNode.create(
      SELECTED,
      columns.map(({ name }) => name),
    ),
    select,
  );
  const common = {
    kind: 'WithNode',
    ...node.with,
    expressions: [...(node.with?.expressions ?? []), selected],
  } as const;
  const rows = await target.compute(
    { with: common, from: FromNode.create([TableNode.create(SELECTED)]) },
    columns.map((column) => ({ column, node: target.reference(column, SELECTED) })),
  );
  return rows.map((row) => new Map(columns.map(({ name }, index) => [name, row[index] ?? null])));
}

function proposedRows(node: InsertQueryNode, target: WriteTarget): Promise<Values[]> | Values[] {
  const { values } = node;
  const columns = (node.columns ?? []).map((column) => target.column(column));
  if (node.defaultValues) return [new Map()];
  if (values && ValuesNode.is(values)) return listedRows(node, values, columns, target);
  if (values && SelectQueryNode.is(values) && columns.length > 0) return selectedRows(node, values, columns, target);
  throw new Unchecked('an insert of anything but values, or a select into named columns');
}

/** What to do with a row whose key is taken: these updates, or with none, nothing. */
function conflictAction(
  { onConflict, onDuplicateKey }: InsertQueryNode,
  target: WriteTarget,
): { updates: readonly ColumnUpdateNode[]; where?: WhereNode } | undefined {
  if (!onConflict) return onDuplicateKey;
  requireOnly(onConflict, ['columns', 'updates', 'updateWhere', 'doNothing']);
  const key = keyColumns(target.table).map(({ name }) => name);
  const named = onConflict.columns?.map((column) => target.column(column).name) ?? key;
  if (named.length !== key.length || named.some((name) => !key.includes(name)))
    throw new Unchecked('a conflict on anything but the key');
  return { updates: onConflict.updates ?? [], where: onConflict.updateWhere };
}

/** The visible rows that have the proposed keys, each beside its proposal as `excluded`. */
function conflicting(node: InsertQueryNode, target: WriteTarget, columns: readonly Column[]) {
  const excluded = new TrustedSource((scope) => {
    const source = new TupleSource(scope, 0, columns);
    return sql`(select ${sql.join(columns.map(({ name }, index) => sql`${source.values[index]} as ${sql.id(name)}`))} from ${source.from})`;
  });
  const sameKey = keyColumns(target.table)
    .map(
      (column): OperationNode =>
        BinaryOperationNode.create(
          target.reference(column),
          OperatorNode.create('='),
          target.reference(column, 'excluded'),
        ),
    )
    .reduce((left, right) => AndNode.create(left, right));
  return {
    with: node.with,
    from: FromNode.create([target.node]),
    joins: [JoinNode.createWithOn('InnerJoin', AliasNode.create(excluded, IdentifierNode.create('excluded')), sameKey)],
  };
}

/** An upsert goes by key: a visible row is updated, and any other is an insert, which a hidden row's key then refuses. */
export async function guardedInsert(node: InsertQueryNode, target: WriteTarget, writer: Writer): Promise<Tuple[]> {
  requireOnly(node, [
    'into',
    'columns',
    'values',
    'defaultValues',
    'with',
    'returning',
    'onConflict',
    'onDuplicateKey',
  ]);
  const { table } = target;
  const action = conflictAction(node, target);
  if (!action) writer.requireRight(table, 'insert');
  const rows = await proposedRows(node, target);
  if (!action)
    return writer.insert(
      table,
      rows.map((values) => ({ values })),
    );

  const columns = [...storedColumns(table).values()];
  const args = [rows.map((values) => tupleOf(values, columns))];
  const clauses = conflicting(node, target, columns);
  const existing = await writer.lock(table, () => target.changes(clauses, [], args));
  const taken = new Set(existing.map(({ key }) => keyText(key)));
  const changes =
    action.updates.length > 0
      ? (await target.changes({ ...clauses, where: action.where }, action.updates, args)).filter(({ key }) =>
          taken.has(keyText(key)),
        )
      : [];
  const fresh = rows.filter((values) => {
    const key = keyIn(table, values);
    if (taken.has(keyText(key))) return false;
    if (action.updates.length === 0 && !key.includes(null)) taken.add(keyText(key));
    return true;
  });
  if (changes.length > 0) await writer.update(table, changes);
  const inserted =
    fresh.length > 0
      ? await writer.insert(
          table,
          fresh.map((values) => ({ values })),
        )
      : [];
  return [...changes.map(({ key }) => key), ...inserted];
}
