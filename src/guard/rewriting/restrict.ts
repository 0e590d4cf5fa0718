import {
  AliasNode,
  BinaryOperationNode,
  FromNode,
  IdentifierNode,
  type JoinNode,
  type OperationNode,
  OperatorNode,
  ParensNode,
  RawNode,
  ReferenceNode,
  SelectQueryNode,
  TableNode,
  UnaryOperationNode,
  ValueNode,
  type WithNode,
} from 'kysely';
import type { Sql } from '../../database/dialect.js';
import type { Model, Table } from '../../model/model.js';
import type { StatementScope } from '../sql/statement-scope.js';
import { JOIN_TYPES, KNOWN_NODES, NODES, SELECT_CLAUSES } from './known-nodes.js';
import { requireOnly, Unchecked } from './refusal.js';
import { guardedSource, tableNamed } from './sources.js';

/** A source that the guard itself adds to a query. Server code has no way to make one. */
export class TrustedSource implements OperationNode {
  readonly kind = 'RawNode';

  constructor(readonly build: (scope: StatementScope) => Sql) {}
}

/** The common table expressions in reach, each with the name that it gets in the SQL. */
type Names = ReadonlyMap<string, string>;

const LISTS = ['PrimitiveValueListNode', 'ValueListNode', 'TupleNode', 'SelectQueryNode'];

const UNARY = ['not', '-', 'exists', 'not exists'];

const isDirection = ({ sqlFragments, parameters }: RawNode) =>
  parameters.length === 0 && /^(asc|desc)$/.test(sqlFragments.join(''));

const isPlainLiteral = ({ value }: ValueNode) =>
  value === null || typeof value === 'boolean' || Number.isFinite(value) || typeof value === 'bigint';

/** Rebuilds a select with each of its tables replaced by what the caller may see of it. */
export class Restrictor {
  /** The tables of which something is hidden. */
  readonly restricted: Table[] = [];
  private expressions = 0;

  constructor(
    private readonly scope: StatementScope,
    private readonly model: Model,
  ) {}

  select(node: SelectQueryNode, outer: Names = new Map()): SelectQueryNode {
    requireOnly(node, [...SELECT_CLAUSES, 'with', 'from', 'joins']);
    const names = new Map(outer);
    const common = node.with && this.commonTables(node.with, names);
    return {
      kind: 'SelectQueryNode',
      with: common,
      from: node.from && FromNode.create(node.from.froms.map((source) => this.source(source, names))),
      joins: node.joins?.map((join) => this.join(join, names)),
      ...Object.fromEntries(SELECT_CLAUSES.map((clause) => [clause, node[clause] && this.nodes(node[clause], names)])),
    };
  }

  /** They are renamed, so that none can stand in for a table that a condition reads, or fall back on a real one. */
  private commonTables(node: WithNode, names: Map<string, string>): WithNode {
    requireOnly(node, ['expressions', 'recursive']);
    const renamed = node.expressions.map((expression) => {
      const { name } = expression.name.table.table.identifier;
      if (this.model.tables.some((table) => table.sqlName.toLowerCase() === name.toLowerCase()))
        throw new Unchecked(`a common table expression named like the table "${name}"`);
      return { expression, name, given: `_c${this.expressions++}` };
    });
    if (node.recursive) for (const { name, given } of renamed) names.set(name, given);
    const expressions = renamed.map(({ expression, name, given }) => {
      requireOnly(expression, ['name', 'expression', 'materialized']);
      if (!SelectQueryNode.is(expression.expression))
        throw new Unchecked('a common table expression that is not a select');
      const body = this.select(expression.expression, names);
      names.set(name, given);
      const columns = expression.name.columns?.map((column) => this.node(column, names));
      return {
        ...expression,
        name: { kind: expression.name.kind, table: TableNode.create(given), columns },
        expression: body,
      };
    });
    return { kind: 'WithNode', recursive: node.recursive, expressions } as WithNode;
  }

