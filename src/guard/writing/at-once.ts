import { sql } from 'kysely';
import { decode } from '../../database/decode.js';
import type { SelfJudging, Sql, Tuple } from '../../database/dialect.js';
import type { WriteRight } from '../../language/rights.js';
import {
  type Column,
  type Field,
  hasUniqueKey,
  keyColumns,
  partsOf,
  qualifiedName,
  type StoredField,
  soleKey,
  type Table,
} from '../../model/model.js';
import { Outputs } from '../reading/row-set.js';
import { GuardedRow } from '../sql/guarded-row.js';
import { and, asSql, exists, or, type Predicate, where } from '../sql/predicate.js';
import { type StatementScope, tableName } from '../sql/statement-scope.js';
import type { Statement } from '../statement.js';
import { alterableIn } from './altered-references.js';
import { namingViolations, type WrittenKeys } from './apply.js';
import type { Criteria } from './criteria.js';
import { permits, selectVerdict, type Verdict } from './judge-written.js';
import { compileProposal, describeLayout, type ProposedRows, proposalArguments } from './proposal.js';
import { keyRepeated, notAsAsked, writeDenied } from './refusals.js';
import { respeltBy } from './spellings.js';
import { columnsSetBy, distinctColumns, fieldsSetBy, merged, type Values } from './values.js';
import type { RowWrite, Write, Writing } from './write.js';

/** A write of one row, without its values. */
interface Shape {
  readonly table: Table;
  readonly right: WriteRight;
  /** The proposal's, after the key. */
  readonly columns: readonly Column[];
  readonly assigned: readonly Column[];
  readonly given: readonly StoredField[];
  /** The cells that must be readable. */
  readonly overwritten: readonly Field[];
  readonly guarded: readonly Field[];
}

type Result = Verdict & { readonly key: Tuple; readonly isSameKey: boolean };

function isReferable(scope: StatementScope, { written }: ProposedRows, field: StoredField): Predicate {
  if (field.kind !== 'reference') return field.kind === 'scalar';
  const value = scope.column(written.row, field.column);
  const target = new GuardedRow(scope, field.target);
  const key = soleKey(field.target).column;
  const isTarget = scope.holdsKey(target, key, value, field.column.type);
  return or(sql`${value} is null`, exists(target.from, and(isTarget, target.referable)));
}

/** All that the steps would ask, and more: every given field counts as changed. */
function passes(scope: StatementScope, shape: Shape, rows: ProposedRows): Predicate {
  const stored = new GuardedRow(scope, shape.table, rows.stored);
  return and(
    shape.right === 'insert' || and(stored.visible, ...shape.overwritten.map((field) => stored.readable(field))),
    ...[undefined, ...shape.guarded].map((field) => permits(scope, shape, rows, field)),
    ...shape.given.map((field) => isReferable(scope, rows, field)),
  );
}

function build(scope: StatementScope, selfJudging: SelfJudging, shape: Shape, rows: ProposedRows): Statement<Result[]> {
  const { dialect } = scope;
  const { table, right, assigned } = shape;
  const key = keyColumns(table);
  const target = { ...scope.alias(tableName(table)), by: key };
  const isPermitted = passes(scope, shape, rows);
  // A function behind a view may see the statement's own changes.
  const isTrusted = ![...scope.tablesRead].some(({ isView }) => isView) && selfJudging.returnsFinalRows(table);
  const isChosen = right === 'insert' || and(rows.where, selfJudging.isSameVersion(target, rows.stored));
  const test = and(selfJudging.isInTransaction, isTrusted, isChosen, isPermitted);

  const positionOf = (column: Column) => [...key, ...shape.columns].findIndex(({ name }) => name === column.name);
  const values = assigned.map(
    (column) => [column.name, dialect.storable(rows.source, positionOf(column), column.type)] as const,
  );
  const source = { alias: rows.source.alias, from: rows.from };
  const statements: Record<WriteRight, () => Sql> = {
    insert: () =>
      dialect.insert(
        target.from,
        values.map(([name]) => sql.id(name)),
        sql`select ${sql.join(values.map(([, value]) => value))} from ${rows.from}${where(test)}`,
      ),
    update: () => dialect.update(target, source, values, asSql(test)),
    delete: () => dialect.delete(target, source, asSql(test), { stored: [], given: [] }),
  };

  const outputs = new Outputs();
  const names = key.map((column) => outputs.add(dialect.selected(sql.id(target.alias, column.name), column.type)));
  const isSameKey = outputs.addTest(right === 'insert' || rows.source.matches(target, key));
  const asReturned = { stored: right === 'insert' ? target : rows.stored, written: { ...rows.written, row: target } };
  const verdictIn = selectVerdict(scope, shape, asReturned, shape.guarded, outputs);
  return {
    sql: sql`${statements[right]()} returning ${sql.join(outputs.columns)}`,
    read: (results) =>
      results.map((result) => ({
        key: key.map(({ type }, index) => decode(result[names[index] ?? ''], type)),
        isSameKey: isSameKey(result),
        ...verdictIn(result),
      })),
  };
}

