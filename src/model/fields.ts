import { snakeCase } from 'change-case';
import { type FieldDefinitionNode, Kind, type ObjectTypeDefinitionNode, type TypeDefinitionNode } from 'graphql';
import { didYouMean, type NameIndex } from '../source/names.js';
import { type Problems, SourceError } from '../source/problems.js';
import { registerNames } from './aliases.js';
import { type DirectiveName, directiveOn } from './directives.js';
import type { Column, ColumnField, Field, Stamp, Table } from './model.js';
import { namedTypeOf, placeOf, withoutNonNull } from './sdl.js';
import { readTags } from './tags.js';
import { isTupleNode } from './tuples.js';
import { type EnumType, isContainer, isScalar, isTemporal, scalarDomains, typeOf, type ValueType } from './values.js';

export interface FieldContext {
  readonly types: ReadonlyMap<string, TypeDefinitionNode>;
  readonly tables: ReadonlyMap<string, Table>;
  readonly enumNames: NameIndex<EnumType>;
  readonly hasResolver: (type: string, field: string) => boolean;
  /** Those that the team has not declared for itself. */
  readonly directives: readonly string[];
  readonly problems: Problems;
}

const STORED: DirectiveName[] = ['alias', 'column', 'generated', 'default', 'dimension'];
const ALLOWED_DIRECTIVES: Record<Field['kind'] | 'custom', DirectiveName[]> = {
  scalar: [...STORED, 'key', 'display', 'stamp'],
  reference: [...STORED, 'key', 'ref', 'stamp', 'hierarchy'],
  composite: [...STORED, 'ref'],
  tuple: ['alias', 'ref', 'dimension'],
  list: ['alias', 'inverse'],
  single: ['alias', 'inverse'],
  through: ['alias', 'through'],
  custom: ['requires'],
};
const KIND_NAMES = {
  scalar: 'a scalar column',
  reference: 'a reference',
  composite: 'a composite reference',
  tuple: 'a reference by "columns" or "to"',
  list: 'a list of rows',
  single: 'the reverse of a reference',
  through: 'a list through another',
  custom: 'a field with a resolver',
};
export const FILTER_WORDS = ['and', 'or', 'not', 'isNull'];

function checkDirectives(node: FieldDefinitionNode, kind: keyof typeof KIND_NAMES, context: FieldContext): void {
  for (const name of new Set(Object.values(ALLOWED_DIRECTIVES).flat())) {
    const use = context.directives.includes(name) && directiveOn(node, name);
    if (use && !ALLOWED_DIRECTIVES[kind].includes(name)) {
      throw new SourceError(
        `"@${name}" does not apply to "${node.name.value}", which is ${KIND_NAMES[kind]}.`,
        use.place,
      );
    }
  }
}

/** Adds the field that `read` makes of a node, or notes that it is broken. */
export function addField(
  table: Table,
  node: FieldDefinitionNode,
  context: FieldContext,
  read: () => Field,
): Field | undefined {
  const { problems } = context;
  const name = node.name.value;
  const field = problems.attempt(() => {
    if (name.startsWith('_') || FILTER_WORDS.includes(name)) {
      throw new SourceError(
        `The generated API reserves the name "${name}". Rename the field, and keep its column with "@column".`,
        placeOf(node.name),
      );
    }
    if (node.arguments?.length) {
      throw new SourceError(`"${table.name}.${name}" has arguments, so it needs a resolver.`, placeOf(node.name));
    }
    const made = read();
    checkDirectives(node, made.kind, context);
    return made;
  });
  if (field) {
    table.fields.push(field);
    registerNames(table.fieldNames, field, node, problems);
  } else table.brokenFields.add(name, true);
  return field;
}

function valueTypeNamed(name: string, context: FieldContext): ValueType | undefined {
  const kind = context.types.get(name)?.kind;
  if (kind === Kind.ENUM_TYPE_DEFINITION) return { ...typeOf('String'), enum: context.enumNames.get(name) };
  // Its column will say what it holds.
  if (kind === Kind.SCALAR_TYPE_DEFINITION) return { ...typeOf(isScalar(name) ? name : 'String'), custom: name };
  return kind === undefined && isScalar(name) ? typeOf(name) : undefined;
}

/** Undefined unless the field is a list of scalars or of an enum's values. */
function arrayTypeOf({ type }: FieldDefinitionNode, context: FieldContext): ValueType | undefined {
  const list = withoutNonNull(type);
  if (list.kind !== Kind.LIST_TYPE || withoutNonNull(list.type).kind === Kind.LIST_TYPE) return undefined;
  const element = valueTypeNamed(namedTypeOf(list), context);
  const allowsNullElements = list.type.kind !== Kind.NON_NULL_TYPE;
  return element && { scalar: 'JSON', domain: 'array', element, allowsNullElements };
}

function readStamp(node: FieldDefinitionNode, context: FieldContext): Stamp | undefined {
  const stamp = context.directives.includes('stamp') && directiveOn(node, 'stamp');
  if (!stamp) return undefined;
  const { parameter, on, place } = stamp;
  const rival = (['generated', 'default'] as const).find((name) => directiveOn(node, name));
  if (rival) throw new SourceError(`"@stamp" and "@${rival}" both say what fills the field. Keep one.`, place);
  if (on.length === 0) throw new SourceError('"on" needs INSERT, UPDATE or both.', place);
  return { parameter, on: on.map((write) => (write === 'INSERT' ? 'insert' : 'update')), place };
}

