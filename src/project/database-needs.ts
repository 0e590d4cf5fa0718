import type { Privilege } from '../database/account.js';
import { BOOLEAN, type Bound, type BoundQuery, type TableSource } from '../language/bound.js';
import { nodesOf } from '../language/inspect.js';
import type { Right } from '../language/rights.js';
import { type AccessRules, everyRule, rulesIn } from '../language/roles.js';
import type { Variants } from '../language/variants.js';
import {
  type Column,
  columnsOf,
  isColumnField,
  isUpdatable,
  keyColumns,
  type Model,
  partsOf,
  settableMembers,
  storedColumns,
  type Table,
  tuplesOf,
} from '../model/model.js';
import type { Place } from '../source/place.js';

/** What the roles ask of the database. */
export interface Needs {
  /** For each table and privilege, the names of the columns. */
  readonly privileges: ReadonlyMap<Table, ReadonlyMap<Privilege, ReadonlySet<string>>>;
  /** The tables in which a condition or a query looks rows up, each with one place that does. */
  readonly consulted: ReadonlyMap<Table, Place>;
}

const PRIVILEGES: Record<Right, Privilege> = {
  read: 'SELECT',
  reference: 'SELECT',
  insert: 'INSERT',
  update: 'UPDATE',
  delete: 'DELETE',
};

/** A part's write is its owner's update. */
const ON_PARTS: Partial<Record<Privilege, readonly Privilege[]>> = { UPDATE: ['INSERT', 'UPDATE', 'DELETE'] };

function columnsFor(privilege: Privilege, table: Table): Column[] {
  if (privilege === 'SELECT') return [...storedColumns(table).values()];
  const written = table.fields.filter(isColumnField).filter((field) => {
    if (privilege === 'INSERT') return !field.generated;
    return privilege === 'UPDATE' && (isUpdatable(field) || field.stamp?.on.includes('update'));
  });
  const members = privilege === 'INSERT' || privilege === 'UPDATE' ? tuplesOf(table).flatMap(settableMembers) : [];
  return [...written, ...members].flatMap(columnsOf);
}

export function needsOf(model: Model, rules: AccessRules): Needs {
  const privileges = new Map<Table, Map<Privilege, Set<string>>>();
  const consulted = new Map<Table, Place>();

  function need(privilege: Privilege, table: Table, columns = columnsFor(privilege, table)) {
    if (table.isView && privilege !== 'SELECT') return;
    const onTable = privileges.get(table) ?? new Map<Privilege, Set<string>>();
    const names = onTable.get(privilege) ?? new Set();
    for (const { name } of columns) names.add(name);
    privileges.set(table, onTable.set(privilege, names));
  }

  function noteReads(tree: Bound, place: Place) {
    for (const node of nodesOf(tree) as (Bound | TableSource)[]) {
      if (node.kind === 'column') need('SELECT', node.source.table, [node.column]);
      if (node.kind === 'follow') need('SELECT', node.table, [node.column, ...keyColumns(node.table)]);
      const looksUp = node.kind === 'table' || node.kind === 'follow' || node.kind === 'readable';
      if (looksUp && !consulted.has(node.table)) consulted.set(node.table, place);
    }
  }

  function noteQuery(text: Variants<BoundQuery> | undefined) {
    for (const query of text?.checked ?? []) if (text) noteReads({ kind: 'exists', query, type: BOOLEAN }, text.place);
  }

  const granted = new Map<Table, Set<Privilege>>();
  // A mandatory role grants nothing.
  for (const { table, right } of [...rules.roles.values()].flatMap(rulesIn)) {
    const privilege = PRIVILEGES[right];
    granted.set(table, (granted.get(table) ?? new Set<Privilege>(['SELECT'])).add(privilege));
  }
  for (const [table, held] of granted) {
    for (const privilege of held) {
      need(privilege, table);
      if (table.isView && privilege !== 'SELECT') continue;
      for (const part of partsOf(table, model)) for (const each of ON_PARTS[privilege] ?? [privilege]) need(each, part);
    }
  }
  for (const { restriction } of everyRule(rules))
    for (const { condition } of restriction?.checked ?? []) if (restriction) noteReads(condition, restriction.place);
  for (const { source } of rules.parameters.values) if (source.kind === 'query') noteQuery(source.query);
  noteQuery(rules.assignments);
  return { privileges, consulted };
}
