import { type FieldDefinitionNode, Kind, type ObjectTypeDefinitionNode } from 'graphql';
import { didYouMean, quoted } from '../source/names.js';
import { AlreadyReported, type Problems, SourceError } from '../source/problems.js';
import { directiveOn } from './directives.js';
import { addField, type FieldContext, isListNode, isRowList, isSingleNode } from './fields.js';
import {
  areUnique,
  columnsOf,
  type Field,
  isPointerField,
  isReferringField,
  type ManyField,
  type PointerField,
  qualifiedName,
  type ReferringField,
  type SingleField,
  type Table,
  type ThroughField,
  targetsOf,
  tuplesOf,
} from './model.js';
import { placeOf, withoutNonNull } from './sdl.js';
import { chooseOwnMembers, isTupleNode, readTuple } from './tuples.js';
import type { ValueType } from './values.js';

/** The type of the scalar that a table's key holds, through any keys that are themselves references. */
export function keyTypeOf(table: Table, passed: readonly Table[] = []): ValueType | undefined {
  const [key] = table.key;
  if (!key || table.key.length > 1 || passed.includes(table)) return undefined;
  return key.kind === 'scalar' ? key.column.type : keyTypeOf(key.target, [...passed, table]);
}

function checkPointer(field: PointerField, problems: Problems): void {
  for (const target of targetsOf(field)) {
    const type = keyTypeOf(target);
    if (type && field.kind === 'reference') field.column.type = type;
    if (type) continue;
    field.table.brokenFields.add(field.name, true);
    if (target.key.length === 0) continue;
    const cause = target.key.length > 1 ? 'has several fields' : 'leads to no single scalar column';
    const hint =
      target.key.length > 1 && field.kind === 'reference' ? ' Name a column for each with "@ref(columns:)".' : '';
    problems.error(
      `"${qualifiedName(field)}" can't refer to "${target.name}", whose key ${cause}.${hint}`,
      field.place,
    );
  }
}

function readOwner(table: Table, node: ObjectTypeDefinitionNode): void {
  const mapping = directiveOn(node, 'table');
  const name = mapping?.partOf;
  if (!mapping || name === undefined) return;
  if (table.brokenFields.get(name)) throw new AlreadyReported();
  const references = table.fields.filter((field) => field.kind === 'reference');
  table.owner = references.find((field) => field.name === name);
  if (table.owner) return;
  if (tuplesOf(table).some((field) => field.name === name))
    throw new SourceError('"partOf" needs a reference to its owner\'s key by one "column".', mapping.place);
  const suggestion = didYouMean(
    name,
    references.map((field) => field.name),
  );
  throw new SourceError(
    `"partOf" must name a reference of "${table.name}", and "${name}" is not one.${suggestion}`,
    mapping.place,
  );
}

function elementOf(table: Table, node: FieldDefinitionNode, context: FieldContext): Table {
  const name = node.name.value;
  const list = withoutNonNull(node.type);
  const element = list.kind === Kind.LIST_TYPE ? withoutNonNull(list.type) : list;
  const elementName = element.kind === Kind.NAMED_TYPE ? element.name.value : '';
  const child = context.tables.get(elementName);
  if (!child) {
    const hint = didYouMean(elementName, context.tables.keys()) || ' For an array of arrays, use "JSON".';
    throw new SourceError(
      `"${table.name}.${name}" must be a list of a "@table" type, a scalar or an enum, or have a resolver.${hint}`,
      placeOf(node.type),
    );
  }
  return child;
}

function inverseOf(table: Table, node: FieldDefinitionNode, child: Table): ReferringField {
  const chosen = directiveOn(node, 'inverse');
  const pointers = child.fields.filter(isReferringField).filter((field) => targetsOf(field).includes(table));
  const names = pointers.map((field) => field.name);
  const [inverse, another] = pointers.filter((field) => !chosen || field.name === chosen.of);
  if (inverse && !another) return inverse;
  if (another) {
    throw new SourceError(
      `"${child.name}" refers to "${table.name}" by ${quoted(names)}. Choose one with "@inverse(of:)".`,
      placeOf(node.name),
    );
  }
  if (child.brokenFields.names.length > 0) throw new AlreadyReported();
  throw chosen
    ? new SourceError(
        `"${child.name}" has no reference "${chosen.of}" to "${table.name}".${didYouMean(chosen.of, names)}`,
        chosen.place,
      )
    : new SourceError(
        `"${child.name}" has no reference to "${table.name}" for this list to reverse.`,
        placeOf(node.name),
      );
}

const baseOf = (table: Table, { name }: FieldDefinitionNode) => ({ name: name.value, table, place: placeOf(name) });

