import type { GraphQLResolveInfo } from 'graphql';
import type { Hooks } from '../../code/server-code.js';
import type { Tuple } from '../../database/dialect.js';
import { notFound } from '../../errors.js';
import type { Table } from '../../model/model.js';
import { filterFrom } from '../arguments/filter-input.js';
import { type Arguments, keyFrom } from '../arguments/values.js';
import { type GeneratedResolver, type Operation, operationOf } from '../operation.js';
import { sourceOf } from '../reading/selection.js';
import { rootNames } from '../schema/names.js';
import { keyObject, TableWrites } from './table-writes.js';

/** One that gives rows gives only their keys, and the rows are then read under the read rules. */
type Mutation = (
  writes: TableWrites,
  args: Arguments,
  operation: Operation,
  info: GraphQLResolveInfo,
) => Promise<unknown>;

async function lockOne(writes: TableWrites, right: 'update' | 'delete', args: Arguments): Promise<Tuple> {
  writes.requireRight(right);
  const wanted = keyFrom(writes.table, args);
  const [key] = await writes.lock({ key: wanted });
  if (!key) throw notFound(writes.table.name).about({ right, keys: [wanted] });
  return key;
}

function lockMatching(
  writes: TableWrites,
  right: 'update' | 'delete',
  args: Arguments,
  { limits }: Operation,
  info: GraphQLResolveInfo,
): Promise<Tuple[]> {
  writes.requireRight(right);
  return writes.lock({ filter: filterFrom(writes.table, sourceOf(args, info), limits, true) });
}

const create = async (writes: TableWrites, inputs: unknown) =>
  (await writes.insert(inputs as Arguments[])).map((key) => keyObject(writes.table, key));

const update: Mutation = async (writes, args) => {
  const key = await lockOne(writes, 'update', args);
  await writes.update([key], args.set as Arguments);
  return keyObject(writes.table, key);
};

const upsert: Mutation = async (writes, args, { reader }) => {
  const { table } = writes;
  const input = args.input as Arguments;
  const given = table.key.filter(({ name }) => (input[name] ?? null) !== null);
  const without = (names: readonly (string | undefined)[]) =>
    Object.fromEntries(Object.entries(input).filter(([name]) => !names.includes(name)));
  const [key] =
    given.length === table.key.length && reader.mayRead(table) ? await writes.lock({ key: keyFrom(table, input) }) : [];
  if (key) {
    writes.requireRight('update');
    await writes.requireOwner(key, input);
    await writes.update([key], without([...table.key.map(({ name }) => name), table.owner?.name]));
    return keyObject(table, key);
  }
  writes.requireRight('insert');
  // Only the database chooses a generated key.
  if (given.some(({ generated }) => generated)) throw notFound(table.name);
  return (
    await create(writes, [without(table.key.filter((field) => !given.includes(field)).map(({ name }) => name))])
  )[0];
};

const MUTATIONS = {
  create: async (writes, { input }) => (await create(writes, [input]))[0],
  createMany: (writes, { inputs }) => create(writes, inputs),
  upsert,
  update,
  async updateMany(writes, args, operation, info) {
    const keys = await lockMatching(writes, 'update', args, operation, info);
    await writes.update(keys, args.set as Arguments);
    return keys.length;
  },
  async delete(writes, args) {
    await writes.delete([await lockOne(writes, 'delete', args)]);
    return true;
  },
  async deleteMany(writes, args, operation, info) {
    const keys = await lockMatching(writes, 'delete', args, operation, info);
    await writes.delete(keys);
    return keys.length;
  },
} satisfies Record<string, Mutation>;

/** For every mutation that a table could have. The schema decides which it does have. */
export function writeResolvers(table: Table, hooks: Hooks): [string, GeneratedResolver][] {
  const names = rootNames(table);
  return Object.entries<Mutation>(MUTATIONS).map(([kind, mutate]) => [
    names[kind as keyof typeof MUTATIONS],
    (_root, args, context, info) => {
      const operation = operationOf(context);
      return mutate(new TableWrites(table, operation, hooks), args, operation, info);
    },
  ]);
}
