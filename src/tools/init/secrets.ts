import { snakeCase } from 'change-case';
import type { Link } from './links.js';
import type { FoundColumn, FoundTable } from './survey.js';

const SECRET =
  /passw(or)?d|passphrase|(^|_)(pwd|pw|pass|pin|secrets?|tokens?|salt|t?otp|credentials?|apikeys?|(api|access|auth|private|secret|session|signing|encryption)_keys?|(auth|authorization|backup|recovery|reset|verification)_codes?|code_(verifier|challenge))(_|$)/;
/** As in `token_type`, which only tells of a secret. */
const ABOUT_ONE =
  /_(id|type|kind|name|url|uri|status|method|algorithm|format|scheme|scopes?|at|time|timestamp|expires|expiry)$/;
/** What holds the secret in a table that is named for it, such as `api_keys`. */
const BARE = /^(hashed_|encrypted_)?(key|value|code|hash|digest)(_hash|_digest)?$/;

/** By its name, a column that holds a password, a token or the like. */
function looksSecret({ layout }: FoundTable, { name, domain, types, enumValues }: FoundColumn): boolean {
  if (!['text', 'bytes', 'uuid', 'json', 'array'].includes(domain) || enumValues || types[0]?.labels) return false;
  const words = snakeCase(name);
  return BARE.test(words) ? SECRET.test(snakeCase(layout.name)) : SECRET.test(words) && !ABOUT_ONE.test(words);
}

/** The columns that look secret or hold the values of one that does, and the tables that have one in their key. */
export function secretsIn(tables: readonly FoundTable[], links: readonly Link[]): Set<FoundTable | FoundColumn> {
  const secrets = new Set<FoundTable | FoundColumn>(
    tables.flatMap((table) => table.columns.filter((column) => looksSecret(table, column))),
  );
  for (const secret of secrets) {
    for (const table of tables) if (table.key.some((column) => column === secret)) secrets.add(table);
    for (const { columns, target, targetColumns, isPlain } of links)
      for (const [index, column] of columns.entries())
        if (targetColumns[index] === secret || (isPlain && target === secret)) secrets.add(column);
  }
  return secrets;
}
