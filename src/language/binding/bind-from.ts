import type { Table } from '../../model/model.js';
import { foldName, NameIndex } from '../../source/names.js';
import { SourceError, UnknownName } from '../../source/problems.js';
import {
  type Bound,
  type BoundFrom,
  columnOf,
  constant,
  INTEGER,
  mapSelects,
  type QuerySource,
  sourcesIn,
  type TableSource,
  TRUE,
} from '../bound.js';
import { virtualTableError } from '../syntax/parse-query.js';
import { type From, type Path, pathText } from '../syntax/tree.js';
import { bindCondition } from './bind-expression.js';
import { spellsRowOrField } from './bind-path.js';
import { bindQuery } from './bind-query.js';
import { all, isNull } from './logic.js';
import type { Context, Scope, ScopeEntry } from './scope.js';
import { type Term, withValues } from './terms.js';

const VIRTUAL_TABLES =
  /^(slice(last|first)|balance|turnovers|balanceandturnovers|срез(последних|первых)|остатки|обороты|остаткииобороты)$/;

export function findTable(path: Path, { model }: Context): Table {
  const name = pathText(path);
  const table = model.tableNames.get(name);
  if (table) return table;
  if (path.length > 1 && VIRTUAL_TABLES.test(foldName(path.at(-1)?.text ?? ''))) throw virtualTableError(path);
  throw new UnknownName(`Unknown type "${name}".${model.tableNames.suggest(name)}`, path[0].place);
}

export const namesOf = (table: Table) => [table.name, ...table.aliases];

function bindTable(from: From & { kind: 'table' }, scope: Scope, context: Context): [TableSource, ScopeEntry] {
  const { tableNames } = context.model;
  const last = from.path.at(-1) ?? from.path[0];
  const owner = tableNames.get(pathText(from.path)) ? undefined : tableNames.get(pathText(from.path.slice(0, -1)));
  const list = owner?.fieldNames.get(last.text);
  if (owner && list?.kind === 'through')
    throw new SourceError(
      `"${list.name}" goes through links. Join "${owner.name}.${list.list.name}" instead.`,
      last.place,
    );
  if (owner && list?.kind !== 'list' && !VIRTUAL_TABLES.test(foldName(last.text))) {
    throw new UnknownName(
      `"${owner.name}" has no part "${last.text}".${list ? '' : owner.fieldNames.suggest(last.text)}`,
      last.place,
    );
  }
  const ownerName = pathText(from.path.slice(0, -1));
  if (owner && !namesOf(owner).includes(ownerName) && spellsRowOrField(ownerName, scope)) {
    throw new SourceError(
      `As a source, "${pathText(from.path)}" is the rows of every "${owner.name}", not of this one. Write "${owner.name}.${last.text}", and link it in a condition.`,
      from.path[0].place,
    );
  }
  const table = list?.kind === 'list' ? list.inverse.table : findTable(from.path, context);
  const source: TableSource = { kind: 'table', table };
  const typeNames = from.alias ? [] : [...namesOf(table), pathText(from.path), last.text];
  return [
    source,
    {
      kind: 'table',
      source,
      throughOwner: owner !== undefined && table.owner?.target === owner,
      alias: from.alias?.text,
      typeNames,
    },
  ];
}

function bindDerived(from: From & { kind: 'query' }, context: Context): [QuerySource, ScopeEntry] {
  const { query, columns } = bindQuery(from.query, context);
  // The last column is never NULL, so it shows whether an outer join found a row.
  const marked = mapSelects(query, (select) => ({ ...select, columns: [...select.columns, constant('1', INTEGER)] }));
  const source: QuerySource = { kind: 'query', query: marked };
  const outputs = new NameIndex<Term>();
  let index = 0;
  for (const { name, term } of columns) {
    const output = withValues(term, ({ type }) => ({ kind: 'output', source, index: index++, type }));
    if (name && outputs.add(name, output)) {
      throw new SourceError(
        `The subquery "${from.alias.text}" has two columns named "${name}". Rename one with "AS".`,
        from.alias.place,
      );
    }
  }
  return [source, { kind: 'query', source, outputs, alias: from.alias.text, typeNames: [] }];
}

function absenceOf(source: TableSource | QuerySource): Bound {
  if (source.kind === 'table') return all(source.table.key.map(({ column }) => isNull(columnOf(source, column))));
  return isNull({ kind: 'output', source, index: source.query[0].columns.length - 1, type: INTEGER });
}

/** After an outer join, the entries of its optional side may have no row. */
export function markOptional(from: BoundFrom, scope: FromScope): void {
  const optional = sourcesIn(from);
  for (const [index, entry] of scope.entries.entries())
    if (optional.includes(entry.source)) scope.entries[index] = { ...entry, absent: absenceOf(entry.source) };
}

/** PostgreSQL can run a FULL join only on such an equality. */
function equatesSides(on: Bound, left: BoundFrom, right: BoundFrom): boolean {
  if (on.kind === 'and') return on.operands.some((operand) => equatesSides(operand, left, right));
  if (on.kind !== 'compare' || on.operator !== '=') return on.kind === 'constant';
  const isFieldOf = (side: BoundFrom, value: Bound): boolean =>
    value.kind === 'convert'
      ? isFieldOf(side, value.operand)
      : 'source' in value && sourcesIn(side).includes(value.source);
  return [left, right].every((side) => isFieldOf(side, on.left) || isFieldOf(side, on.right));
}

export interface FromScope extends Scope {
  readonly entries: ScopeEntry[];
}

/** Binds a FROM and adds its entries to `scope`. `context.scope` is what lies around the query. */
export function bindFrom(from: From, scope: FromScope, context: Context): BoundFrom {
  if (from.kind === 'join') {
    const first = scope.entries.length;
    const leftIsOptional = from.type === 'right' || from.type === 'full';
    const rightIsOptional = from.type === 'left' || from.type === 'full';
    const side = (isOptional: boolean) => ({ ...context, monotone: context.monotone && !isOptional });
    const left = bindFrom(from.left, scope, side(leftIsOptional));
    const right = bindFrom(from.right, scope, side(rightIsOptional));
    const joined = { ...scope, entries: scope.entries.slice(first) };
    const on = from.on ? bindCondition(from.on, { ...side(from.type !== 'inner'), scope: joined }) : TRUE;
    if (from.type === 'full' && !equatesSides(on, left, right))
      throw new SourceError('The "ON" of a "FULL JOIN" must equate a field of each side.', from.at.place);
    if (leftIsOptional) markOptional(left, scope);
    if (rightIsOptional) markOptional(right, scope);
    return { kind: 'join', type: from.type, left, right, on };
  }
  const [source, entry] =
    from.kind === 'table' ? bindTable(from, { ...scope, parent: context.scope }, context) : bindDerived(from, context);
  const { alias } = from;
  if (alias && scope.entries.some((other) => foldName(other.alias ?? '') === foldName(alias.text))) {
    throw new SourceError(`The alias "${alias.text}" is used twice.`, alias.place);
  }
  scope.entries.push(entry);
  return source;
}
