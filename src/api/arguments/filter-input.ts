import { type FieldNode, Kind, type ValueNode } from 'graphql';
import { badInput, limitExceeded } from '../../errors.js';
import {
  complement,
  EVERY_ROW,
  type Filter,
  junction,
  type Operator,
  someOf,
  through,
} from '../../guard/reading/filter.js';
import { type Cell, forwardLink, linkOf } from '../../guard/reading/link.js';
import type { Limits } from '../../limits.js';
import {
  type CompositeField,
  type Field,
  isManyField,
  type KeyField,
  type ManyField,
  rowsOf,
  type ScalarField,
  type Table,
} from '../../model/model.js';
import { hasLabel, plainTypeOf, type Value } from '../../model/values.js';
import { arrayTest, jsonCell, jsonTest } from './container-filters.js';
import { type Arguments, requireOrder, valueFor } from './values.js';

/** A pattern grows fourfold when case is spelt out, and databases refuse long ones. */
const PATTERN_LENGTH = 1000;
const PATTERNS = ['contains', 'startsWith', 'endsWith', 'icontains'];
const NEGATIVE_OPERATORS: Record<string, Operator> = { ne: 'eq', notIn: 'in' };

interface Position {
  readonly path: string;
  readonly depth: number;
  /** Under an odd number of `not`. */
  readonly negated: boolean;
}

const into = ({ path, depth, negated }: Position, step: string): Position => ({
  path: `${path}.${step}`,
  depth: depth + 1,
  negated,
});

/** `negated` turns each AND into an OR, and each OR into an AND. */
const combine = (word: 'and' | 'or', { negated }: Position, filters: Filter[]) =>
  junction((word === 'and') === negated ? 'or' : 'and', filters);

class FilterReader {
  private size = 0;

  constructor(
    private readonly limits: Limits,
    private readonly isForWrite: boolean,
  ) {}

  row(table: Table, input: unknown, at: Position, mayBeEmpty = !this.isForWrite): Filter {
    return this.each(input, at, mayBeEmpty, (name, value) => {
      if (name === 'not') return this.row(table, value, { ...into(at, name), negated: !at.negated }, false);
      if (name === 'isNull') return this.isNull({ field: table.key[0] as KeyField }, value, at);
      if (name !== 'and' && name !== 'or')
        return this.field(table.fieldNames.get(name) as Field, value, into(at, name));
      const inputs = value as unknown[];
      if (inputs.length === 0 && this.isForWrite)
        throw badInput(`"${at.path}.${name}" is empty. A bulk write's filter may not have empty parts.`);
      return combine(
        name,
        at,
        inputs.map((each) => this.row(table, each, this.counted(into(at, name)))),
      );
    });
  }

  private counted(at: Position): Position {
    const { filterDepth, filterSize } = this.limits;
    if (at.depth > filterDepth) throw limitExceeded(`"where" nests past the limit of ${filterDepth} levels.`);
    if (++this.size > filterSize)
      throw limitExceeded(`"where" has more than the limit of ${filterSize} conditions. For many values, use "in".`);
    return at;
  }

  private each(
    input: unknown,
    at: Position,
    mayBeEmpty: boolean,
    read: (name: string, value: unknown) => Filter,
  ): Filter {
    const entries = Object.entries(input as Arguments);
    if (entries.length === 0 && !mayBeEmpty)
      throw badInput(`"${at.path}" is empty. Give it a condition, or leave it out.`);
    const filters = entries.map(([name, value]) => {
      if (value === null) throw badInput(`"${at.path}.${name}" is null. To test for NULL, use "isNull".`);
      this.counted(at);
      return read(name, value);
    });
    return combine('and', at, filters);
  }

  private isNull(cell: Cell, wanted: unknown, { negated }: Position): Filter {
    return { kind: 'null', cell, negated: wanted === negated };
  }

