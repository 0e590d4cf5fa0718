import { join } from 'node:path';
import { type GraphQLSchema, isEnumType } from 'graphql';
import { loadRoles } from '../../language/load-roles.js';
import type { Model, Table } from '../../model/model.js';
import { readSources } from '../../project/files.js';
import { foldName } from '../../source/names.js';
import { Problems } from '../../source/problems.js';

/** Folded. */
export interface AskedNames {
  readonly types: ReadonlySet<string>;
  readonly fields: ReadonlyMap<Table, ReadonlySet<string>>;
}

/**
 * The names that the role files look for, found or not. A rule's meaning can change only where one of them comes or
 * goes: a subquery's field hides the outer row's, a union's member joins a path, and a broken `#If` branch stops denying.
 */
export function namesAskedBy(dir: string, model: Model): AskedNames {
  const types = new Set<string>();
  const fields = new Map(model.tables.map((table) => [table, new Set<string>()]));
  const watched = [
    [model.tableNames, types] as const,
    [model.enumNames, types] as const,
    ...[...fields].map(([table, names]) => [table.fieldNames, names] as const),
  ];
  for (const [index, names] of watched) index.onLookup = (name) => names.add(foldName(name));
  // Loading the project reports what is wrong with them.
  const ignored = new Problems();
  loadRoles(readSources(join(dir, 'roles'), '.role', ignored) ?? [], model, ignored);
  for (const [index] of watched) index.onLookup = undefined;
  return { types, fields };
}

/** Each served type by its name, with the names of its fields or values. */
export const membersOf = (schema: GraphQLSchema): Map<string, string[]> =>
  new Map(
    Object.values(schema.getTypeMap()).map((type) => [
      type.name,
      isEnumType(type)
        ? type.getValues().map(({ name }) => name)
        : 'getFields' in type
          ? Object.keys(type.getFields())
          : [],
    ]),
  );
