import { getNullableType, isListType } from 'graphql';
import type { Resolver } from '../code/server-code.js';
import { accessDenied, RowgateError } from '../errors.js';
import type { Mode } from '../guard/reading/row-set.js';
import { soleKey } from '../model/model.js';
import { present } from '../model/values.js';
import { type GeneratedResolver, operationOf } from './operation.js';
import { Row } from './reading/row.js';

/** A row as a custom field's resolver gets it: its columns by field name, with each reference as its key. */
function plainRow(row: Row, mode: Mode): Record<string, unknown> {
  const { table, projection } = row._plan;
  const plain: Record<string, unknown> = { __typename: table.name, _hidden: row._hidden };
  for (const [index, field] of projection.cells.entries()) {
    const cell = row._cells[index] ?? null;
    if (mode === 'ALL' && row._values?.hidden.includes(field)) {
      const get = () => {
        throw accessDenied('read', table.name, field.name);
      };
      Object.defineProperty(plain, field.name, { get, enumerable: true });
    } else if (cell === null || typeof cell !== 'object') plain[field.name] = present(cell, field.column.type);
    else {
      const { name, column } = soleKey(cell.table);
      const key = present(cell.key, column.type);
      plain[field.name] = field.kind === 'composite' ? { __typename: cell.table.name, [name]: key } : key;
    }
  }
  return plain;
}

export function customResolver(resolve: Resolver): GeneratedResolver {
  return (parent, args, context, info) => {
    const { code, mode } = operationOf(context);
    if (parent instanceof Row && parent._notFound) return isListType(getNullableType(info.returnType)) ? [] : null;
    return code.call((own) => resolve(parent instanceof Row ? plainRow(parent, mode) : parent, args, own, info));
  };
}

export function requiringRight(right: string, resolve: GeneratedResolver): GeneratedResolver {
  return (parent, args, context, info) => {
    const { session, audience } = operationOf(context);
    if (audience === 'privileged' || session.hasRight(right)) return resolve(parent, args, context, info);
    throw new RowgateError(
      'ACCESS_DENIED',
      `None of your roles has the "${right}" right, which "${info.fieldName}" needs.`,
      { right, type: info.parentType.name, field: info.fieldName },
    );
  };
}
