import type { FieldNode, GraphQLResolveInfo } from 'graphql';
import { badInput } from '../../errors.js';
import { ignoringArguments } from '../../executor/execution.js';
import type { CellValue } from '../../guard/reading/cells.js';
import { servedFields } from '../../model/exposure.js';
import type { KeyField, Table } from '../../model/model.js';
import { type Arguments, keyFrom, offsetFrom, pageSizeFrom, requireOrder } from '../arguments/values.js';
import { type GeneratedResolver, type Operation, operationOf } from '../operation.js';
import { served } from '../present-cell.js';
import { rootNames, servedNames } from '../schema/names.js';
import { DEFAULT_PAGE_SIZE } from '../schema/read-types.js';
import { readConnections } from './connection.js';
import { Planner } from './plan.js';
import type { Row } from './row.js';
import { sourceOf } from './selection.js';
import { totalsResult } from './totals-result.js';

type RootRead = (table: Table, args: Arguments, operation: Operation, info: GraphQLResolveInfo) => Promise<unknown>;

const readOne: RootRead = (table, args, { reader, limits }, info) =>
  reader.one(new Planner(info, limits).rows(table, info.fieldNodes), keyFrom(table, args));

const readMany: RootRead = async (table, args, { reader, limits }, info) =>
  (await reader.list(new Planner(info, limits).list(table, sourceOf(args, info)))).rows;

const readConnection: RootRead = async (table, args, { reader, limits }, info) =>
  (await readConnections(reader, new Planner(info, limits).connection(table, sourceOf(args, info))))[0];

const readAggregate: RootRead = async (table, args, { reader, limits }, info) => {
  const plan = new Planner(info, limits).totals(table, sourceOf(args, info));
  return totalsResult(plan.measures, (await reader.totals({ table, ...plan }))[0]);
};

/** A reference is left as its key, and is read like any key that a custom resolver returns. */
const groupValue = (field: KeyField, cell: CellValue) =>
  served(field, cell !== null && typeof cell === 'object' ? cell.key : cell);

const readGroups: RootRead = async (table, args, { reader, limits }, info) => {
  const by = [...new Set(args.by as string[])].map((name) => table.fieldNames.get(name) as KeyField);
  if (by.length === 0) throw badInput('"by" needs at least one field.');
  for (const field of by) requireOrder(field);
  const groups = {
    by,
    first: pageSizeFrom('first', args.first, DEFAULT_PAGE_SIZE, limits),
    offset: offsetFrom(args.offset),
  };
  const plan = new Planner(info, limits).totals(table, sourceOf(args, info));
  const found = await reader.totals({ table, ...plan, groups });
  reader.charge(found.length);
  return found.map((totals) => ({
    key: Object.fromEntries(by.map((field, index) => [field.name, groupValue(field, totals.group[index] ?? null)])),
    ...totalsResult(plan.measures, totals),
  }));
};

export function rootReadResolvers(table: Table): Record<string, GeneratedResolver> {
  const names = rootNames(table);
  const reads = {
    [names.one]: readOne,
    [names.many]: readMany,
    [names.connection]: readConnection,
    [names.aggregate]: readAggregate,
    [names.groups]: readGroups,
  };
  const resolverFor =
    (read: RootRead): GeneratedResolver =>
    (_root, args, context, info) => {
      const operation = operationOf(context);
      operation.reader.requireRight(table);
      return read(table, args, operation, info);
    };
  return Object.fromEntries(Object.entries(reads).map(([name, read]) => [name, resolverFor(read)]));
}

/** The root field has already read the whole tree. */
const resolveRelation: GeneratedResolver = (parent, _args, _context, { fieldNodes }) => {
  const { _related, _plan } = parent as Row;
  return _related[_plan.positions.get(fieldNodes[0] as FieldNode) as number];
};
ignoringArguments.add(resolveRelation);

export function relationResolvers(table: Table): Record<string, GeneratedResolver> {
  const names = servedFields(table)
    .filter(({ kind }) => kind !== 'scalar')
    .flatMap(servedNames);
  return Object.fromEntries(names.map((name) => [name, resolveRelation]));
}