/** Undefined where the write needs the steps. */
function shapeOf({ session }: Writing, write: Write, criteria: Criteria, row: RowWrite): Shape | undefined {
  const { table, right } = write;
  const assigned = columnsSetBy(table, row.values);
  const given = fieldsSetBy(table, [row.given]);
  const isFilledByDatabase = ({ name, isCounter, defaultSql }: Column) =>
    !row.values.has(name) && (isCounter || defaultSql !== undefined);
  const fits =
    table.returnsFinalRows &&
    hasUniqueKey(table) &&
    row.copies === 1 &&
    write.parts.length + criteria.parts.size === 0 &&
    (right === 'delete' ? partsOf(table, session.setup.model).length === 0 : assigned.length > 0) &&
    (right !== 'insert' || !criteria.columns.some(isFilledByDatabase)) &&
    (right !== 'update' || respeltBy(table, row.values).length === 0) &&
    alterableIn(table, [row]).length === 0 &&
    given.every(({ kind }) => kind === 'scalar' || kind === 'reference');
  if (!fits) return undefined;
  const key = keyColumns(table).map(({ name }) => name);
  const columns = distinctColumns([...assigned, ...(right === 'insert' ? criteria.columns : [])]).filter(
    ({ name }) => !key.includes(name),
  );
  const isCallers = (field: Field) => !write.byHook[0]?.has(field);
  return {
    table,
    right,
    columns,
    assigned,
    given,
    overwritten: given.filter(isCallers),
    guarded: criteria.fields.filter(isCallers),
  };
}

/**
 * Judges and writes one row in one statement, where the database can. The row is written only if it passes as proposed,
 * and is then judged as returned. Gives undefined where nothing was written, and the steps must find out why.
 */
export async function writeAtOnce(
  writing: Writing,
  write: Write,
  criteria: Criteria,
): Promise<WrittenKeys | undefined> {
  const { session, audience, answerTo } = writing;
  const { selfJudging } = session.connection.dialect;
  const {
    table,
    right,
    rows: [row, another],
  } = write;
  const shape = selfJudging && row && !another && !session.visit.onWriteCheck && shapeOf(writing, write, criteria, row);
  if (!shape) return undefined;

  const key: Values = new Map(row.key.map((value, index) => [table.key[index]?.column.name ?? '', value]));
  const rows = [{ values: merged(key, row.values), parts: new Map() }];
  const layout = { table, isNew: right === 'insert', columns: shape.columns, parts: criteria.parts, isSingle: true };
  const names = [shape.given, shape.overwritten, shape.guarded].map((fields) => fields.map(qualifiedName));
  const statement = session.runBefore(
    answerTo && right === 'update' ? () => answerTo(row.key) : undefined,
    {
      shape: JSON.stringify(['at once', right, describeLayout(layout), shape.assigned.map(({ name }) => name), names]),
      args: proposalArguments({ layout, rows, old: [] }),
      isHarmlessAlone: true,
      build: (scope) => build(scope, selfJudging, shape, compileProposal(scope, layout)),
    },
    audience,
  );
  const [result, second] = await namingViolations(session, table, statement);
  if (!result) return undefined;
  if (second) throw keyRepeated(table);
  if (!result.isPermitted || result.guarded.length > 0)
    throw writeDenied(write, result.isPermitted ? result.guarded[0] : undefined).about({ keys: [result.key] });
  if (!result.isSameKey || result.key.includes(null)) throw notAsAsked(table);
  return { rows: [result.key], parts: [] };
}
