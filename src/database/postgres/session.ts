import type { Link } from '../pool.js';

/** The settings on which an answer depends, each with the value that Rowgate gives it and a test for one that is as good. */
const ANSWER_SETTINGS: Readonly<Record<string, readonly [string, RegExp?]>> = {
  TimeZone: ['UTC', /^(Etc\/)?(UTC|GMT)$/],
  // This leaves the order of day and month, by which the team's own SQL may read dates.
  DateStyle: ['ISO', /^ISO/],
  IntervalStyle: ['postgres'],
  extra_float_digits: ['1', /^[123]$/],
  bytea_output: ['hex'],
  client_encoding: ['UTF8'],
  standard_conforming_strings: ['on'],
  array_nulls: ['on'],
  transform_null_equals: ['off'],
  quote_all_identifiers: ['off'],
  gin_fuzzy_search_limit: ['0'],
  default_transaction_isolation: ['read committed'],
};

const wanted = Object.entries(ANSWER_SETTINGS).map(([name, [value, asGood]]) => ({ name, value, asGood }));

/**
 * Sets the session up, and says whether it did. A pooler such as PgBouncer makes up the process id that it reports.
 * Behind one, sessions are shared, so nothing is set in them.
 */
export async function claimSession(
  link: Pick<Link, 'query'>,
  processId: number,
  more: Record<string, string>,
): Promise<boolean> {
  const settings = {
    ...Object.fromEntries(wanted.map(({ name, value }) => [name, value])),
    // Compiling a plan to machine code can take far longer than running it.
    jit: 'off',
    // Its cost under a LIMIT is underrated: it makes a page walk the whole table past an index.
    enable_memoize: 'off',
    // Only a transaction that Rowgate began may be deferrable: a write goes by that.
    default_transaction_deferrable: 'off',
    ...more,
  };
  const { rows } = await link.query({
    text: `select set_config(key, value, false) from json_each_text($1)
      where current_setting(key, true) is not null and pg_backend_pid() = $2`,
    values: [JSON.stringify(settings), processId],
  });
  return rows.length > 0;
}

/** For a session that is not Rowgate's to change. Undefined where it is already as it must be. */
export async function preambleFor(link: Pick<Link, 'query'>): Promise<string | undefined> {
  const text = `select ${wanted.map(({ name }) => `current_setting('${name}', true) as "${name}"`).join(', ')}`;
  const [found = {}] = (await link.query({ text, values: [] })).rows;
  const wrong = wanted.filter(
    ({ name, value, asGood }) => found[name] !== null && found[name] !== value && !asGood?.test(String(found[name])),
  );
  if (wrong.length === 0) return undefined;
  return `select ${wrong.map(({ name, value }) => `set_config('${name}', '${value}', true)`).join(', ')}`;
}

export async function usesRowSecurity(link: Pick<Link, 'query'>): Promise<boolean> {
  const { rows } = await link.query({ text: 'select from pg_class where relrowsecurity limit 1', values: [] });
  return rows.length > 0;
}