  private join(node: JoinNode, names: Names): JoinNode {
    requireOnly(node, ['joinType', 'table', 'on']);
    if (!JOIN_TYPES.includes(node.joinType)) throw new Unchecked(`a ${node.joinType}`);
    return {
      ...node,
      table: this.source(node.table, names),
      on: node.on && (this.node(node.on, names) as JoinNode['on']),
    };
  }

  private source(aliased: OperationNode, names: Names): OperationNode {
    const node = AliasNode.is(aliased) ? aliased.node : aliased;
    const alias = AliasNode.is(aliased) ? aliased.alias : TableNode.is(node) ? node.table.identifier : undefined;
    if (!alias || !IdentifierNode.is(alias)) throw new Unchecked('a source without a plain alias');
    return AliasNode.create(this.unaliasedSource(node, names), this.node(alias, names));
  }

  private unaliasedSource(node: OperationNode, names: Names): OperationNode {
    if (node instanceof TrustedSource) return node.build(this.scope).toOperationNode();
    if (SelectQueryNode.is(node)) return this.select(node, names);
    if (!TableNode.is(node)) throw new Unchecked(RawNode.is(node) ? 'raw SQL' : `a ${node.kind} as a source of rows`);
    const given = !node.table.schema && names.get(node.table.identifier.name);
    if (given) return TableNode.create(given);
    const table = tableNamed(node, this.model);
    const { source, isRestricted } = guardedSource(this.scope, table);
    if (isRestricted) this.restricted.push(table);
    return source.toOperationNode();
  }

  private nodes(value: unknown, names: Names): unknown {
    return Array.isArray(value)
      ? value.map((node) => this.node(node, names))
      : this.node(value as OperationNode, names);
  }

  private node(node: OperationNode, names: Names): OperationNode {
    if (SelectQueryNode.is(node)) return this.select(node, names);
    // Outside FROM and JOIN a table's name can only be an alias, which has no schema.
    if (TableNode.is(node)) return TableNode.create((this.node(node.table.identifier, names) as IdentifierNode).name);
    if (ReferenceNode.is(node))
      return {
        kind: node.kind,
        column: this.node(node.column, names),
        table: node.table && this.node(node.table, names),
      } as ReferenceNode;
    if (RawNode.is(node)) {
      if (!isDirection(node)) throw new Unchecked('raw SQL');
      return RawNode.createWithSql(node.sqlFragments.join(''));
    }
    const parts = Object.hasOwn(KNOWN_NODES, node.kind) && KNOWN_NODES[node.kind];
    if (!parts) throw new Unchecked(`a ${node.kind}`);
    requireOnly(node, Object.keys(parts));
    this.checkOperands(node);
    const checked = Object.entries(node).map(([name, value]) => {
      const part = parts[name];
      if (!part || value === undefined) return [name, value];
      if (part === NODES) return [name, this.nodes(value, names)];
      if (!part(value)) throw new Unchecked(`"${String(value)}" in a ${node.kind}`);
      return [name, this.bound(node, name, value)];
    });
    return Object.fromEntries(checked);
  }

  private checkOperands(node: OperationNode): void {
    if (ValueNode.is(node) && node.immediate && !isPlainLiteral(node)) throw new Unchecked('text written into the SQL');
    if (UnaryOperationNode.is(node) && !(OperatorNode.is(node.operator) && UNARY.includes(node.operator.operator)))
      throw new Unchecked('this operator before one operand');
    if (!BinaryOperationNode.is(node)) return;
    if (!OperatorNode.is(node.operator)) throw new Unchecked('raw SQL as an operator');
    // To SQLite, `x in name` reads the table with that name.
    const right = ParensNode.is(node.rightOperand) ? undefined : node.rightOperand;
    if (/\bin$/.test(node.operator.operator) && right && !LISTS.includes(right.kind))
      throw new Unchecked('"in" before anything but a list or a select');
  }

  private bound(node: OperationNode, part: string, value: unknown): unknown {
    const { plain } = this.scope.dialect;
    if (node.kind === 'PrimitiveValueListNode') return (value as unknown[]).map(plain);
    return ValueNode.is(node) && part === 'value' && !node.immediate ? plain(value) : value;
  }
}
