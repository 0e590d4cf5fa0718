import type { ValueType } from '../model/values.js';
import type { Claims } from './claims.js';

/** The header that chooses the active role, and the session variable that names it. */
export const ACTIVE_ROLE = 'x-hasura-role';

export const isSessionVariable = (name: string) => /^x-hasura-/i.test(name);

/** A caller's claims as rules read them. The active role is the one that they hold, whatever a claim says. */
export function withActiveRole(claims: Claims, [role, another]: readonly string[]): Claims {
  return { ...claims, [ACTIVE_ROLE]: another === undefined ? role : undefined };
}

const SPACE = String.raw`[ \t\n\r\v\f]*`;
const BARE = String.raw`(?:[^ \t\n\r\v\f"\\{},]|\\.)`;
const EMPTY_ARRAY = new RegExp(`^${SPACE}\\{${SPACE}\\}${SPACE}$`);
const ELEMENT = new RegExp(
  String.raw`(?:^${SPACE}\{|(?!^),)${SPACE}(?:"((?:[^"\\]|\\.)*)"|(${BARE}(?:${SPACE}${BARE})*))${SPACE}`,
  'gsy',
);
const ARRAY_END = new RegExp(`^\\}${SPACE}$`);

/**
 * The elements of a flat array in PostgreSQL's syntax, or undefined. The driver's parser is only for what the server
 * prints: it would keep the space in `{a, b}`, and a list of exclusions would then let `b` through.
 */
export function parseArrayLiteral(text: string): (string | null)[] | undefined {
  if (EMPTY_ARRAY.test(text)) return [];
  const matches = [...text.matchAll(ELEMENT)];
  const end = matches.reduce((length, [whole]) => length + whole.length, 0);
  if (matches.length === 0 || !ARRAY_END.test(text.slice(end))) return undefined;
  return matches.map(([, quoted, bare = '']) =>
    /^null$/i.test(bare) ? null : (quoted ?? bare).replace(/\\(.)/gs, '$1'),
  );
}

function scalarIn(value: unknown, { domain }: ValueType): unknown {
  if (domain !== 'boolean' || typeof value !== 'string') return value;
  if (/^(t|true|y|yes|on|1)$/i.test(value)) return true;
  return /^(f|false|n|no|off|0)$/i.test(value) ? false : value;
}

/** A session variable is text, which PostgreSQL would cast. Text that is no array gives undefined for a list. */
export function castVariable(value: unknown, type: ValueType, isList: boolean): unknown {
  if (!isList || typeof value !== 'string') return scalarIn(value, type);
  return parseArrayLiteral(value)?.map((element) => scalarIn(element, type));
}
