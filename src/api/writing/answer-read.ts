import type { GraphQLResolveInfo } from 'graphql';
import type { Tuple } from '../../database/dialect.js';
import { EVERY_ROW } from '../../guard/reading/filter.js';
import { rowsRequest } from '../../guard/reading/rows.js';
import type { NextRead } from '../../guard/session.js';
import type { Table } from '../../model/model.js';
import type { Operation } from '../operation.js';
import { Planner } from '../reading/plan.js';

/** The statement with which `Reader.referenced` will read a mutation's row, so that it can go with the write. */
export function answerRead(table: Table, key: Tuple, operation: Operation, info: GraphQLResolveInfo): NextRead[] {
  const { projection, isKeyOnly, isBare } = new Planner(info, operation.limits).rows(table, info.fieldNodes);
  if (isKeyOnly) return [];
  const mode = isBare ? 'ALLOWED' : operation.mode;
  const request = rowsRequest({ table, filter: EVERY_ROW, among: { keys: [key] }, projection, mode });
  return [{ request, audience: operation.audience }];
}
