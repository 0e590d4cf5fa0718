import { readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { isObject } from '../../src/objects.js';

// This folder checks the importer, so it shares no code with it. It takes the metadata to be well formed.

export type Filter = Readonly<Record<string, unknown>>;
export type TableName = string | { readonly name: string; readonly schema?: string };
export type Operation = 'select' | 'insert' | 'update' | 'delete';

export interface Permission {
  readonly columns?: '*' | readonly string[];
  readonly filter?: Filter;
  readonly check?: Filter | null;
  readonly set?: Readonly<Record<string, unknown>>;
  readonly backend_only?: boolean;
}

export interface Relationship {
  readonly name: string;
  readonly using: {
    readonly manual_configuration?: { remote_table: TableName; column_mapping: Record<string, string> };
    readonly foreign_key_constraint_on?: string | string[] | { table?: TableName; column?: string; columns?: string[] };
  };
}

export type TrackedTable = {
  readonly table: TableName;
  readonly computed_fields?: readonly {
    name: string;
    definition: { function: TableName; session_argument?: string };
  }[];
  readonly object_relationships?: readonly Relationship[];
  readonly array_relationships?: readonly Relationship[];
} & { readonly [Key in `${Operation}_permissions`]?: readonly { role: string; permission: Permission }[] };

export interface Metadata {
  readonly sources: readonly { readonly tables: readonly TrackedTable[] }[];
  readonly inherited_roles?: readonly { readonly role_name: string; readonly role_set: readonly string[] }[];
}

const INCLUDE = '!include ';

function load(file: string): unknown {
  const expand = (value: unknown): unknown => {
    if (typeof value === 'string' && value.startsWith(INCLUDE))
      return load(join(dirname(file), value.slice(INCLUDE.length)));
    if (Array.isArray(value)) return value.map(expand);
    return isObject(value)
      ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, expand(each)]))
      : value;
  };
  const customTags = [{ tag: '!include', resolve: (path: string) => INCLUDE + path }];
  return expand(parse(readFileSync(file, 'utf8'), { customTags }));
}

/** A folder of version 3, or one exported file. */
export function readMetadata(path: string): Metadata {
  if (!statSync(path).isDirectory()) {
    const exported = load(path) as Metadata & { metadata?: Metadata };
    return exported.metadata ?? exported;
  }
  const inherited = join(path, 'inherited_roles.yaml');
  return {
    sources: load(join(path, 'databases', 'databases.yaml')),
    inherited_roles: statSync(inherited, { throwIfNoEntry: false }) && load(inherited),
  } as Metadata;
}

export const nameOf = (table: TableName) =>
  typeof table === 'string' ? `public.${table}` : `${table.schema ?? 'public'}.${table.name}`;

export const tablesOf = ({ sources }: Metadata) => sources.flatMap(({ tables }) => tables);

export const parentsOf = ({ inherited_roles }: Metadata, role: string) =>
  inherited_roles?.find(({ role_name }) => role_name === role)?.role_set ?? [];

export function rolesOf(metadata: Metadata): string[] {
  const named = tablesOf(metadata).flatMap((table) =>
    (['select', 'insert', 'update', 'delete'] as const).flatMap((each) => table[`${each}_permissions`] ?? []),
  );
  const inherited = metadata.inherited_roles?.map(({ role_name }) => role_name) ?? [];
  return [...new Set([...named.map(({ role }) => role), ...inherited])];
}

/** The role's own permission, which overrides, or else those of its parents. */
export function permissionsOf(
  metadata: Metadata,
  table: TrackedTable,
  operation: Operation,
  role: string,
): { role: string; permission: Permission }[] {
  const own = table[`${operation}_permissions`]?.find((each) => each.role === role);
  if (own) return [own];
  return parentsOf(metadata, role).flatMap((parent) => permissionsOf(metadata, table, operation, parent));
}
