import { snakeCase } from 'change-case';
import {
  type DocumentNode,
  type EnumTypeDefinitionNode,
  isTypeDefinitionNode,
  Kind,
  type ObjectTypeDefinitionNode,
} from 'graphql';
import { NameIndex } from '../source/names.js';
import { type Problems, SourceError } from '../source/problems.js';
import { registerNames } from './aliases.js';
import { ROOT_TYPES } from './definitions.js';
import { builtInDirectives, directiveOn, directivesOn, OPERATIONS, type RootOperation } from './directives.js';
import { readExposure } from './exposure.js';
import { type FieldContext, readColumnFields } from './fields.js';
import type { Model, Table } from './model.js';
import { linkTables } from './relations.js';
import { placeOf } from './sdl.js';
import type { EnumType } from './values.js';

function declareTable(
  node: ObjectTypeDefinitionNode,
  directives: readonly string[],
  operations: readonly RootOperation[],
): Table | undefined {
  const mapping = directiveOn(node, 'table');
  if (!mapping) return undefined;
  const name = node.name.value;
  if (ROOT_TYPES.includes(name)) throw new SourceError(`"${name}" can't be a table.`, mapping.place);
  if (mapping.plural !== undefined && !/^[A-Za-z]\w*$/.test(mapping.plural)) {
    throw new SourceError(`The plural "${mapping.plural}" is not a GraphQL name.`, mapping.place);
  }
  const predefined: Table['predefined'] = new NameIndex();
  for (const row of directivesOn(node, 'predefined')) {
    if (predefined.add(row.name, row))
      throw new SourceError(`"${name}" has two predefined rows named "${row.name}".`, row.place);
  }
  return {
    name,
    place: placeOf(node.name),
    sqlName: mapping.name ?? snakeCase(name),
    sqlSchema: mapping.schema,
    plural: mapping.plural,
    exposure: readExposure(node, directives, operations),
    aliases: directiveOn(node, 'alias')?.names ?? [],
    fields: [],
    fieldNames: new NameIndex(),
    brokenFields: new NameIndex(),
    key: [],
    predefined,
    hasGuessedKey: mapping.guessedKey,
    isView: false,
    constraints: [],
  };
}

function readEnum(node: EnumTypeDefinitionNode, directives: readonly string[], problems: Problems): EnumType {
  const values = new NameIndex<string>();
  const stored = new Map<string, string>();
  for (const value of node.values ?? []) {
    registerNames(values, value.name.value, value, problems);
    const label = directives.includes('value') ? problems.attempt(() => directiveOn(value, 'value')) : undefined;
    if (label) stored.set(value.name.value, label.stored);
  }
  return { name: node.name.value, values, stored };
}

/**
 * Builds as much of the model as is sound, so that roles and the database can be checked in the same run.
 * `hasResolver` tells custom fields from columns, and `operations` are those of a type with no `@api`.
 */
export function buildModel(
  document: DocumentNode,
  hasResolver: FieldContext['hasResolver'],
  problems: Problems,
  operations: readonly RootOperation[] = OPERATIONS,
): Model {
  const types = new Map(document.definitions.filter(isTypeDefinitionNode).map((node) => [node.name.value, node]));
  const directives = builtInDirectives(document.definitions);
  const tableNames = new NameIndex<Table>();
  const enumNames = new NameIndex<EnumType>();
  const nodes = new Map<Table, ObjectTypeDefinitionNode>();
  for (const node of types.values()) {
    if (node.kind === Kind.ENUM_TYPE_DEFINITION)
      registerNames(enumNames, readEnum(node, directives, problems), node, problems);
    if (node.kind !== Kind.OBJECT_TYPE_DEFINITION) continue;
    const table = problems.attempt(() => declareTable(node, directives, operations));
    if (!table) continue;
    nodes.set(table, node);
    registerNames(tableNames, table, node, problems);
  }

  const tables = [...nodes.keys()];
  const context = {
    types,
    tables: new Map(tables.map((table) => [table.name, table])),
    enumNames,
    hasResolver,
    directives,
    problems,
  };
  for (const [table, node] of nodes) readColumnFields(table, node, context);
  linkTables(nodes, context);
  return { tables, tableNames, enumNames, document };
}