function readSingle(table: Table, node: FieldDefinitionNode, context: FieldContext): SingleField {
  const inverse = inverseOf(table, node, elementOf(table, node, context));
  if (inverse === inverse.table.owner)
    throw new SourceError(
      `"${inverse.table.name}" is a part of "${table.name}", so it must be a list here.`,
      placeOf(node.type),
    );
  return { ...baseOf(table, node), kind: 'single', inverse };
}

function readThrough(table: Table, node: FieldDefinitionNode, target: Table): Pick<ThroughField, 'list' | 'ref'> {
  const { list: listName = '', ref: refName = '', place } = directiveOn(node, 'through') ?? {};
  const find = <F extends Field>(of: Table, name: string, among: readonly F[], wanted: string): F => {
    const found = among.find((field) => field.name === name);
    if (found) return found;
    if (of.brokenFields.get(name)) throw new AlreadyReported();
    const names = among.map((field) => field.name);
    throw new SourceError(`"${of.name}" has no ${wanted}.${didYouMean(name, names)}`, place);
  };
  const lists = table.fields.filter((field) => field.kind === 'list');
  const list = find(table, listName, lists, `list "${listName}" that reverses a reference`);
  const link = list.inverse.table;
  const refs = link.fields.filter(isReferringField).filter((field) => targetsOf(field).includes(target));
  return { list, ref: find(link, refName, refs, `reference "${refName}" to "${target.name}"`) };
}

const isThroughNode = ({ directives }: FieldDefinitionNode, context: FieldContext) =>
  context.directives.includes('through') && directives?.some(({ name }) => name.value === 'through') === true;

function readList(
  table: Table,
  node: FieldDefinitionNode,
  type: ObjectTypeDefinitionNode,
  context: FieldContext,
): ManyField {
  const target = elementOf(table, node, context);
  const hasConnection = !type.fields?.some(({ name }) => name.value === `${node.name.value}Connection`);
  const base = { ...baseOf(table, node), hasConnection };
  return isThroughNode(node, context)
    ? { ...base, kind: 'through', target, ...readThrough(table, node, target) }
    : { ...base, kind: 'list', inverse: inverseOf(table, node, target) };
}

/** Where several rows could answer, any choice among them would be a guess. */
export function checkSingle({ inverse, name, table, place }: SingleField): void {
  if (areUnique(inverse.table, columnsOf(inverse))) return;
  throw new SourceError(
    `"${table.name}.${name}" gives one row, but "${qualifiedName(inverse)}" is neither its type's key nor a unique key in the database. Add a unique index, or make this a list.`,
    place,
  );
}

function checkPart(part: Table, problems: Problems): void {
  const owner = part.owner?.target;
  if (!owner) return;
  if (part.owner?.stamp?.on.includes('update'))
    problems.error("A part's owner can't change, so it can't be stamped on UPDATE.", part.owner.stamp.place);
  const [, second] = owner.fields.filter((field) => field.kind === 'list' && field.inverse === part.owner);
  if (second) problems.error(`"${owner.name}" lists its part "${part.name}" twice.`, second.place);
  if (!owner.owner) return;
  problems.error(`"${part.name}" can't be a part of "${owner.name}", which is itself a part.`, part.place);
  part.owner = undefined;
}

/** Resolves what joins tables together: references, owners and reverse lists. */
export function linkTables(nodes: ReadonlyMap<Table, ObjectTypeDefinitionNode>, context: FieldContext): void {
  const { problems } = context;
  for (const table of nodes.keys())
    for (const field of table.fields.filter(isPointerField)) checkPointer(field, problems);
  const fieldsIn = (table: Table, type: ObjectTypeDefinitionNode) =>
    (type.fields ?? []).filter((node) => !context.hasResolver(table.name, node.name.value));
  const isReverse = (node: FieldDefinitionNode) => isRowList(node, context) || isSingleNode(node, context);
  for (const [table, type] of nodes) {
    for (const node of fieldsIn(table, type).filter((each) => isTupleNode(each) && !isReverse(each)))
      addField(table, node, context, () => readTuple(table, node, context));
    chooseOwnMembers(table);
    problems.attempt(() => readOwner(table, type));
  }
  for (const [table, type] of nodes) {
    const isLast = (node: FieldDefinitionNode) => Number(isThroughNode(node, context));
    for (const node of fieldsIn(table, type)
      .filter(isReverse)
      .sort((a, b) => isLast(a) - isLast(b)))
      addField(table, node, context, () =>
        isListNode(node) ? readList(table, node, type, context) : readSingle(table, node, context),
      );
    const order = (type.fields ?? []).map((node) => node.name.value);
    table.fields.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
  }
  for (const table of nodes.keys()) checkPart(table, problems);
}