function readColumnField(table: Table, node: FieldDefinitionNode, context: FieldContext): ColumnField {
  const name = node.name.value;
  const place = placeOf(node.name);
  const typeName = namedTypeOf(node.type);
  const ref = directiveOn(node, 'ref');
  const column = (columnName: string, type: ValueType): Column => ({ name: columnName, place, type, nullable: true });
  const mapping = directiveOn(node, 'column');
  const named = ref?.column ?? mapping?.name;
  const stored = {
    name,
    table,
    place,
    required: node.type.kind === Kind.NON_NULL_TYPE,
    generated: directiveOn(node, 'generated') !== undefined,
    default: directiveOn(node, 'default'),
    stamp: readStamp(node, context),
    dimension: directiveOn(node, 'dimension') !== undefined,
  };

  const type = arrayTypeOf(node, context) ?? valueTypeNamed(typeName, context);
  if (mapping?.epoch && !(type && isTemporal(type)))
    throw new SourceError('"epoch" is for a "Date" or a "DateTime".', mapping.place);
  if (type)
    return { ...stored, kind: 'scalar', column: column(named ?? snakeCase(name), { ...type, epoch: mapping?.epoch }) };

  const pointer = { ...stored, column: column(named ?? `${snakeCase(name)}_id`, typeOf('ID')), empty: ref?.empty };
  const target = context.tables.get(typeName);
  if (target) {
    if (ref?.typeColumn) throw new SourceError('Only a field of a union type has a "typeColumn".', ref.place);
    if (ref?.tags) throw new SourceError('Only a field of a union type has "tags".', ref.place);
    return { ...pointer, kind: 'reference', target };
  }

  const definition = context.types.get(typeName);
  if (!definition) {
    const known = [...context.types.keys(), ...Object.keys(scalarDomains)];
    throw new SourceError(`Unknown type "${typeName}".${didYouMean(typeName, known)}`, placeOf(node.type));
  }
  const members = definition.kind === Kind.UNION_TYPE_DEFINITION ? (definition.types ?? []) : [];
  const targets = members.flatMap((member) => context.tables.get(member.name.value) ?? []);
  if (targets.length === 0 || targets.length < members.length) {
    throw new SourceError(
      `"${table.name}.${name}" needs a resolver, because "${typeName}" is not a scalar, an enum, a "@table" type or a union of "@table" types.`,
      placeOf(node.type),
    );
  }
  const typeColumn = column(ref?.typeColumn ?? `${snakeCase(name)}_type`, typeOf('String'));
  return { ...pointer, kind: 'composite', union: typeName, targets, typeColumn, tags: readTags(targets, ref) };
}

export const isListNode = (node: FieldDefinitionNode) => withoutNonNull(node.type).kind === Kind.LIST_TYPE;

/** Any list but an array column. */
export const isRowList = (node: FieldDefinitionNode, context: FieldContext) =>
  isListNode(node) && !arrayTypeOf(node, context);

export const isSingleNode = (node: FieldDefinitionNode, context: FieldContext) =>
  !isListNode(node) &&
  context.tables.has(namedTypeOf(node.type)) &&
  node.directives?.some(({ name }) => name.value === 'inverse') === true;

/** Reads a table's columns, key and display field. What needs other tables' fields waits until those are known. */
export function readColumnFields(table: Table, type: ObjectTypeDefinitionNode, context: FieldContext): void {
  const { problems } = context;
  for (const node of type.fields ?? []) {
    if (context.hasResolver(table.name, node.name.value)) {
      problems.attempt(() => checkDirectives(node, 'custom', context));
      continue;
    }
    if (isRowList(node, context) || isSingleNode(node, context) || isTupleNode(node)) continue;
    const field = addField(table, node, context, () => readColumnField(table, node, context));
    if (field?.kind !== 'scalar' && field?.kind !== 'reference') continue;
    if (directiveOn(node, 'key')) table.key.push(field);
    if (field.kind === 'reference' && context.directives.includes('hierarchy') && directiveOn(node, 'hierarchy')) {
      if (field.target !== table)
        problems.error(`"@hierarchy" marks a reference to "${table.name}" itself.`, field.place);
      else if (table.parent) problems.error(`"${table.name}" already has a "@hierarchy" field.`, field.place);
      else table.parent = field;
    }
    if (field.kind === 'scalar' && directiveOn(node, 'display')) {
      if (table.display) problems.error(`"${table.name}" already has a "@display" field.`, field.place);
      if (field.column.type.element) problems.error(`An array can't be the "@display" field.`, field.place);
      table.display ??= field;
    }
  }

  const id = table.fields.find((field) => field.name === 'id');
  if (table.key.length === 0 && (id?.kind === 'scalar' || id?.kind === 'reference')) table.key.push(id);
  const marksTuple = type.fields?.some((node) => isTupleNode(node) && directiveOn(node, 'key'));
  if (table.key.length === 0 && table.brokenFields.names.length === 0 && !marksTuple) {
    problems.error(
      `"${table.name}" has no key. Give it an "id" field, or mark its key fields with "@key".`,
      table.place,
    );
  }
  for (const field of table.key) {
    const { type } = field.column;
    if (isContainer(type)) problems.error(`${type.element ? 'An array' : 'A JSON field'} can't be a key.`, field.place);
    if (field.stamp?.on.includes('update'))
      problems.error("A key can't change, so it can't be stamped on UPDATE.", field.stamp.place);
  }
}
