import { pascalCase } from 'change-case';
import { builtInNamed, functionNamed, keywordNamed, OLD_ROW_NAMES } from '../../language/text/keywords.js';
import { foldName } from '../../source/names.js';
import { Namespace, typeNameFor } from '../init/naming.js';
import type { FoundColumn } from '../init/survey.js';
import { type Comparison, type Condition, type Exists, isAlways, isNever, type Operand } from './condition.js';
import type { Schema } from './schema.js';
import type { Tracked } from './tables.js';

const LINE = 90;

export const indented = (text: string) => text.replace(/^(?=.)/gm, '  ');

const isShort = (text: string) => text.length <= LINE && !text.includes('\n');

const bracketed = (text: string) => (isShort(text) ? `(${text})` : `(\n${indented(text)}\n)`);

const isWord = (name: string) => Boolean(keywordNamed(name) ?? functionNamed(name) ?? builtInNamed(name));

/** The session variables as parameters. One that meets columns of several types has a parameter for each. */
export class Parameters {
  private readonly names = new Namespace([]);
  private readonly declared = new Map<string, string>();

  nameOf(operand: Operand & { kind: 'variable' | 'now' }): string {
    const source = operand.kind === 'now' ? 'now' : `claim "${operand.name}"`;
    const declaration = `${operand.type} = ${source}`;
    const own = operand.kind === 'now' ? 'Now' : typeNameFor(operand.name.replace(/^x-hasura-/, ''));
    const name =
      this.declared.get(declaration) ??
      this.names.claim([own, `${own}As${pascalCase(operand.type.replace(']', 'List'))}`]);
    this.declared.set(declaration, name);
    return name;
  }

  get declarations(): string[] {
    return [...this.declared].map(([declaration, name]) => `parameter ${name}: ${declaration}`).sort();
  }
}

export interface PrintedCondition {
  readonly text: string;
  /** The name by which it speaks of the row, where it needs one. */
  readonly alias?: string;
}

interface Row {
  readonly table: Tracked;
  /** What stands before its fields. */
  readonly prefix: string;
}

/** Whether it can't be true where every column is NULL, as each is behind a dot that finds no row. */
function needsRow(condition: Condition): boolean {
  switch (condition.kind) {
    case 'and':
      return condition.parts.some(needsRow);
    case 'or':
      return condition.parts.every(needsRow);
    case 'not':
      return false;
    case 'compare':
      return condition.operator !== 'IS NULL';
    case 'exists':
      return condition.pairs.length > 0;
  }
}

/** Prints one condition on one type. */
class ConditionPrinter {
  private readonly aliases: Namespace;
  private readonly root: Row;
  readonly alias: string | undefined;

  constructor(
    private readonly schema: Schema,
    private readonly parameters: Parameters,
    table: Tracked,
    condition: Condition,
  ) {
    this.aliases = new Namespace([...schema.plan.types.map(({ name }) => name), ...OLD_ROW_NAMES]);
    const alias = rowAliasOf(schema);
    this.aliases.claim([alias]);
    const type = foldName(schema.typeOf(table).name);
    const mayMislead = schema
      .typeOf(table)
      .fields.some(({ name }) => keywordNamed(name) || [type, alias].includes(foldName(name)));
    this.alias = mayMislead || !this.isFlat(condition, table, false) ? alias : undefined;
    this.root = { table, prefix: this.alias ? `${alias}.` : '' };
  }

  print(condition: Condition, row = this.root, isNegated = false): string {
    switch (condition.kind) {
      case 'and':
      case 'or': {
        if (condition.parts.length === 0) return isNever(condition) ? 'FALSE' : 'TRUE';
        const parts = condition.parts.map((part) => this.print(part, row, isNegated));
        const word = condition.kind.toUpperCase();
        const text = parts.join(isShort(parts.join(` ${word} `)) ? ` ${word} ` : `\n${word} `);
        // So that it can stand anywhere, as a template's text must.
        return condition.kind === 'or' ? bracketed(text) : text;
      }
      case 'not': {
        const { part } = condition;
        const text = this.print(part, row, true);
        return `NOT ${part.kind === 'exists' || part.kind === 'or' ? text : bracketed(text)}`;
      }
      case 'compare':
        return this.comparison(condition, row);
      case 'exists':
        return this.subquery(condition, row, isNegated);
    }
  }

