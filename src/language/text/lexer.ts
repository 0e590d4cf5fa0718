import type { Place } from '../../source/place.js';
import type { Right } from '../rights.js';
import { contentOf, endOfLine, matchAt, nameAt, opensString, scanString, skipSpace } from './characters.js';
import { directiveNamed, type Keyword, keywordNamed } from './keywords.js';
import type { MappedText } from './mapped-text.js';

/** `invalid` is an error only when parsed, since a branch that is never taken may hold anything. */
export type TokenKind = 'name' | 'string' | 'number' | 'parameter' | 'symbol' | 'directive' | 'invalid' | 'end';

export class Token {
  readonly keyword: Keyword | undefined;

  constructor(
    readonly kind: TokenKind,
    /** A string's content, a parameter's or a directive's name, or else the text as written. */
    readonly text: string,
    private readonly source: MappedText,
    readonly offset: number,
    readonly end: number,
  ) {
    this.keyword = kind === 'name' ? keywordNamed(text) : undefined;
  }

  get place(): Place {
    return this.source.placeAt(this.offset);
  }

  get written(): string {
    return this.source.text.slice(this.offset, this.end);
  }

  /** An end of text at this token's place. */
  asEnd(): Token {
    return new Token('end', '', this.source, this.offset, this.offset);
  }

  /** Set on the string that `#CurrentAccessRightName` gave. */
  get right(): Right | undefined {
    return this.source.pieceAt(this.offset)?.right;
  }
}

const NUMBER = /\d+(\.\d+)?/y;
const SYMBOL = /<>|!=|<=|>=|[-+*/=<>(),.]/y;

function tokenAt(source: MappedText, at: number): Token {
  const { text } = source;
  const token = (kind: TokenKind, content: string, length = content.length) =>
    new Token(kind, content, source, at, at + length);
  const name = nameAt(text, at);
  if (name) return token('name', name);
  // In SQL this starts a comment. Read as two signs, the comment's words would become part of the condition.
  if (text.startsWith('--', at)) return token('invalid', '--');
  const symbol = matchAt(SYMBOL, text, at);
  if (symbol) return token('symbol', symbol === '!=' ? '<>' : symbol);
  const number = matchAt(NUMBER, text, at);
  // `1e5` must not pass for the number 1 with the alias `e5`.
  const suffix = number && nameAt(text, at + number.length);
  if (number) return token(suffix ? 'invalid' : 'number', number + suffix);
  const string = opensString(text[at]) ? scanString(text, at) : undefined;
  if (string) return token('string', contentOf(text, string), string.end - at);
  const marked = nameAt(text, at + 1);
  if (text[at] === '&' && marked) return token('parameter', marked, marked.length + 1);
  const directive = text[at] === '#' ? directiveNamed(marked) : undefined;
  if (directive) return token('directive', directive, marked.length + 1);
  // An unclosed string takes the rest, or each later quote would scan to the end again.
  return token('invalid', text.charAt(at), opensString(text[at]) ? text.length - at : 1);
}

export function tokenize(source: MappedText): Token[] {
  const { text } = source;
  const tokens: Token[] = [];
  for (let at = skipSpace(text, 0); at < text.length; at = skipSpace(text, at)) {
    // Only a template's argument still holds comments, and they must not swallow the rest of the template's line.
    const afterComment = text.startsWith('//', at) ? source.endOfArgumentAt(at, endOfLine(text, at)) : undefined;
    if (afterComment !== undefined && afterComment > at + 1) {
      at = afterComment;
      continue;
    }
    const token = tokenAt(source, at);
    tokens.push(token);
    at = token.end;
  }
  return tokens;
}

export const endToken = (source: MappedText) => new Token('end', '', source, source.text.length, source.text.length);

/** Tokens as they were written, on one line. */
export const writtenText = (tokens: readonly Token[]) =>
  tokens
    .map((token, index) => (token.offset > (tokens[index - 1]?.end ?? token.offset) ? ' ' : '') + token.written)
    .join('');
