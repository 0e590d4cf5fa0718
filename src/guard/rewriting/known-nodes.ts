import type { OperationNodeKind } from 'kysely';

/** Functions that read nothing but their arguments. Any other could read a table, or a file. */
const FUNCTIONS = `count sum avg min max string_agg group_concat array_agg json_agg to_json bool_and bool_or any
  row_number rank dense_rank ntile lag lead first_value last_value
  coalesce nullif ifnull greatest least abs sign round floor ceil ceiling mod power sqrt
  lower upper length char_length trim ltrim rtrim substr substring left right replace concat concat_ws instr strpos
  now date date_trunc date_part strftime to_char date_format year month day`.split(/\s+/);

const OPERATORS = [
  '=',
  '==',
  '!=',
  '<>',
  '<',
  '<=',
  '>',
  '>=',
  'in',
  'not in',
  'is',
  'is not',
  'like',
  'not like',
  'ilike',
  'not ilike',
  'is distinct from',
  'is not distinct from',
  '<=>',
  '~',
  '~*',
  '!~',
  '!~*',
  'regexp',
  '@>',
  '<@',
  '&&',
  '+',
  '-',
  '*',
  '/',
  '%',
  '&',
  '|',
  '||',
  '->',
  '->>',
  'not',
  'exists',
  'not exists',
];

/** A part that holds nodes, which are checked in their turn. */
export const NODES = 'nodes';

type Part = typeof NODES | ((value: unknown) => boolean);

const oneOf =
  (...values: unknown[]): Part =>
  (value) =>
    values.includes(value);
const isFlag = oneOf(true, false);
/** A driver that writes values into the text would take a "?" for a placeholder, and shift the guard's own values. */
const isName: Part = (value) => typeof value === 'string' && !value.includes('\0') && !value.includes('?');
const isFunction: Part = (value) => typeof value === 'string' && FUNCTIONS.includes(value.toLowerCase());
const isBound: Part = () => true;
const nodes = (...names: string[]): Record<string, Part> => Object.fromEntries(names.map((name) => [name, NODES]));

/**
 * Every kind of node that can't name a table, with every part that it may have. Kysely writes some parts into
 * the SQL as they are, so each is tested. Whatever is not here is refused.
 */
export const KNOWN_NODES: Partial<Record<OperationNodeKind, Record<string, Part>>> = {
  IdentifierNode: { name: isName },
  ColumnNode: nodes('column'),
  SelectAllNode: {},
  SelectionNode: nodes('selection'),
  AliasNode: nodes('node', 'alias'),
  ValueNode: { value: isBound, immediate: isFlag },
  PrimitiveValueListNode: { values: Array.isArray },
  ValueListNode: nodes('values'),
  TupleNode: nodes('values'),
  ParensNode: nodes('node'),
  AndNode: nodes('left', 'right'),
  OrNode: nodes('left', 'right'),
  OperatorNode: { operator: oneOf(...OPERATORS) },
  BinaryOperationNode: nodes('leftOperand', 'operator', 'rightOperand'),
  UnaryOperationNode: nodes('operator', 'operand'),
  CaseNode: { ...nodes('value', 'when', 'else'), isStatement: oneOf(false) },
  WhenNode: nodes('condition', 'result'),
  CastNode: nodes('expression', 'dataType'),
  DataTypeNode: { dataType: (value) => /^[a-z0-9]+( precision)?(\(\d+(, ?\d+)?\))?$/.test(String(value)) },
  FunctionNode: { func: isFunction, arguments: NODES },
  AggregateFunctionNode: {
    func: isFunction,
    distinct: isFlag,
    ...nodes('aggregated', 'orderBy', 'withinGroup', 'filter', 'over'),
  },
  OverNode: nodes('orderBy', 'partitionBy'),
  PartitionByNode: nodes('items'),
  PartitionByItemNode: nodes('partitionBy'),
  WhereNode: nodes('where'),
  OnNode: nodes('on'),
  HavingNode: nodes('having'),
  GroupByNode: nodes('items'),
  GroupByItemNode: nodes('groupBy'),
  OrderByNode: nodes('items'),
  OrderByItemNode: { ...nodes('orderBy', 'direction', 'collation'), nulls: oneOf('first', 'last') },
  CollateNode: nodes('collation'),
  LimitNode: nodes('limit'),
  OffsetNode: nodes('offset'),
  SetOperationNode: { operator: oneOf('union', 'intersect', 'except'), all: isFlag, expression: NODES },
  SelectModifierNode: {
    modifier: oneOf('Distinct', 'ForUpdate', 'ForNoKeyUpdate', 'ForShare', 'ForKeyShare', 'NoWait', 'SkipLocked'),
  },
};

export const JOIN_TYPES = [
  'InnerJoin',
  'LeftJoin',
  'RightJoin',
  'FullJoin',
  'CrossJoin',
  'LateralInnerJoin',
  'LateralLeftJoin',
  'LateralCrossJoin',
];

export const SELECT_CLAUSES = [
  'selections',
  'distinctOn',
  'where',
  'groupBy',
  'having',
  'orderBy',
  'limit',
  'offset',
  'setOperations',
  'frontModifiers',
  'endModifiers',
] as const;
