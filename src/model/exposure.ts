import type { ObjectTypeDefinitionNode } from 'graphql';
import { SourceError } from '../source/problems.js';
import { type Directed, directiveOn, type RootOperation } from './directives.js';
import type { Field, Table } from './model.js';

/** What the API serves of a table. Rules and server code have all of it. */
export interface Exposure {
  readonly isInternal: boolean;
  readonly internalFields: ReadonlySet<string>;
  /** The kinds of root field that it has. */
  readonly operations: readonly RootOperation[];
}

/** `directives` are the built-in ones that the team has not declared for itself. */
export const isMarkedInternal = (node: Directed, directives: readonly string[]): boolean =>
  directives.includes('internal') && directiveOn(node, 'internal') !== undefined;

export function readExposure(
  node: ObjectTypeDefinitionNode,
  directives: readonly string[],
  defaultOperations: readonly RootOperation[],
): Exposure {
  const isInternal = isMarkedInternal(node, directives);
  const api = directives.includes('api') ? directiveOn(node, 'api') : undefined;
  if (api && !directiveOn(node, 'table')) throw new SourceError('"@api" is for a "@table" type.', api.place);
  const internalFields = (node.fields ?? []).filter((field) => isMarkedInternal(field, directives));
  return {
    isInternal,
    internalFields: new Set(internalFields.map(({ name }) => name.value)),
    operations: isInternal ? [] : (api?.operations ?? defaultOperations),
  };
}

export const isServed = ({ name, table: { exposure } }: Field): boolean =>
  !exposure.isInternal && !exposure.internalFields.has(name);

export const servedFields = (table: Table): Field[] => table.fields.filter(isServed);

export const servedTables = (tables: readonly Table[]): Table[] =>
  tables.filter(({ exposure }) => !exposure.isInternal);

export const offers = ({ exposure }: Table, ...anyOf: RootOperation[]): boolean =>
  anyOf.some((operation) => exposure.operations.includes(operation));
