import type { FoundColumn } from '../init/survey.js';
import {
  ALWAYS,
  allOf,
  anyOf,
  type Comparison,
  type Condition,
  exists,
  NEVER,
  not,
  type Operand,
} from './condition.js';
import type { Item } from './document.js';
import { shownTable, tableNameOf } from './metadata.js';
import { Inexpressible, operandOf, Unsound, variableFor, variableIn } from './operands.js';
import { columnNamed, type Tables, type Tracked } from './tables.js';

const ORDERINGS = new Map<string, Comparison['operator']>([
  ['eq', '='],
  ['ne', '<>'],
  ['neq', '<>'],
  ['gt', '>'],
  ['lt', '<'],
  ['gte', '>='],
  ['lte', '<='],
]);

const WITHOUT_COUNTERPART =
  /^(n?similar|n?i?regex|contains|contained_in|has_key|has_keys_(any|all)|cast|st_\w+|(ancestor|descendant|matches)(_any)?|matches_fulltext)$/;

/** Each operator has an older spelling with `$`. */
const operatorIn = (key: string) => /^[_$](.+)/.exec(key)?.[1] ?? '';

function listTest(column: FoundColumn, value: Item): Condition {
  const variable = variableIn(value);
  if (variable) return { kind: 'compare', column, operator: 'IN', operands: [variableFor(variable, column, true)] };
  if (value.list.some(variableIn))
    throw new Inexpressible("Hasura's versions differ on a session variable inside a list");
  const operands = value.list.map((each) => operandOf(each, column));
  // `= ANY` of nothing is false even of NULL, so its negation lets NULL through.
  return operands.length > 0 ? { kind: 'compare', column, operator: 'IN', operands } : NEVER;
}

function patternTest(column: FoundColumn, value: Item, ignoresCase: boolean): Condition {
  if (column.enumValues || !/^(text|varchar|character varying)(\(\d+\))?$/i.test(column.native))
    throw new Inexpressible(`a pattern means something else for "${column.name}", of type ${column.native}`);
  const pattern = operandOf(value, column);
  if (ignoresCase && (pattern.kind !== 'constant' || /\P{ASCII}/u.test(pattern.text)))
    throw new Inexpressible('beyond ASCII, "_ilike" depends on the locale');
  return { kind: 'compare', column, operator: ignoresCase ? 'ILIKE' : 'LIKE', operands: [pattern] };
}

/** Reads the Boolean expressions of one permission. */
export class FilterReader {
  /** Why a test was replaced by whichever of true and false grants less. */
  readonly omissions = new Set<string>();

  constructor(
    private readonly tables: Tables,
    private readonly root: Tracked,
  ) {}

  read(filter: Item, table = this.root, isNegated = false): Condition {
    return allOf([...filter.members].map(([key, value]) => this.member(key, value, table, isNegated)));
  }

  private orLess(isNegated: boolean, read: () => Condition): Condition {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Inexpressible)) throw error;
      this.omissions.add(error.message);
      return isNegated ? ALWAYS : NEVER;
    }
  }

  private member(key: string, value: Item, table: Tracked, isNegated: boolean): Condition {
    switch (operatorIn(key)) {
      case 'and':
        return allOf(value.list.map((each) => this.read(each, table, isNegated)));
      case 'or':
        return anyOf(value.list.map((each) => this.read(each, table, isNegated)));
      case 'not':
        return not(this.read(value, table, !isNegated));
      case 'exists': {
        const name = tableNameOf(value.get('_table'));
        const target = this.tables.named(name);
        if (!target) throw new Unsound(`"${key}" reads "${shownTable(name)}", which the project doesn't have`);
        if (value.members.size > 2) value.fail('only "_table" and "_where"');
        return exists({ target, pairs: [] }, this.read(value.get('_where'), target, isNegated));
      }
    }
    const join = this.tables.joinOf(table, key);
    const column = columnNamed(table, key);
    if (join && column) throw new Unsound(`"${key}" is both a column and a relationship`);
    if (join) return exists(join, this.read(value, join.target, isNegated));
    if (column) {
      const tests = value.content instanceof Map ? [...value.members] : [['_eq', value] as const];
      return allOf(tests.map(([name, each]) => this.orLess(isNegated, () => this.test(name, column, each, table))));
    }
    if (!table.entry.foreignFields.includes(key))
      throw new Unsound(`"${shownTable(table.entry)}" has no column or working relationship "${key}"`);
    return this.orLess(isNegated, () => {
      throw new Inexpressible(`a rule can't call the computed or remote field "${key}"`);
    });
  }

  private test(key: string, column: FoundColumn, value: Item, table: Tracked): Condition {
    const name = operatorIn(key);
    const operator = ORDERINGS.get(name);
    if (operator) return { kind: 'compare', column, operator, operands: [operandOf(value, column)] };
    const ofColumns = name.startsWith('c') && ORDERINGS.get(name.slice(1));
    if (ofColumns) return { kind: 'compare', column, operator: ofColumns, operands: [this.otherColumn(value, table)] };
    switch (name) {
      case 'is_null':
        return { kind: 'compare', column, operator: value.flag ? 'IS NULL' : 'IS NOT NULL', operands: [] };
      case 'in':
        return listTest(column, value);
      case 'nin':
        return not(listTest(column, value));
      case 'like':
      case 'ilike':
        return patternTest(column, value, name === 'ilike');
      case 'nlike':
      case 'nilike':
        return not(patternTest(column, value, name === 'nilike'));
    }
    if (WITHOUT_COUNTERPART.test(name)) throw new Inexpressible(`rules have no operator like "${key}"`);
    throw new Unsound(`the operator "${key}" is unknown`);
  }

  /** `name`, `[name]`, or `["$", name]` for the row that the permission is about. */
  private otherColumn(value: Item, table: Tracked): Operand {
    const path = (Array.isArray(value.content) ? value.list : [value]).map((each) => each.text);
    const isOfRoot = path[0] === '$';
    const [name = '', ...rest] = isOfRoot ? path.slice(1) : path;
    const column = columnNamed(isOfRoot ? this.root : table, name);
    if (!column || rest.length > 0) throw new Unsound(`${value.json} names no column`);
    return { kind: 'column', column, isOfRoot };
  }
}
