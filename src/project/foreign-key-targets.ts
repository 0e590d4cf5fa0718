import type { Database } from '../database/connection.js';
import { unrestrictedKysely } from '../database/kysely-bridge.js';
import type { ForeignKeyPart } from '../database/layout.js';
import { type Model, qualifiedName, type Table, type TupleField, tuplesOf } from '../model/model.js';
import type { Catalog } from '../model/storage.js';
import { fieldsOnColumns } from '../model/tuples.js';
import { quoted } from '../source/names.js';
import { type Problems, SourceError } from '../source/problems.js';

/** For each foreign key on just the reference's columns and to its target, the column to which each member leads. */
function claimsOn(field: TupleField, parts: readonly ForeignKeyPart[], catalog: Catalog): string[][] {
  const same = catalog.sameColumnName;
  const isTable = (table: Table, schema: string, name: string) =>
    catalog.find(table)?.schema === schema && same(table.sqlName, name);
  const own = parts.filter(
    (part) => isTable(field.table, part.schema, part.table) && isTable(field.target, part.targetSchema, part.target),
  );
  return [...new Set(own.map(({ name }) => name))].flatMap((name) => {
    const key = own.filter((part) => part.name === name);
    const ends = field.members.flatMap(
      ({ column }) => key.find((part) => same(part.column, column.name))?.targetColumn ?? [],
    );
    return key.length === field.members.length && ends.length === key.length ? [ends] : [];
  });
}

function follow(field: TupleField, claims: readonly string[][], { sameColumnName }: Catalog): void {
  const [claim] = claims;
  const agrees = (ends: readonly string[]) =>
    ends.length === field.to.length &&
    field.to.every(({ column }, index) => sameColumnName(column.name, ends[index] ?? ''));
  if (!claim || claims.some(agrees)) return;
  const name = `"${qualifiedName(field)}"`;
  if (field.isToGiven)
    throw new SourceError(
      `The foreign key on the columns of ${name} leads to ${quoted(claim)}, and its "to" does not.`,
      field.place,
    );
  if (claims.some((other) => other.join() !== claim.join()))
    throw new SourceError(`The columns of ${name} have several foreign keys. Choose one with "to".`, field.place);
  field.to = fieldsOnColumns(field.target, claim, field.place, sameColumnName);
}

/** Leads each reference by `columns` to where its foreign key does, and refuses a `to` that says otherwise. */
export async function followForeignKeys(
  model: Model,
  catalog: Catalog,
  database: Database,
  problems: Problems,
): Promise<void> {
  const tuples = model.tables.flatMap(tuplesOf);
  if (tuples.length === 0) return;
  const schemas = [...new Set(tuples.flatMap(({ table }) => catalog.find(table)?.schema ?? []))];
  const parts = await database.dialect.readForeignKeys(unrestrictedKysely(database), schemas);
  for (const field of tuples) problems.attempt(() => follow(field, claimsOn(field, parts, catalog), catalog));
}
