import { sql } from 'kysely';
import { decode } from '../../database/decode.js';
import type { Tuple } from '../../database/dialect.js';
import { type Column, sameNames, type Table } from '../../model/model.js';
import { Outputs } from '../reading/row-set.js';
import type { Session } from '../session.js';
import { tableName } from '../sql/statement-scope.js';
import type { StatementRequest } from '../statement.js';
import { notAsAsked } from './refusals.js';
import { byColumnSet, shapeOf } from './statements.js';
import { TupleSource } from './tuple-source.js';
import { keyIn, tupleOf, type Values } from './values.js';

interface Inserted {
  /** Empty without RETURNING. */
  readonly keys: Tuple[];
  readonly count: number;
  readonly insertId?: bigint;
}

function insertRequest(
  table: Table,
  columns: readonly Column[],
  rows: readonly Values[],
  givesCounter: boolean,
): StatementRequest<Inserted> {
  return {
    shape: shapeOf(`insert ${givesCounter}`, table, columns),
    args: [rows.map((values) => tupleOf(values, columns))],
    build(scope) {
      const { dialect } = scope;
      const source = new TupleSource(scope, 0, columns);
      const values = columns.map(({ type }, index) => dialect.storable(source, index, type));
      const insert = dialect.insert(
        tableName(table),
        columns.map(({ name }) => sql.id(name)),
        sql`select ${sql.join(values)} from ${source.from} order by ${source.position}`,
        givesCounter,
      );
      const outputs = new Outputs();
      const key = table.key.map((field) => ({
        field,
        name: outputs.add(dialect.selected(sql.id(field.column.name), field.column.type)),
      }));
      return {
        sql: dialect.hasReturning ? sql`${insert} returning ${sql.join(outputs.columns)}` : insert,
        read: (results, { numAffectedRows, insertId }) => ({
          keys: results.map((result) => key.map(({ field, name }) => decode(result[name], field.column.type))),
          count: dialect.hasReturning ? results.length : Number(numAffectedRows),
          insertId,
        }),
      };
    },
  };
}

/** Without RETURNING a key is the one that was given, but for the column that the database counts up. */
async function insertBatch(
  session: Session,
  table: Table,
  columns: readonly Column[],
  rows: readonly Values[],
  givesCounter: boolean,
): Promise<Tuple[]> {
  const { keys, count, insertId } = await session.run(insertRequest(table, columns, rows, givesCounter), 'privileged');
  if (count !== rows.length) throw notAsAsked(table);
  if (session.connection.dialect.hasReturning) return keys;
  const counted = (index: number) => (insertId && table.key[index]?.column.isCounter ? String(insertId) : undefined);
  return rows.map((row) => keyIn(table, row).map((value, index) => (rows.length === 1 && counted(index)) || value));
}

const MOST_RUNS = 20;

/** Neighbours that set the same columns, so that counted keys follow the rows' order. Past a few runs, all that do. */
function groupsOf(table: Table, rows: readonly Values[]) {
  const grouped = (entries: [number, Values][]) => byColumnSet(table, entries, ([, values]) => values);
  const entries = [...rows.entries()];
  if (!table.key.some(({ column }) => column.isCounter)) return grouped(entries);
  const names = rows.map((values) => [...values.keys()]);
  const starts = names.flatMap((own, index) => (index > 0 && sameNames(own, names[index - 1] ?? []) ? [] : index));
  if (starts.length > MOST_RUNS) return grouped(entries);
  return starts.flatMap((start, run) => grouped(entries.slice(start, starts[run + 1])));
}

/** Checks nothing. Gives the keys as stored, in the order of the rows. */
export async function insertRows(
  session: Session,
  table: Table,
  rows: readonly Values[],
  givesCounter: boolean,
): Promise<Tuple[]> {
  const keys: Tuple[] = [];
  const { hasReturning } = session.connection.dialect;
  for (const { columns, members } of groupsOf(table, rows)) {
    // MySQL tells only the first key that a statement made, and the others need not follow it.
    const isKnown = hasReturning || members.every(([, values]) => !keyIn(table, values).includes(null));
    for (const batch of columns.length > 0 && isKnown ? [members] : members.map((member) => [member])) {
      const stored = await insertBatch(
        session,
        table,
        columns,
        batch.map(([, values]) => values),
        givesCounter,
      );
      if (stored.some((key) => key.includes(null))) {
        throw new Error(
          `The database did not give a key for each new "${table.name}". Check that its key is required, or has a default (on MySQL, AUTO_INCREMENT).`,
        );
      }
      for (const [position, [index]] of batch.entries()) keys[index] = stored[position] as Tuple;
    }
  }
  return keys;
}
