// Relay's global object identification.
import { badInput } from '../errors.js';
import type { Table } from '../model/model.js';
import { parseToken, tokenOf } from './arguments/tokens.js';
import { valueFor } from './arguments/values.js';
import { type GeneratedResolver, operationOf } from './operation.js';
import { Planner } from './reading/plan.js';
import type { Row } from './reading/row.js';
import { isFoundByKey, NODE_ID } from './schema/relay-types.js';

/** It holds only the type and the key, which the row shows anyway, so it needs no signature. */
export const resolveNodeId: GeneratedResolver = (parent) => {
  const row = parent as Row;
  // A reference may spell the key in another letter case than the row does.
  return tokenOf([row.__typename, ...(row._values?.key ?? row._key)]);
};

/** Reads as the type's own field for one row does. A type that has none is refused like one that doesn't exist. */
export function nodeResolver(tables: readonly Table[]): GeneratedResolver {
  const byName = new Map<unknown, Table>(tables.filter(isFoundByKey).map((table) => [table.name, table]));
  return (_root, args, context, info) => {
    const [type, ...values] = parseToken(String(args[NODE_ID]));
    const table = byName.get(type);
    if (!table || values.length !== table.key.length) throw badInput(`"${NODE_ID}" is not the id of a node.`);
    const { reader, limits } = operationOf(context);
    reader.requireRight(table);
    const key = table.key.map((field, index) => valueFor(field, values[index]));
    return reader.one(new Planner(info, limits).rows(table, info.fieldNodes), key);
  };
}
