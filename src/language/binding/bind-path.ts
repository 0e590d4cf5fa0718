import {
  type Column,
  type ColumnField,
  type Field,
  hasPlaceholders,
  isColumnField,
  isManyField,
  isStoredField,
  keyColumns,
  type ManyField,
  rowsOf,
  type ScalarField,
  type SingleField,
  type Table,
  type TupleField,
  targetsOf,
} from '../../model/model.js';
import { didYouMean, foldName, quoted } from '../../source/names.js';
import { AlreadyReported, SourceError, UnknownName } from '../../source/problems.js';
import { type Bound, columnOf, type TableSource } from '../bound.js';
import { LANGUAGE_LIMITS } from '../limits.js';
import { type Path, pathText } from '../syntax/tree.js';
import { builtInNamed, OLD_ROW_NAMES } from '../text/keywords.js';
import type { Token } from '../text/lexer.js';
import { refuseAggregate } from './bind-aggregate.js';
import { mergeBranches } from './bind-case.js';
import { isNull } from './logic.js';
import { keyInto, readTag, refersTo } from './references.js';
import { atSource, lookUp, type Reached, refersBy } from './relations.js';
import { type Operand, requireValue, rowWithKey } from './rows.js';
import { type Context, entriesInReach, type Scope, type ScopeEntry, type TableRow } from './scope.js';
import { absentWhen, describeTerm, NULL, type Reference, scalar, type Term } from './terms.js';

export function fieldTerm(field: ColumnField, read: (column: Column) => Bound): Term {
  const value = read(field.column);
  const { table } = field;
  if (field.kind === 'scalar') {
    return table.key.length === 1 && table.key[0] === field
      ? { kind: 'reference', value, targets: [table] }
      : scalar(value);
  }
  const tag = field.kind === 'composite' ? readTag(field, read(field.typeColumn)) : undefined;
  return {
    kind: 'reference',
    value,
    tag,
    targets: targetsOf(field),
    empty: field.empty,
    hasTypeColumn: tag !== undefined,
  };
}

const isRef = (name: Token) => builtInNamed(name.text) === 'REF';

const hasField = (table: Table, name: Token) =>
  Boolean(table.fieldNames.get(name.text) ?? table.brokenFields.get(name.text)) || isRef(name);

/** The row itself. */
function keyOf({ table, read, absent }: Reached, at: Token): Operand {
  const [key, another] = table.key;
  if (key && !another) return absentWhen(absent, fieldTerm(key, read));
  return rowWithKey(table, keyColumns(table).map(read), at);
}

/** Undefined for `Ref`, where the key is not one field. */
function findField(table: Table, name: Token, throughOwner = false): Field | undefined {
  if (table.brokenFields.get(name.text)) throw new AlreadyReported();
  const field = table.fieldNames.get(name.text);
  if (field) return field;
  if (isRef(name)) return (throughOwner && table.owner) || (table.key.length === 1 ? table.key[0] : undefined);
  throw new UnknownName(
    `"${table.name}" has no field "${name.text}".${table.fieldNames.suggest(name.text)}`,
    name.place,
  );
}

/** `route` names the way here, so that two paths through one list speak of the same element. */
function enterList(
  list: ManyField,
  owner: Reached,
  name: Token,
  rest: readonly Token[],
  route: string,
  context: Context,
): Operand {
  const [next, ...further] = rest;
  if (!context.elements) {
    throw new SourceError(
      `"${list.name}" is a list, which can't be a subquery's column or be grouped, ordered or aggregated. Join "${list.table.name}.${(list.kind === 'list' ? list : list.list).name}" instead.`,
      name.place,
    );
  }
  if (!next) throw new SourceError(`"${list.name}" is a list. Name a field of its rows after a dot.`, name.place);
  const { elements } = context;
  const elementAt = (key: string, table: Table, isLinked: (row: Reached) => Bound) => {
    const source: TableSource = { kind: 'table', table };
    const element = elements.get(key) ?? { source, link: isLinked(atSource(source)) };
    elements.set(key, element);
    return atSource(element.source);
  };
  const key = `${route}.${list.name}`;
  const { inverse } = list.kind === 'list' ? list : list.list;
  const listed = elementAt(key, inverse.table, (row) => refersBy(inverse, row, owner, name, context));
  const row =
    list.kind === 'list'
      ? listed
      : elementAt(`${key}>`, list.target, (target) => refersBy(list.ref, listed, target, name, context));
  return readField(row, findField(row.table, next), [next, ...further], key, context);
}

