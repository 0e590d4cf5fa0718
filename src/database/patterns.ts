import { sql } from 'kysely';
import type { Sql, TextPattern } from './dialect.js';

/**
 * The characters that equal `character` when case is ignored. Spelling them out in the pattern makes a
 * match the same on every database, whatever its locale knows of other scripts.
 */
function caseVariants(character: string): string[] {
  const upper = character.toUpperCase();
  const lower = character.toLowerCase();
  const variants = [character, upper, lower, upper.toLowerCase(), ...(upper === 'Σ' ? ['ς'] : [])];
  return [...new Set(variants)].filter((variant) => [...variant].length === 1);
}

/** Text as a pattern in a syntax with `[aA]` sets. `quote` makes one character plain. */
export function anyCasePattern(text: string, quote: (character: string) => string): string {
  const spell = (character: string) => {
    const variants = caseVariants(character);
    return variants.length > 1 ? `[${variants.join('')}]` : quote(character);
  };
  return [...text].map(spell).join('');
}

export function regexPattern(text: string, { fromStart, toEnd }: TextPattern): string {
  const quote = (character: string) => character.replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
  return (fromStart ? '^' : '') + anyCasePattern(text, quote) + (toEnd ? '$' : '');
}

/** For `like … escape '!'`. */
export const likePattern = (text: string, { fromStart, toEnd }: TextPattern) =>
  (fromStart ? '' : '%') + text.replace(/[!%_]/g, '!$&') + (toEnd ? '' : '%');

type Replacement = readonly [from: string, to: string];

interface PatternSyntax {
  /** What turns a LIKE pattern without escapes into this syntax. */
  readonly steps: readonly Replacement[];
  literal(character: string): string;
}

/** A LIKE pattern that only the database knows, in another syntax. One that ends in its escape character is NULL. */
export function translatedLike(pattern: Sql, mark: string | undefined, { steps, literal }: PatternSyntax): Sql {
  const replaced = (text: Sql, replacements: readonly Replacement[]) =>
    replacements.reduce((inner, [from, to]) => sql`replace(${inner}, ${from}, ${to})`, text);
  if (!mark) return replaced(pattern, steps);
  // Noncharacters keep the escaped ones out of the way meanwhile.
  const escaped: Replacement[] = [
    [mark, '\ufdd0'],
    ['%', '\ufdd1'],
    ['_', '\ufdd2'],
  ];
  const whole = sql`case when substr(replace(${pattern}, ${mark + mark}, ''), -1) = ${mark} then null else ${pattern} end`;
  return replaced(whole, [
    ...escaped.map(([character, standIn]) => [mark + character, standIn] as const),
    [mark, ''],
    ...steps,
    ...escaped.map(([character, standIn]) => [standIn, literal(character)] as const),
  ]);
}
