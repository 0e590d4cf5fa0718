import { isColumnDataType } from 'kysely';
import type { Dialect } from '../../database/dialect.js';

export type DialectName = Dialect['name'];

const words = (text: string) => text.split(/\s+/);

/** Functions that read nothing but their arguments and the clock. Any other could read a table, or a file. */
const FUNCTIONS = words(`count sum avg min max string_agg group_concat array_agg json_agg to_json bool_and bool_or any
  row_number rank dense_rank ntile lag lead first_value last_value
  coalesce nullif ifnull greatest least abs sign round floor ceil ceiling mod power sqrt
  lower upper length char_length trim ltrim rtrim substr substring left right replace concat concat_ws instr strpos
  now date date_trunc date_part strftime to_char date_format year month day`);

/** PostgreSQL ranks a document by its own words alone. `ts_stat` and `ts_rewrite` are missing because they run SQL. */
const OWN_FUNCTIONS: Record<DialectName, readonly string[]> = {
  postgres: words(`to_tsvector to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery
    ts_rank ts_rank_cd ts_headline setweight
    to_jsonb jsonb_agg json_build_object jsonb_build_object json_array_length jsonb_array_length`),
  sqlite: words('json json_extract json_object json_array json_group_array json_array_length'),
  mysql: words('json_extract json_unquote json_value json_contains json_object json_array json_arrayagg json_length'),
};

export const ORDERING_OPERATORS = words('= == != <> < <= > >=');

export const JSON_OPERATORS = ['->', '->>'];

export const UNARY_OPERATORS = ['not', '-', 'exists', 'not exists'];

const BINARY_OPERATORS = [
  ...ORDERING_OPERATORS,
  ...JSON_OPERATORS,
  ...words('in is like ilike regexp between <=> ~ ~* !~ !~* && + - * / % & | ||'),
  'not in',
  'is not',
  'not like',
  'not ilike',
  'is distinct from',
  'is not distinct from',
  'between symmetric',
];

/** To the other databases, "@" and "?" start a variable or a placeholder. */
const POSTGRES_OPERATORS = words('@> <@ ^@ @@ <-> ? ?& ?|');

/** Types that Kysely has no name for, so that its users write them as `sql` text. */
export const SPELT_TYPES = words('regconfig tsvector tsquery signed unsigned');

export function isFunction(name: unknown, dialect: DialectName): boolean {
  // Some letters outside ASCII have a lower case inside it.
  if (typeof name !== 'string' || !/^\w+$/.test(name)) return false;
  return FUNCTIONS.includes(name.toLowerCase()) || OWN_FUNCTIONS[dialect].includes(name.toLowerCase());
}

export const isBinaryOperator = (operator: string, dialect: DialectName) =>
  BINARY_OPERATORS.includes(operator) || (dialect === 'postgres' && POSTGRES_OPERATORS.includes(operator));

/** Kysely 0.29 also knows SQL Server's `datetime2`, and gives something truthy for "constructor" and its like. */
const isBuiltInType = (name: string) => isColumnDataType(name) === true && !name.startsWith('datetime2');

/** A cast to a type of the team's own could run a function of theirs. */
export const isDataType = (name: unknown) =>
  typeof name === 'string' && (isBuiltInType(name) || SPELT_TYPES.includes(name));