/** A reference by columns, or the reverse of a unique one. */
function enterRow(
  field: TupleField | SingleField,
  from: Reached,
  [name, next, ...rest]: Path,
  route: string,
  context: Context,
): Operand {
  const table = rowsOf(field);
  const row = lookUp(table, (other) =>
    field.kind === 'tuple'
      ? refersBy(field, from, other, name, context)
      : refersBy(field.inverse, other, from, name, context),
  );
  if (next) return readField(row, findField(table, next), [next, ...rest], `${route}.${field.name}`, context);
  const isKeyHeld = field.kind === 'tuple' && hasPlaceholders(field) && field.to.length === table.key.length;
  const key = table.key.map((each) =>
    isKeyHeld ? from.read((field.members[field.to.indexOf(each)] as ScalarField).column) : row.read(each.column),
  );
  const operand = rowWithKey(table, key, name);
  return operand.kind === 'row' ? operand : absentWhen(from.absent, operand);
}

/** `path` starts with the field's name. */
function readField(row: Reached, field: Field | undefined, path: Path, route: string, context: Context): Operand {
  const [name, ...rest] = path;
  if (!field) {
    const [next, ...further] = rest;
    return next ? readField(row, findField(row.table, next), [next, ...further], route, context) : keyOf(row, name);
  }
  if (isManyField(field)) return enterList(field, row, name, rest, route, context);
  if (!isColumnField(field)) return enterRow(field, row, path, route, context);
  return followDots(absentWhen(row.absent, fieldTerm(field, row.read)), rest, `${route}.${field.name}`, context);
}

function checkDimension({ source: { table }, isRestricted }: TableRow, field: Field | undefined, name: Token): void {
  const marked = isRestricted ? table.fields.filter((each) => isStoredField(each) && each.dimension) : [];
  if (marked.length === 0 || (field ? [field] : table.key).every((each) => marked.includes(each))) return;
  throw new SourceError(
    `Conditions on "${table.name}" may use only its dimensions: ${quoted(marked.map((each) => each.name))}.`,
    name.place,
  );
}

function followInto(from: Reference, table: Table, path: Path, route: string, context: Context): Operand {
  const field = findField(table, path[0]);
  const key = keyInto(from, table);
  if (context.scope.grouping) refuseAggregate(key, path[0]);
  const [keyField, another] = table.key;
  if (!keyField || another) throw new AlreadyReported();
  const read = (column: Column): Bound => ({ kind: 'follow', key, table, column, type: column.type });
  const row: Reached = {
    table,
    read,
    absent: isNull(read(keyField.column)),
    key: { kind: 'reference', value: key, targets: [table] },
  };
  return readField(row, field, path, route, context);
}

export function followDots(term: Term, [name, ...rest]: readonly Token[], route: string, context: Context): Operand {
  if (!name) return term;
  if (term.kind !== 'reference')
    throw new SourceError(`Only a reference has fields, and "${name.text}" follows ${describeTerm(term)}.`, name.place);
  const [only, ...others] = term.targets;
  const having = term.targets.filter((table) => hasField(table, name));
  if (only && (others.length === 0 || having.length === 0))
    return followInto(term, only, [name, ...rest], route, context);
  const ways = (context.ways ?? 1) * having.length;
  if (ways > LANGUAGE_LIMITS.pathWays) {
    throw new SourceError(
      `This path branches past the limit of ${LANGUAGE_LIMITS.pathWays} ways. Narrow a reference to one type with "CAST".`,
      name.place,
    );
  }
  const branches = having.map((table) => ({
    when: refersTo(term, table),
    result: requireValue(followInto(term, table, [name, ...rest], route, { ...context, elements: undefined, ways })),
  }));
  return mergeBranches(branches, NULL, name);
}

interface Match {
  readonly scope: Scope;
  readonly entry: ScopeEntry;
  readonly rest: readonly Token[];
  readonly depth: number;
}

function nearest(start: Scope, path: Path, namesTaken: (entry: ScopeEntry) => number | undefined): Match | undefined {
  for (let scope: Scope | undefined = start, depth = 0; scope; scope = scope.parent, depth++) {
    const [entry, another] = scope.entries.filter((candidate) => namesTaken(candidate) !== undefined);
    if (another)
      throw new SourceError(
        `"${path[0].text}" is ambiguous: several tables here have it. Put an alias before it.`,
        path[0].place,
      );
    if (entry) return { scope, entry, rest: path.slice(namesTaken(entry)), depth };
  }
  return undefined;
}

