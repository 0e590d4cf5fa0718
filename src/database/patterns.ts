import type { TextPattern } from './dialect.js';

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
