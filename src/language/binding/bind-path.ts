import { type Column, type ColumnField, type Field, type ListField, type Table, targetsOf } from '../../model/model.js';
import { didYouMean, foldName, quoted } from '../../source/names.js';
import { AlreadyReported, SourceError, UnknownName } from '../../source/problems.js';
import { type Bound, columnOf, type TableSource } from '../bound.js';
import { LANGUAGE_LIMITS } from '../limits.js';
import { type Path, pathText } from '../syntax/tree.js';
import { builtInNamed, OLD_ROW_NAMES } from '../text/keywords.js';
import type { Token } from '../text/lexer.js';
import { refuseAggregate } from './bind-aggregate.js';
import { mergeBranches } from './bind-case.js';
import { equals } from './bind-test.js';
import { isNull } from './logic.js';
import { keyInto, readTag, refersTo } from './references.js';
import { type Context, entriesInReach, type Scope, type ScopeEntry, type TableRow } from './scope.js';
import { type Absence, absentWhen, describeTerm, NULL, type Reference, scalar, type Term } from './terms.js';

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

function keyField(table: Table, at: Token): ColumnField {
  const [key, another] = table.key;
  if (!key) throw new AlreadyReported();
  if (another) throw new SourceError(`The key of "${table.name}" has several fields. Name them one by one.`, at.place);
  return key;
}

function findField(table: Table, name: Token, throughOwner = false): Field {
  if (table.brokenFields.get(name.text)) throw new AlreadyReported();
  const field = table.fieldNames.get(name.text);
  if (field) return field;
  if (isRef(name)) return (throughOwner && table.owner) || keyField(table, name);
  throw new UnknownName(
    `"${table.name}" has no field "${name.text}".${table.fieldNames.suggest(name.text)}`,
    name.place,
  );
}

/** `route` names the way here, so that two paths through one list speak of the same element. */
function enterList(
  list: ListField,
  owner: Term,
  name: Token,
  rest: readonly Token[],
  route: string,
  context: Context,
): Term {
  const [next, ...further] = rest;
  if (!context.elements) {
    throw new SourceError(
      `"${list.name}" is a list, which can't be a subquery's column or be grouped, ordered or aggregated. Join "${list.table.name}.${list.name}" instead.`,
      name.place,
    );
  }
  if (!next) throw new SourceError(`"${list.name}" is a list. Name a field of its rows after a dot.`, name.place);
  const key = `${route}.${list.name}`;
  let element = context.elements.get(key);
  if (!element) {
    const source: TableSource = { kind: 'table', table: list.inverse.table };
    const link = equals(
      fieldTerm(list.inverse, (column) => columnOf(source, column)),
      owner,
      name,
      context,
    );
    element = { source, link };
    context.elements.set(key, element);
  }
  return readRow({ kind: 'table', source: element.source }, [next, ...further], key, context);
}

function readRow(
  row: TableRow,
  [name, ...rest]: Path,
  route: string,
  context: Context,
  check?: (term: Term) => void,
  absent?: Absence,
): Term {
  const { table } = row.source;
  const field = findField(table, name, row.throughOwner);
  const marked = row.isRestricted ? table.fields.filter((each) => each.kind !== 'list' && each.dimension) : [];
  if (marked.length > 0 && !marked.includes(field)) {
    throw new SourceError(
      `Conditions on "${table.name}" may use only its dimensions: ${quoted(marked.map((each) => each.name))}.`,
      name.place,
    );
  }
  const term = fieldTerm(field.kind === 'list' ? keyField(table, name) : field, (column) =>
    columnOf(row.source, column),
  );
  check?.(term);
  if (field.kind === 'list') return enterList(field, term, name, rest, route, context);
  return followDots(absentWhen(absent, term), rest, `${route}.${field.name}`, context);
}

function followInto(from: Reference, table: Table, [name, ...rest]: Path, route: string, context: Context): Term {
  const field = findField(table, name);
  const key = keyInto(from, table);
  if (context.scope.grouping) refuseAggregate(key, name);
  if (field.kind === 'list')
    return enterList(field, { kind: 'reference', value: key, targets: [table] }, name, rest, route, context);
  const read = (column: Column): Bound => ({ kind: 'follow', key, table, column, type: column.type });
  const term = absentWhen(isNull(read(keyField(table, name).column)), fieldTerm(field, read));
  return followDots(term, rest, `${route}.${field.name}`, context);
}

export function followDots(term: Term, [name, ...rest]: readonly Token[], route: string, context: Context): Term {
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
    result: followInto(term, table, [name, ...rest], route, { ...context, elements: undefined, ways }),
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

export function bindPath(path: Path, context: Context): Term {
  const { scope, entry, rest, depth } = resolve(path, context.scope);
  const checkGrouped = (term: Term) => {
    if (!scope.grouping || scope.grouping.columns.some((column) => isSameColumn(column, term.value))) return;
    throw new SourceError(`"${pathText(path)}" must be in GROUP BY, or inside an aggregate.`, path[0].place);
  };
  const route = `${depth}:${scope.entries.indexOf(entry)}`;
  const [name, ...further] = rest;
  const absent = entry.absent && scope.grouping ? 'untold' : entry.absent;
  if (entry.kind === 'table' && name) return readRow(entry, [name, ...further], route, context, checkGrouped, absent);

  const output = entry.kind === 'query' && name ? entry.outputs.get(name.text) : undefined;
  const term =
    entry.kind === 'table'
      ? fieldTerm(keyField(entry.source.table, path[0]), (column) => columnOf(entry.source, column))
      : output;
  if (!term) {
    const problem = name
      ? `has no column "${name.text}".${didYouMean(name.text, fieldNamesOf(entry))}`
      : 'is not a value. Name one of its columns.';
    throw new UnknownName(`The subquery "${entry.alias}" ${problem}`, (name ?? path[0]).place);
  }
  checkGrouped(term);
  return followDots(absentWhen(absent, term), further, `${route}.${foldName(name?.text ?? '')}`, context);
}