function leadingNames(
  path: Path,
  names: readonly (string | undefined)[],
  spell: (name: string) => string,
): number | undefined {
  const lengths = names.flatMap((name) => {
    const length = name?.split('.').length ?? 0;
    return name && spell(pathText(path.slice(0, length))) === spell(name) ? [length] : [];
  });
  return lengths.length > 0 ? Math.max(...lengths) : undefined;
}

const fieldNamesOf = (entry: ScopeEntry) =>
  (entry.kind === 'table' ? entry.source.table.fieldNames : entry.outputs).names;

function resolve(path: Path, scope: Scope): Match {
  const [head] = path;
  const byField = () =>
    nearest(scope, path, (entry) =>
      !entry.needsName && (entry.kind === 'table' ? hasField(entry.source.table, head) : entry.outputs.get(head.text))
        ? 0
        : undefined,
    );
  const byAlias = nearest(scope, path, (entry) => leadingNames(path, [entry.alias], foldName));
  const byType = nearest(scope, path, (entry) => leadingNames(path, entry.typeNames, foldName));
  const isAlias = byAlias && (!byType || byAlias.depth <= byType.depth);
  if (isAlias && byAlias.rest.length > 0) return byAlias;

  const row = isAlias ? byAlias : byType;
  const field = byField();
  if (row && field) {
    // `Customer` and `customer` may be different rows, and the wrong one can make a test always true.
    const spellsRow = leadingNames(path, isAlias ? [row.entry.alias] : row.entry.typeNames, String) !== undefined;
    if (spellsRow !== fieldNamesOf(field.entry).includes(head.text)) return spellsRow ? row : field;
    throw new SourceError(
      `"${head.text}" is ambiguous: it names both a table and a field here. Give the tables aliases unlike any field, and use those.`,
      head.place,
    );
  }
  const match = row ?? field;
  if (match) return match;

  if (leadingNames(path, OLD_ROW_NAMES, foldName) !== undefined)
    throw new SourceError(`"${head.text}" exists only in an "update after" rule.`, head.place);
  const known = entriesInReach(scope).flatMap((entry) => [
    ...fieldNamesOf(entry),
    entry.alias ?? '',
    ...entry.typeNames,
  ]);
  throw new UnknownName(`Unknown field or alias "${head.text}".${didYouMean(head.text, known)}`, head.place);
}

/** Whether a name is, letter for letter, an alias or a field in reach. */
export const spellsRowOrField = (name: string, scope: Scope): boolean =>
  entriesInReach(scope).some((entry) => entry.alias === name || fieldNamesOf(entry).includes(name));

const isSameColumn = (a: Bound, b: Bound) =>
  (a.kind === 'column' && b.kind === 'column' && a.source === b.source && a.column === b.column) ||
  (a.kind === 'output' && b.kind === 'output' && a.source === b.source && a.index === b.index);

export function bindPath(path: Path, context: Context): Operand {
  const { scope, entry, rest, depth } = resolve(path, context.scope);
  const checkGrouped = (value: Bound) => {
    if (!scope.grouping || scope.grouping.columns.some((column) => isSameColumn(column, value))) return value;
    throw new SourceError(`"${pathText(path)}" must be in GROUP BY, or inside an aggregate.`, path[0].place);
  };
  const route = `${depth}:${scope.entries.indexOf(entry)}`;
  const [name, ...further] = rest;
  const absent = entry.absent && scope.grouping ? 'untold' : entry.absent;
  if (entry.kind === 'table') {
    const { source } = entry;
    const { table } = source;
    // A composite reference is grouped by its key's column, and its type goes along.
    const isTag = (column: Column) =>
      table.fields.some((each) => each.kind === 'composite' && each.typeColumn === column);
    const read = (column: Column) =>
      isTag(column) ? columnOf(source, column) : checkGrouped(columnOf(source, column));
    if (!name) return keyOf({ table, read, absent }, path[0]);
    const field = findField(table, name, entry.throughOwner);
    checkDimension(entry, field, name);
    return readField({ table, read, absent }, field, [name, ...further], route, context);
  }

  const term = name && entry.outputs.get(name.text);
  if (!term) {
    const problem = name
      ? `has no column "${name.text}".${didYouMean(name.text, fieldNamesOf(entry))}`
      : 'is not a value. Name one of its columns.';
    throw new UnknownName(`The subquery "${entry.alias}" ${problem}`, (name ?? path[0]).place);
  }
  checkGrouped(term.value);
  return followDots(absentWhen(absent, term), further, `${route}.${foldName(name?.text ?? '')}`, context);
}
