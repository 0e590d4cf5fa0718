import {
  defaultTypeResolver,
  type GraphQLNamedType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  getNullableType,
  isAbstractType,
  isListType,
} from 'graphql';
import type { Tuple } from '../database/dialect.js';
import { notFound } from '../errors.js';
import type { Table } from '../model/model.js';
import { coerce, expectation } from '../model/values.js';
import { type GeneratedResolver, type OperationContext, operationOf } from './operation.js';
import { Row } from './reading/row.js';
import { rowTypeOf } from './schema/row-types.js';

/** From a bare key, or from an object that holds the key under its field's or its column's name. */
function keyIn(table: Table, result: unknown, { parentType, fieldName }: GraphQLResolveInfo): Tuple {
  const isRow = typeof result === 'object' && !(result instanceof Date);
  return table.key.map(({ name, column }) => {
    const row = result as Record<string, unknown>;
    const value = coerce(
      isRow ? (row[name] ?? row[column.name]) : table.key.length === 1 ? result : undefined,
      column.type,
    );
    if (value !== undefined) return value;
    throw new Error(
      `"${parentType.name}.${fieldName}" must return keys or rows of "${table.name}", whose "${name}" is ${expectation(column.type)}.`,
    );
  });
}

/**
 * Takes only the keys from what a resolver returns for a table type, and reads the rows again as the caller.
 * Whatever the resolver could see, the fields beneath it are then under the caller's own rules.
 */
export function withRowsReread(resolve: GeneratedResolver, tables: ReadonlyMap<string, Table>): GeneratedResolver {
  const tableOf = async (
    type: GraphQLNamedType,
    result: unknown,
    context: OperationContext,
    info: GraphQLResolveInfo,
  ) =>
    tables.get(
      isAbstractType(type)
        ? ((await (type.resolveType ?? defaultTypeResolver)(result, context, info, type)) ?? '')
        : type.name,
    );

  const reread = async (
    pending: unknown,
    outputType: GraphQLOutputType,
    context: OperationContext,
    info: GraphQLResolveInfo,
  ): Promise<unknown> => {
    const result = await pending;
    const type = getNullableType(outputType);
    if (result === null || result === undefined || result instanceof Error || result instanceof Row) return result;
    if (isListType(type))
      return Array.from(result as Iterable<unknown>, (item) => reread(item, type.ofType, context, info));
    const table = await tableOf(type, result, context, info);
    if (!table) return result;
    const row = await operationOf(context).loaders.load(table, keyIn(table, result, info), info);
    // A generated connection that a custom field returns has no place for a placeholder's own type.
    if (rowTypeOf(type).placeholder && row._notFound) throw notFound(table.name);
    return row;
  };
  return (parent, args, context, info) => reread(resolve(parent, args, context, info), info.returnType, context, info);
}
