import { GraphQLError } from 'graphql';
import { type ErrorCode, RowgateError } from '../errors.js';
import { listedName } from '../guard/writing/refusals.js';
import { isServed } from '../model/exposure.js';
import { columnsOf, isStoredField, type Model, qualifiedName } from '../model/model.js';
import { ruledTable } from '../policy/holder.js';

const NAMELESS: Partial<Record<ErrorCode, string>> = {
  ACCESS_DENIED: 'Your rights do not cover something that this request needs.',
  NOT_FOUND: 'A row that this request needs was not found.',
  REFERENCE_NOT_FOUND: 'The write refers to a row that was not found.',
  CONSTRAINT_VIOLATION: 'The write breaks a constraint of the database.',
  BAD_STORED_VALUE: 'A stored value that this request needs is not of its type.',
};
const OTHERWISE = 'The request failed on data that the API does not serve.';

const known = new WeakMap<Model, ReadonlySet<string>>();

/** In each spelling that an error may have. */
function internalNames(model: Model): ReadonlySet<string> {
  const names =
    known.get(model) ??
    new Set(
      model.tables.flatMap((table) => [
        ...(table.exposure.isInternal ? [table.name] : []),
        ...table.fields
          .filter((field) => !isServed(field))
          .flatMap((field) => [
            qualifiedName(field),
            `${ruledTable(table).name}.${listedName(field)}`,
            ...(field.kind === 'tuple' ? field.members.map(qualifiedName) : []),
            ...(isStoredField(field) ? columnsOf(field).map(({ name }) => `${table.sqlName}.${name}`) : []),
          ]),
      ]),
    );
  known.set(model, names);
  return names;
}

/** One of Rowgate's errors, without the names of internal types and fields. Any other error is given back as it is. */
export function withoutInternalNames(error: GraphQLError, model: Model): GraphQLError {
  const cause = error.originalError ?? error;
  const names = internalNames(model);
  if (!(cause instanceof RowgateError) || names.size === 0) return error;

  const { type, field, fields, ...others } = error.extensions as { type?: string; field?: string; fields?: string[] };
  const isInternalType = names.has(type ?? '');
  const isInternal = (name: string) => isInternalType || names.has(`${type}.${name}`);
  const isInternalField = field !== undefined && isInternal(field);
  const isQuoted = error.message.split('"').some((text) => names.has(text));
  const isNamed = isQuoted || isInternalType || isInternalField;
  if (!isNamed && !fields?.some(isInternal)) return error;

  const shown = fields?.filter((name) => !isInternal(name)) ?? [];
  return new GraphQLError(isNamed ? (NAMELESS[cause.code] ?? OTHERWISE) : error.message, {
    nodes: error.nodes,
    path: error.path,
    extensions: {
      ...others,
      ...(type && !isInternalType && { type }),
      ...(field && !isInternalField && { field }),
      ...(shown.length > 0 && { fields: shown }),
    },
  });
}