  private field(field: Field, input: unknown, at: Position): Filter {
    if (field.kind === 'reference' || field.kind === 'tuple' || field.kind === 'single')
      return through(linkOf(field), this.row(rowsOf(field), input, at, false));
    if (field.kind === 'scalar' && field.column.type.domain === 'json' && !field.column.type.custom)
      return this.json(field, input as Arguments, at);
    return this.each(input, at, false, (name, value) => {
      if (isManyField(field)) return this.quantified(field, name, value, at);
      if (name === 'isNull') return this.isNull({ field }, value, at);
      if (field.kind === 'scalar' && field.column.type.element) return arrayTest(field, name, value, at);
      return field.kind === 'composite' ? this.member(field, name, value, at) : this.test(field, name, value, at);
    });
  }

  private json(field: ScalarField, { at: keys, ...tests }: Arguments, at: Position): Filter {
    const cell = jsonCell(field, keys, at);
    return this.each(tests, at, false, (name, value) =>
      name === 'isNull' ? this.isNull(keys ? cell : { field }, value, at) : jsonTest(cell, name, value, at),
    );
  }

  private test(field: KeyField, name: string, input: unknown, at: Position): Filter {
    const cell = { field };
    const operator = NEGATIVE_OPERATORS[name] ?? (name as Operator);
    const negated = name in NEGATIVE_OPERATORS !== at.negated;
    const { type } = field.column;
    const isEquality = operator === 'eq' || operator === 'in';
    const isPattern = PATTERNS.includes(name);
    if (type.domain === 'json') throw badInput(`"${at.path}" holds JSON, so "${name}" does not apply to it.`);
    if (!isEquality && !isPattern) requireOrder(field);
    if (isPattern && String(input).length > PATTERN_LENGTH)
      throw limitExceeded(`"${at.path}.${name}" is longer than the limit of ${PATTERN_LENGTH} characters.`);
    const inputs = operator === 'in' ? (input as unknown[]) : [input];
    if (inputs.length === 0) return junction(negated ? 'and' : 'or', []);
    const isAsText = !isPattern && !inputs.every((each) => hasLabel(each as Value, type));
    if (isAsText && !isEquality)
      throw badInput(`"${at.path}.${name}" needs one of the column's labels, to know its place.`);
    const values = inputs.map((each) => valueFor(field, each, isAsText ? plainTypeOf(type) : type));
    return {
      kind: 'test',
      cell,
      operator,
      negated,
      isAsText,
      value: operator === 'in' ? values : (values[0] as Value),
    };
  }

  private member(field: CompositeField, name: string, input: unknown, at: Position): Filter {
    const target = field.targets.find((table) => table.name === name) as Table;
    const cell = { field, as: target };
    return combine('and', at, [
      this.isNull(cell, false, at),
      through(forwardLink(field, target), this.row(target, input, into(at, name), true)),
    ]);
  }

  private quantified(list: ManyField, word: string, input: unknown, at: Position): Filter {
    const filter = this.row(rowsOf(list), input, { ...into(at, word), negated: false }, word !== 'every');
    return someOf(list, word === 'every' ? complement(filter) : filter, (word !== 'some') !== at.negated);
  }
}

/** GraphQL drops an input field whose variable was not sent, which would widen the filter without a word. */
function checkVariablesSent(value: ValueNode, variables: Arguments): void {
  if (value.kind === Kind.VARIABLE && !Object.hasOwn(variables, value.name.value)) {
    throw badInput(`The variable "$${value.name.value}" is used inside "where", but was not sent.`);
  }
  if (value.kind === Kind.LIST) for (const each of value.values) checkVariablesSent(each, variables);
  if (value.kind === Kind.OBJECT) for (const each of value.fields) checkVariablesSent(each.value, variables);
}

export interface FilterSource {
  readonly args: Arguments;
  readonly nodes: readonly FieldNode[];
  readonly variables: Arguments;
}

/** The `where` argument of a field. */
export function filterFrom(
  table: Table,
  { args, nodes, variables }: FilterSource,
  limits: Limits,
  isForWrite = false,
): Filter {
  if (args.where === undefined || args.where === null) return EVERY_ROW;
  for (const { name, value } of nodes.flatMap((node) => node.arguments ?? []))
    if (name.value === 'where') checkVariablesSent(value, variables);
  return new FilterReader(limits, isForWrite).row(table, args.where, { path: 'where', depth: 1, negated: false });
}
