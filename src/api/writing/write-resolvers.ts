import type { GraphQLResolveInfo } from 'graphql';
import type { Hooks } from '../../code/server-code.js';
import type { Tuple } from '../../database/dialect.js';
import { badInput, notFound } from '../../errors.js';
import type { Table } from '../../model/model.js';
import { filterFrom } from '../arguments/filter-input.js';
import { type Arguments, keyFrom } from '../arguments/values.js';
import { type GeneratedResolver, type Operation, operationOf } from '../operation.js';
import { sourceOf } from '../reading/selection.js';
import { rootNames } from '../schema/names.js';
import { answerRead } from './answer-read.js';
import { draftFrom } from './draft-input.js';
import { amountsFrom, withIncrements } from './increments.js';
import { keyObject, TableWrites } from './table-writes.js';
import { type UpsertArguments, upsert } from './upsert.js';

/** One that gives rows gives only their keys, and the rows are then read under the read rules. */
type Mutation = (
  writes: TableWrites,
  args: Arguments,
  operation: Operation,
  info: GraphQLResolveInfo,
) => Promise<unknown>;

const rowsOf = ({ table }: TableWrites, keys: readonly Tuple[]) => keys.map((key) => keyObject(table, key));

const filterOf = ({ table }: TableWrites, args: Arguments, { limits }: Operation, info: GraphQLResolveInfo) => ({
  filter: filterFrom(table, sourceOf(args, info), limits, true),
});

function changesFrom({ table }: TableWrites, args: Arguments) {
  const { set, increment } = args as { set?: Arguments | null; increment?: Arguments | null };
  if (!set && !increment) throw badInput('An update needs "set" or "increment".');
  const amounts = amountsFrom(table, increment ?? {}, set ?? {});
  return { set: set ?? {}, amounts, cells: [...amounts.keys()] };
}

const update: Mutation = async (writes, args) => {
  const { table } = writes;
  writes.requireRight('update');
  const key = keyFrom(table, args);
  const { set, amounts, cells } = changesFrom(writes, args);
  let input = set;
  if (amounts.size > 0) {
    const [row] = await writes.choose({ key }, cells);
    if (!row) throw notFound(table.name).about({ right: 'update', keys: [key] });
    input = withIncrements(set, amounts, row);
  }
  return rowsOf(writes, await writes.update([{ key, input }]))[0];
};

const updateMany: Mutation = async (writes, args, operation, info) => {
  writes.requireRight('update');
  const { set, amounts, cells } = changesFrom(writes, args);
  // Bad input is an error even where no row matches.
  draftFrom(writes.table, set);
  const rows = await writes.choose(filterOf(writes, args, operation, info), cells);
  await writes.update(rows.map((row) => ({ key: row.key, input: withIncrements(set, amounts, row) })));
  return rows.length;
};

const MUTATIONS = {
  create: async (writes, { input }) => rowsOf(writes, await writes.insert([input as Arguments]))[0],
  createMany: async (writes, { inputs }) => rowsOf(writes, await writes.insert(inputs as Arguments[])),
  upsert: async (writes, { input, on }, operation) =>
    rowsOf(writes, await upsert(writes, operation, { input, on } as UpsertArguments))[0],
  update,
  updateMany,
  async delete(writes, args) {
    writes.requireRight('delete');
    await writes.delete([keyFrom(writes.table, args)]);
    return true;
  },
  async deleteMany(writes, args, operation, info) {
    writes.requireRight('delete');
    const rows = await writes.choose(filterOf(writes, args, operation, info));
    await writes.delete(rows.map(({ key }) => key));
    return rows.length;
  },
} satisfies Record<string, Mutation>;

const GIVE_ONE_ROW = new Set(['create', 'upsert', 'update']);

/** For every mutation that a table could have. The schema decides which it does have. */
export function writeResolvers(table: Table, hooks: Hooks): [string, GeneratedResolver][] {
  const names = rootNames(table);
  return Object.entries<Mutation>(MUTATIONS).map(([kind, mutate]) => [
    names[kind as keyof typeof MUTATIONS],
    (_root, args, context, info) => {
      const operation = operationOf(context);
      const answerTo = GIVE_ONE_ROW.has(kind) ? (key: Tuple) => answerRead(table, key, operation, info) : undefined;
      return mutate(new TableWrites(table, operation, hooks, answerTo), args, operation, info);
    },
  ]);
}
