import { getNullableType, isListType } from 'graphql';
import type { Resolver } from '../code/server-code.js';
import { accessDenied, RowgateError } from '../errors.js';
import { auditDenial } from '../guard/audit.js';
import type { Session } from '../guard/session.js';
import { type ColumnField, isStoredField } from '../model/model.js';
import { type GeneratedResolver, type Operation, operationOf } from './operation.js';
import { presentCell, presentTuple } from './present-cell.js';
import { Row } from './reading/row.js';

/** The answer may not show it: a resolver can catch it, and GraphQL drops the errors beneath a field that has failed. */
function audited(session: Session, denial: RowgateError): RowgateError {
  auditDenial(session, denial);
  return denial;
}

/** A cell that can't be given fails only the resolver that reads it. */
function failOnRead(plain: object, name: string, error: () => unknown): void {
  const get = () => {
    throw error();
  };
  Object.defineProperty(plain, name, { get, enumerable: true });
}

/** A row as a custom field's resolver gets it: its columns by field name, with each reference as its key. */
function plainRow(row: Row, { session, mode }: Operation): Record<string, unknown> {
  const { table, projection } = row._plan;
  const _hidden = row._values?.hidden.map(({ name }) => name) ?? [];
  const plain: Record<string, unknown> = { __typename: table.name, _hidden };
  const cellOf = (field: ColumnField) => row._cells[projection.cells.indexOf(field)] ?? null;
  for (const field of table.fields.filter(isStoredField)) {
    if (mode === 'ALL' && row._values?.hidden.includes(field)) {
      failOnRead(plain, field.name, () => audited(session, accessDenied('read', table.name, field.name)));
      continue;
    }
    try {
      plain[field.name] =
        field.kind === 'tuple'
          ? presentTuple(field, row._valuesOf(field.members) ?? [null])
          : presentCell(field, cellOf(field));
    } catch (error) {
      failOnRead(plain, field.name, () => error);
    }
  }
  return plain;
}

export function customResolver(resolve: Resolver): GeneratedResolver {
  return (parent, args, context, info) => {
    const operation = operationOf(context);
    if (parent instanceof Row && parent._notFound) return isListType(getNullableType(info.returnType)) ? [] : null;
    return operation.code.call((own) =>
      resolve(parent instanceof Row ? plainRow(parent, operation) : parent, args, own, info),
    );
  };
}

export function requiringRight(right: string, resolve: GeneratedResolver): GeneratedResolver {
  return (parent, args, context, info) => {
    const { session, audience } = operationOf(context);
    if (audience === 'privileged' || session.hasRight(right)) return resolve(parent, args, context, info);
    const denial = new RowgateError(
      'ACCESS_DENIED',
      `None of your roles has the "${right}" right, which "${info.fieldName}" needs.`,
      { right, type: info.parentType.name, field: info.fieldName },
    );
    throw audited(session, denial);
  };
}
