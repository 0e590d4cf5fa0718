const NAME = /[\p{L}_][\p{L}\p{M}\p{N}_]*/uy;
const SPACE = /[\s\u200b\u2060]*/y;

/** The text that a sticky pattern matches at `offset`, or nothing. */
export function matchAt(pattern: RegExp, text: string, offset: number): string {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0] ?? '';
}

export const nameAt = (text: string, offset: number) => matchAt(NAME, text, offset);

export const skipSpace = (text: string, offset: number) => offset + matchAt(SPACE, text, offset).length;

export function endOfLine(text: string, offset: number): number {
  const end = text.indexOf('\n', offset);
  return end < 0 ? text.length : end;
}

/** Editors pair curly quotes in every order, so any of them closes any other. */
const CURLY = '“”„';

export const opensString = (character: string | undefined) =>
  character !== undefined && `"«${CURLY}`.includes(character);

export interface QuotedString {
  /** The offset after the closing quote. */
  readonly end: number;
  /** The content, cut where a doubled quote stands for one. */
  readonly ranges: readonly (readonly [number, number])[];
}

/** Reads a string in plain quotes, or in the «» and “” that text pasted from the web has. */
export function scanString(text: string, start: number): QuotedString | undefined {
  if (text[start] === '«') {
    for (let at = start, depth = 0; at < text.length; at++) {
      if (text[at] === '«') depth++;
      else if (text[at] === '»' && --depth === 0) return { end: at + 1, ranges: [[start + 1, at]] };
    }
    return undefined;
  }
  const quotes = text[start] === '"' ? '"' : CURLY;
  const ranges: [number, number][] = [];
  for (let at = start + 1, from = at; at < text.length; at++) {
    if (!quotes.includes(text.charAt(at))) continue;
    ranges.push([from, at]);
    if (!quotes.includes(text[at + 1] ?? '\n')) return { end: at + 1, ranges };
    from = ++at + 1;
  }
  return undefined;
}

export const contentOf = (text: string, { ranges }: QuotedString) =>
  ranges.map(([from, to]) => text.slice(from, to)).join('"');

/** Quotes text for a message. A character that can't be seen is given by its code. */
export const showText = (text: string) =>
  /^\p{C}$/u.test(text)
    ? `the character U+${text.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`
    : `"${text}"`;
