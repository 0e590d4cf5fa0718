import { DEFAULT_LIMITS } from '../../limits.js';
import { quoted } from '../../source/names.js';
import type { FoundColumn } from '../init/survey.js';
import { ALWAYS, type Condition, isNever } from './condition.js';
import { type Item, Numeral } from './document.js';
import { FilterReader } from './filters.js';
import type { Operation, Permission, TableEntry } from './metadata.js';
import { Unsound } from './operands.js';
import { type Preset, presetOf } from './presets.js';
import { columnNamed, type Tables, type Tracked } from './tables.js';

/** What a permission allows. */
export interface Terms {
  readonly table: Tracked;
  /** Without those that have a preset. */
  readonly columns: readonly FoundColumn[];
  /** It says `*`, and so covers new columns too. */
  readonly hasEveryColumn: boolean;
  /** Of the stored row. */
  readonly filter: Condition;
  /** Of the written row. */
  readonly check: Condition;
  readonly presets: readonly Preset[];
  readonly isInternal: boolean;
  readonly allowsAggregates: boolean;
}

/** A permission on its way to a rule. Each reason and note is a clause. */
export class Grant {
  terms?: Terms;
  /** Why it allows less than the source. */
  readonly reasons: string[] = [];
  /** Where the rule is the same, and the API that serves it differs. */
  readonly notes: string[] = [];
  isClosed = false;

  constructor(
    readonly entry: TableEntry,
    readonly permission: Permission,
  ) {}

  close(reason: string): void {
    this.isClosed = true;
    this.reasons.push(reason);
  }

  /** Undefined where it is closed. */
  get openTerms(): Terms | undefined {
    return this.isClosed ? undefined : this.terms;
  }

  get status(): 'exact' | 'narrowed' | 'closed' {
    if (this.isClosed) return 'closed';
    return this.reasons.length > 0 ? 'narrowed' : 'exact';
  }
}

export const namesOf = (columns: readonly FoundColumn[]) => quoted(columns.map(({ name }) => name));

const WRITE_KEYS = ['backend_only', 'validate_input'];
const KEYS: Record<Operation, readonly string[]> = {
  select: [
    'columns',
    'filter',
    'limit',
    'allow_aggregations',
    'computed_fields',
    'query_root_fields',
    'subscription_root_fields',
  ],
  insert: ['columns', 'check', 'set', ...WRITE_KEYS],
  update: ['columns', 'filter', 'check', 'set', ...WRITE_KEYS],
  delete: ['filter', ...WRITE_KEYS],
};

function requireColumn(table: Tracked, name: string): FoundColumn {
  const column = columnNamed(table, name);
  if (!column) throw new Unsound(`the database has no column "${name}" that can be served`);
  return column;
}

function requireKnownKeys({ body, entry, operation }: Permission): void {
  // Hasura's console writes an empty list of computed fields into writes too.
  const isIdle = (key: string, value: Item) => key === 'computed_fields' && value.isEmpty;
  const unknown = [
    ...[...entry.members.keys()].filter((key) => !['role', 'permission', 'comment'].includes(key)),
    ...[...body.members].flatMap(([key, value]) => (KEYS[operation].includes(key) || isIdle(key, value) ? [] : key)),
  ];
  if (unknown.length > 0) throw new Unsound(`it has ${quoted(unknown)}, whose meaning is unknown`);
}

function termsOf({ body, operation }: Permission, table: Tracked, reader: FilterReader): Terms {
  const conditionAt = (key: string) => {
    const filter = body.find(key);
    return filter ? reader.read(filter) : ALWAYS;
  };
  const presets = [...(body.find('set')?.members ?? [])].map(([name, value]) =>
    presetOf(requireColumn(table, name), value),
  );
  const list = operation === 'delete' ? undefined : body.get('columns');
  const hasEveryColumn = list?.content === '*';
  const listed = hasEveryColumn ? table.found.columns : list?.list.map(({ text }) => requireColumn(table, text));
  return {
    table,
    columns: table.found.columns.filter(
      (column) => listed?.includes(column) && !presets.some((preset) => preset.column === column),
    ),
    hasEveryColumn,
    filter: conditionAt('filter'),
    check: conditionAt('check'),
    presets,
    isInternal: body.find('backend_only')?.flag ?? false,
    allowsAggregates: body.find('allow_aggregations')?.flag ?? false,
  };
}

function judgeSelect(grant: Grant, { table, columns }: Terms): void {
  const { body } = grant.permission;
  const hidden = table.found.key.filter((column) => !columns.includes(column));
  if (hidden.length > 0) grant.close(`it hides ${namesOf(hidden)}, and a readable row always shows its key`);
  const limit = body.find('limit');
  if (limit && !(limit.content instanceof Numeral && Number(limit.json) >= DEFAULT_LIMITS.pageSize))
    grant.close(`it limits an answer to ${limit.json} rows, and "limits.pageSize" is one for all roles`);
  const roots = body.find('query_root_fields')?.list.map(({ text }) => text);
  if (roots && !roots.includes('select'))
    grant.close('its "query_root_fields" keep the role from listing the rows, and "@api" is one for all roles');
  const computed = body.listAt('computed_fields').map(({ text }) => text);
  if (computed.length > 0) grant.reasons.push(`the computed fields ${quoted(computed)} are left out`);
}

function judgeWrite(grant: Grant, { table: { found } }: Terms): void {
  if (found.isView) grant.close('a view is read-only');
  else if (found.hasGuessedKey) grant.close('a table without a unique key is read-only');
  if (grant.permission.body.find('validate_input'))
    grant.close('a webhook validates its input. Write a "beforeWrite" hook that does');
}

export function grantOf(entry: TableEntry, permission: Permission, tables: Tables): Grant {
  const grant = new Grant(entry, permission);
  const table = tables.named(entry);
  try {
    if (!table) throw new Unsound("the database has no such table, or it can't be served");
    requireKnownKeys(permission);
    const reader = new FilterReader(tables, table);
    const given = termsOf(permission, table, reader);
    const hidesKey =
      permission.operation === 'select' && !table.found.key.every((each) => given.columns.includes(each));
    const excerpt = hidesKey && tables.excerpts.get(table);
    if (excerpt)
      grant.notes.push(
        'it hides the key, so the rows are in a read-only type of their own, to which no relationship leads',
      );
    const terms = excerpt ? { ...given, table: excerpt } : given;
    grant.reasons.push(...reader.omissions);
    if (reader.omissions.size > 0 && (isNever(terms.filter) || isNever(terms.check))) grant.isClosed = true;
    else grant.terms = terms;
    (permission.operation === 'select' ? judgeSelect : judgeWrite)(grant, terms);
  } catch (error) {
    // A value of the wrong kind is bad metadata, which the caller reports with its line.
    if (!(error instanceof Unsound)) throw error;
    grant.close(error.message);
  }
  return grant;
}
