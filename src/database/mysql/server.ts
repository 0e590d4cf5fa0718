import type { Loan } from '../adopted-pool.js';
import { codeOf } from '../failures.js';
import type { Link } from '../pool.js';
import { BINARY_COLLATION } from './codec.js';

/** What differs between MariaDB and MySQL. */
export interface Flavour {
  readonly isMariaDb: boolean;
}

/** The first with JSON_TABLE, and with casts to a double. */
const OLDEST = { MariaDB: '10.6.0', MySQL: '8.0.17' };

/** The limit overrides `sql_select_limit`. */
async function selectValue(link: Link, expression: string): Promise<string> {
  const { rows } = await link.query({ text: `select ${expression} as value limit 1`, values: [] });
  return String(rows[0]?.value);
}

export async function readFlavour(link: Link): Promise<Flavour> {
  const version = await selectValue(link, 'version()');
  const isMariaDb = /mariadb/i.test(version);
  const name = isMariaDb ? 'MariaDB' : 'MySQL';
  if (version.localeCompare(OLDEST[name], 'en', { numeric: true }) < 0)
    throw new Error(`Rowgate needs ${name} ${OLDEST[name]} or later, and this is ${version}`);
  return { isMariaDb };
}

/** The variables on which an answer depends, each with its value as SQL. */
async function answerSettings(link: Link, { isMariaDb }: Flavour): Promise<[string, string][]> {
  // Two of them go by other names on other servers.
  const named = (name: string, otherwise: string) =>
    selectValue(link, `@@${name}`).then(
      () => name,
      (error) => (codeOf(error) === 'ER_UNKNOWN_SYSTEM_VARIABLE' ? otherwise : Promise.reject(error)),
    );
  const isolation = await named('transaction_isolation', 'tx_isolation');
  const depth = await named('max_recursive_iterations', 'cte_max_recursion_depth');
  return Object.entries({
    [isolation]: "'REPEATABLE-READ'",
    time_zone: "'+00:00'",
    autocommit: '1',
    completion_type: "'NO_CHAIN'",
    // Without the last, a new row with the key 0 would be stored under another key than the one that is checked.
    sql_mode: "'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO'",
    sql_safe_updates: '0',
    sql_select_limit: '18446744073709551615',
    sql_big_selects: '1',
    sql_auto_is_null: '0',
    foreign_key_checks: '1',
    unique_checks: '1',
    div_precision_increment: '4',
    default_week_format: '0',
    // On MySQL the greater of a signed and an unsigned number is a decimal, which these refuse.
    group_concat_max_len: 'cast(greatest(@@group_concat_max_len, 1048576) as unsigned)',
    max_sort_length: 'cast(greatest(@@max_sort_length, 1024) as unsigned)',
    lc_time_names: "'en_US'",
    // A broken constraint is named only in the error's words, and a check's columns only by their quotes.
    lc_messages: "'en_US'",
    sql_quote_show_create: '1',
    // The cache gives one row the answer that it gave another whose text is equal by collation.
    ...(isMariaDb && { optimizer_switch: "'subquery_cache=off'", check_constraint_checks: '1' }),
    // Past this depth MariaDB would leave the rest of a hierarchy out, with only a warning.
    [depth]: '4294967295',
  });
}

const setting = (assignments: readonly (readonly [string, string])[]) =>
  assignments.map(([name, value]) => `${name} = ${value}`).join(', ');

/** Sets up a connection of Rowgate's own, whatever the server's defaults. */
export async function claimSession(link: Link, statementMs: number): Promise<void> {
  const flavour = await readFlavour(link);
  const settings = setting([
    ...(await answerSettings(link, flavour)),
    ['innodb_lock_wait_timeout', String(Math.ceil(statementMs / 1000))],
    flavour.isMariaDb
      ? ['max_statement_time', String(statementMs / 1000)]
      : ['max_execution_time', String(statementMs)],
  ]);
  await link.query({ text: `set names utf8mb4 collate ${BINARY_COLLATION}, ${settings}`, values: [] });
}

/** The character set is the team's to choose, since their driver must agree with it. */
export async function loanFor(link: Link): Promise<Loan> {
  const flavour = await readFlavour(link);
  if ((await selectValue(link, '@@collation_connection')) !== BINARY_COLLATION)
    throw new Error(`its connections need the charset "${BINARY_COLLATION}"`);
  const wanted = await answerSettings(link, flavour);
  const saving = wanted.map(([name]) => [`@rowgate_${name}`, `@@session.${name}`] as const);
  return {
    enter: `set ${setting([...saving, ...wanted])}`,
    leave: `set ${setting(wanted.map(([name]) => [name, `@rowgate_${name}`]))}`,
  };
}
