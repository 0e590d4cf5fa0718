import type { Dialect } from '../../database/dialect.js';
import { DatabaseFailure } from '../../database/failures.js';
import { accessDenied, constraintViolation, type RowgateError } from '../../errors.js';
import { columnsOf, type Field, isStoredField, listOfPart, type Table } from '../../model/model.js';
import { foldName } from '../../source/names.js';
import type { Write } from './write.js';

/** As a role's field list names it. */
export function listedName(field: Field): string {
  const list = listOfPart(field.table);
  if (!list) return field.name;
  return field === field.table.owner ? list.name : `${list.name}.${field.name}`;
}

export const writeDenied = ({ table, right }: Write, field?: Field): RowgateError =>
  accessDenied(right, table.name, field && listedName(field));

export const keyRepeated = ({ name, key }: Table) =>
  constraintViolation(`The key would name several rows of "${name}", since the database does not keep it unique.`, {
    kind: 'unique',
    type: name,
    fields: key.map((field) => field.name),
  });

export const notAsAsked = ({ name }: Table) =>
  constraintViolation(
    `The database did not write the rows of "${name}" as asked: a trigger or a policy skipped one, or moved it to another table or owner. Nothing was changed.`,
    { kind: 'check', type: name },
  );

/** A broken constraint with its type and fields, and any other error as it is. `written` is the table, where that is known. */
export function withViolationNamed(
  error: unknown,
  dialect: Dialect,
  tables: readonly Table[],
  written?: Table,
): unknown {
  if (!(error instanceof DatabaseFailure) || !error.extensions.kind || error.extensions.type) return error;
  const violation = dialect.violationOf(error.cause);
  const isItsTable = ({ sqlName }: Table) => foldName(sqlName) === foldName(violation.table ?? '');
  const table = written ?? tables.find(isItsTable);
  if (!table) return error;
  // A trigger or a foreign key may have broken a rule of another table.
  const isOwn = violation.table === undefined || isItsTable(table);
  const columns = violation.columns ?? table.constraints.find(({ name }) => name === violation.constraint)?.columns;
  const names = (isOwn && columns?.map(foldName)) || [];
  const fields = table.fields
    .filter((field) => isStoredField(field) && columnsOf(field).some(({ name }) => names.includes(foldName(name))))
    .map(({ name }) => name);
  return new DatabaseFailure(error.failure, error.cause, { type: table.name, ...(fields.length > 0 && { fields }) });
}
