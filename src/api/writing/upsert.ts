import type { Tuple } from '../../database/dialect.js';
import { badInput, notFound } from '../../errors.js';
import { type Filter, junction } from '../../guard/reading/filter.js';
import { schemaValueOf } from '../../guard/writing/field-values.js';
import { keyRepeated } from '../../guard/writing/refusals.js';
import { storedKeys, storedPartKeys } from '../../guard/writing/stored-keys.js';
import { servedFields } from '../../model/exposure.js';
import { isColumnField, type KeyField, qualifiedName, sameNames, type Table, uniqueKeysOf } from '../../model/model.js';
import type { Value } from '../../model/values.js';
import { type Arguments, valueFor } from '../arguments/values.js';
import type { Operation } from '../operation.js';
import type { Choice, TableWrites } from './table-writes.js';

const isGiven = (input: Arguments, { name }: KeyField) => Object.hasOwn(input, name) && (input[name] ?? null) !== null;

const without = (input: Arguments, fields: readonly (KeyField | undefined)[]) =>
  Object.fromEntries(Object.entries(input).filter(([name]) => !fields.some((field) => field?.name === name)));

/** The fields that `on` names, which must be a unique key. */
function uniqueFields(table: Table, on: readonly string[]): KeyField[] {
  const named = table.fields.filter(
    (field): field is KeyField => field.kind === 'scalar' || field.kind === 'reference',
  );
  const fields = named.filter(({ name }) => on.includes(name));
  const keys = uniqueKeysOf(table);
  if (
    keys.some((key) =>
      sameNames(
        key,
        fields.map(({ column }) => column.name),
      ),
    )
  )
    return fields;
  const served = keys
    .map((key) =>
      key.map(
        (name) =>
          servedFields(table)
            .filter(isColumnField)
            .find(({ column }) => column.name === name)?.name,
      ),
    )
    .filter((names) => !names.includes(undefined))
    .map((names) => `[${names.join(', ')}]`);
  throw badInput(`"on" must name a unique key of "${table.name}": ${[...new Set(served)].join(' or ')}.`);
}

/** What a new row would hold in these fields. Undefined where the input doesn't say. */
function valuesIn(
  { session }: Operation,
  fields: readonly KeyField[],
  input: Arguments,
): Promise<(Value | undefined)[]> {
  const valueIn = (field: KeyField) => {
    if (isGiven(input, field)) return valueFor(field, input[field.name]);
    return Object.hasOwn(input, field.name) ? undefined : schemaValueOf(session, field, 'insert');
  };
  return session.parameters.settle(() => fields.map(valueIn));
}

/** Undefined where the row can only be a new one. */
async function choiceOf(
  table: Table,
  operation: Operation,
  { input, on }: UpsertArguments,
): Promise<Choice | undefined> {
  const fields = on ? uniqueFields(table, on) : table.key;
  const values = await valuesIn(operation, fields, input);
  const known = values.filter((value) => value !== undefined);
  const missing = fields[values.indexOf(undefined)];
  if (
    sameNames(
      fields.map(({ name }) => name),
      table.key.map(({ name }) => name),
    )
  )
    return missing ? undefined : { key: table.key.map((field) => known[fields.indexOf(field)] ?? null) };
  if (missing) throw badInput(`"on" names "${qualifiedName(missing)}", so the input must give it a value.`);
  const tests = fields.map(
    (field, index): Filter => ({
      kind: 'test',
      cell: { field },
      operator: 'eq',
      value: known[index] ?? '',
      negated: false,
    }),
  );
  return { filter: junction('and', tests) };
}

/** An upsert names a part's owner even where the part exists, and must not be taken to have moved it. */
async function requireSameOwner({ session }: Operation, table: Table, key: Tuple, input: Arguments): Promise<void> {
  const { owner } = table;
  if (!owner || !Object.hasOwn(input, owner.name) || input[owner.name] === undefined) return;
  const [stored] = (await storedPartKeys(session, table, [key])).owners;
  const [named] = await storedKeys(session, owner.target, [[valueFor(owner, input[owner.name])]]);
  if (stored?.[0] !== named?.[0])
    throw badInput(`"${qualifiedName(owner)}" can't be changed. Delete the row, and create another.`);
}

export interface UpsertArguments {
  readonly input: Arguments;
  readonly on?: readonly string[] | null;
}

/** Updates the visible row that has the input's key, or its values in a unique key. Otherwise it inserts. */
export async function upsert(
  writes: TableWrites,
  operation: Operation,
  args: UpsertArguments,
): Promise<readonly Tuple[]> {
  const { table } = writes;
  const { input } = args;
  const choice = await choiceOf(table, operation, args);
  const [found, another] = choice && operation.reader.mayRead(table) ? await writes.choose(choice) : [];
  if (another) throw keyRepeated(table);
  if (found) {
    writes.requireRight('update');
    await requireSameOwner(operation, table, found.key, input);
    return writes.update([{ key: found.key, input: without(input, [...table.key, table.owner]) }]);
  }
  writes.requireRight('insert');
  // Only the database chooses a generated key.
  if (table.key.some((field) => field.generated && isGiven(input, field))) throw notFound(table.name);
  return writes.insert([
    without(
      input,
      table.key.filter((field) => !isGiven(input, field)),
    ),
  ]);
}
