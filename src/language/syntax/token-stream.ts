import { didYouMean } from '../../source/names.js';
import { SourceError } from '../../source/problems.js';
import { LANGUAGE_LIMITS } from '../limits.js';
import { opensString, showText } from '../text/characters.js';
import { type Keyword, keywordNames } from '../text/keywords.js';
import type { Token } from '../text/lexer.js';
import type { Path } from './tree.js';

type Punctuation = '(' | ')' | ',' | '.' | '*' | '-';

function describe(token: Token): string {
  if (token.kind === 'end') return 'the end of the text';
  if (token.kind === 'string') return 'a string';
  if (token.kind === 'invalid' && opensString(token.text[0])) return 'a string that is never closed';
  return showText(token.written);
}

function hintFor(token: Token): string {
  if (token.kind === 'invalid' && "'‘’".includes(token.text)) return ' Strings go in double quotes.';
  if (token.kind === 'invalid' && token.text === '--') return ' Comments start with "//".';
  if (token.kind !== 'name' || token.keyword) return '';
  if (/^limit$/i.test(token.text)) return ' Write "SELECT TOP n" to limit a subquery.';
  return token.text.length > 3 ? didYouMean(token.text, keywordNames) : '';
}

export class TokenStream {
  position = 0;
  private depth = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly end: Token,
    /** Gets the tokens of each expression, for an explanation. */
    private readonly spans?: Map<object, readonly Token[]>,
  ) {}

  /** Notes that the node was written from `start` up to here. */
  spanning<T extends object>(start: number, node: T): T {
    if (this.spans?.has(node) === false) this.spans.set(node, this.tokens.slice(start, this.position));
    return node;
  }

  peek(ahead = 0): Token {
    return this.tokens[this.position + ahead] ?? this.end;
  }

  next(): Token {
    return this.tokens[this.position++] ?? this.end;
  }

  at(wanted: Keyword | Punctuation, ahead = 0): boolean {
    const token = this.peek(ahead);
    if (token.kind === 'symbol') return token.text === wanted;
    return token.keyword === wanted || (wanted === 'BY' && token.keyword === 'ON');
  }

  accept(wanted: Keyword | Punctuation): boolean {
    const found = this.at(wanted);
    if (found) this.position++;
    return found;
  }

  expect(wanted: Keyword | Punctuation): Token {
    return this.at(wanted) ? this.next() : this.fail(`"${wanted}"`);
  }

  expectKind(kind: Token['kind'], description: string): Token {
    return this.peek().kind === kind ? this.next() : this.fail(description);
  }

  fail(expected: string): never {
    const token = this.peek();
    throw new SourceError(`Expected ${expected}, but found ${describe(token)}.${hintFor(token)}`, token.place);
  }

  path(description: string): Path {
    const path: [Token, ...Token[]] = [this.expectKind('name', description)];
    while (this.accept('.')) path.push(this.expectKind('name', 'a name after the dot'));
    if (path.length > LANGUAGE_LIMITS.pathLength) {
      throw new SourceError(`A path may have at most ${LANGUAGE_LIMITS.pathLength} names.`, path[0].place);
    }
    return path;
  }

  commaList<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  /** Counts one more level of the tree, until the enclosing `nested` returns. Later steps recurse over the tree. */
  deepen(): void {
    if (++this.depth > LANGUAGE_LIMITS.expressionDepth) {
      throw new SourceError(
        `The text nests past the limit of ${LANGUAGE_LIMITS.expressionDepth} levels.`,
        this.peek().place,
      );
    }
  }

  nested<T>(parse: () => T): T {
    const { depth } = this;
    this.deepen();
    const result = parse();
    this.depth = depth;
    return result;
  }
}