  /** Whether it needs no subquery. Under NOT a dot won't do: it gives unknown where EXISTS gives false. */
  private isFlat(condition: Condition, table: Tracked, isNegated: boolean): boolean {
    if (condition.kind === 'compare') return true;
    if (condition.kind === 'not') return this.isFlat(condition.part, table, true);
    if (condition.kind !== 'exists') return condition.parts.every((part) => this.isFlat(part, table, isNegated));
    const { where, target } = condition;
    if (isNegated || !this.schema.referenceFor(table, condition)) return false;
    return needsRow(where) && this.isFlat(where, target, false);
  }

  private field({ table, prefix }: Row, column: FoundColumn): string {
    return prefix + this.schema.fieldOf(table, column).name;
  }

  private subquery(condition: Exists, row: Row, isNegated: boolean): string {
    const { target, pairs, where } = condition;
    const reference = this.isFlat(condition, row.table, isNegated) && this.schema.referenceFor(row.table, condition);
    if (reference) return this.print(where, { table: target, prefix: `${row.prefix}${reference.name}.` });
    const type = this.schema.typeOf(target).name;
    const initials = type.replace(/[^A-Z]/g, '').toLowerCase();
    const alias = this.aliases.claim([isWord(initials) ? `${initials}1` : initials]);
    const inner = { table: target, prefix: `${alias}.` };
    const tests = [
      ...pairs.map(([own, theirs]) => `${this.field(inner, theirs)} = ${this.field(row, own)}`),
      ...(isAlways(where) ? [] : [this.print(where, inner)]),
    ];
    const select = `SELECT 1 FROM ${type} AS ${alias}`;
    const line = tests.length > 0 ? `${select} WHERE ${tests.join(' AND ')}` : select;
    return `EXISTS ${bracketed(isShort(line) ? line : `${select}\nWHERE ${tests.join('\nAND ')}`)}`;
  }

  private comparison({ column, operator, operands }: Comparison, row: Row): string {
    const left = this.field(row, column);
    const right = operands.map((operand) => this.operand(operand, row)).join(', ');
    if (operator === 'IN') return `${left} IN (${right})`;
    if (operator !== 'LIKE' && operator !== 'ILIKE') return `${left} ${operator} ${right}`.trimEnd();
    // PostgreSQL escapes with a backslash unasked, and has no sets in brackets.
    const pattern = right.replace(/\\.|\[/g, (found) => (found === '[' ? '\\[' : found));
    const ending = /^&|\\/.test(pattern) ? ' ESCAPE "\\"' : '';
    return (operator === 'LIKE' ? `${left} LIKE ${pattern}` : `LOWER(${left}) LIKE ${pattern.toLowerCase()}`) + ending;
  }

  private operand(operand: Operand, row: Row): string {
    if (operand.kind === 'constant') return operand.text;
    if (operand.kind === 'column') return this.field(operand.isOfRoot ? this.root : row, operand.column);
    return `&${this.parameters.nameOf(operand)}`;
  }
}

/** A type of that name in a subquery would take the row's place. */
const rowAliasOf = ({ plan }: Schema) => new Namespace(plan.types.map(({ name }) => name)).claim(['row']);

export function printCondition(
  condition: Condition,
  table: Tracked,
  schema: Schema,
  parameters: Parameters,
): PrintedCondition {
  const printer = new ConditionPrinter(schema, parameters, table, condition);
  return { text: printer.print(condition), alias: printer.alias };
}
