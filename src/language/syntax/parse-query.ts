import { SourceError } from '../../source/problems.js';
import type { Token } from '../text/lexer.js';
import { parseExpression, parseSubquery } from './parse-expression.js';
import type { TokenStream } from './token-stream.js';
import { type From, type JoinType, type Path, pathText, type Query, type Restriction, type Select } from './tree.js';

export const virtualTableError = (path: Path) =>
  new SourceError(
    `"${pathText(path)}" is a virtual table, which is not allowed in a restriction. Use a subquery over the register itself.`,
    path[0].place,
  );

function parseAlias(stream: TokenStream): Token | undefined {
  if (stream.accept('AS')) return stream.expectKind('name', 'an alias');
  const next = stream.peek();
  // LIMIT is SQL's word and not ours; as an alias it would hide the helpful error.
  return next.kind === 'name' && !next.keyword && !/^limit$/i.test(next.text) ? stream.next() : undefined;
}

function parseSource(stream: TokenStream): From {
  if (stream.at('(')) {
    const query = parseSubquery(stream);
    return { kind: 'query', query, alias: parseAlias(stream) ?? stream.fail('"AS" and a name for the subquery') };
  }
  const path = stream.path('a type');
  if (stream.at('(')) throw virtualTableError(path);
  return { kind: 'table', path, alias: parseAlias(stream) };
}

function parseJoinType(stream: TokenStream): JoinType | undefined {
  if (stream.accept('JOIN')) return 'inner';
  const word = (['INNER', 'LEFT', 'RIGHT', 'FULL'] as const).find((candidate) => stream.accept(candidate));
  if (!word) return undefined;
  if (word !== 'INNER') stream.accept('OUTER');
  stream.expect('JOIN');
  return word.toLowerCase() as JoinType;
}

/** The right side may have joins of its own before the ON, as 1C's query constructor writes them. */
function parseJoins(stream: TokenStream, first: From): From {
  let left = first;
  for (;;) {
    const at = stream.peek();
    const type = parseJoinType(stream);
    if (!type) return left;
    stream.deepen();
    const right = parseJoins(stream, parseSource(stream));
    stream.expect('ON');
    left = { kind: 'join', at, type, left, right, on: parseExpression(stream) };
  }
}

function parseFrom(stream: TokenStream): From {
  return stream.nested(() => {
    let left = parseJoins(stream, parseSource(stream));
    while (stream.at(',')) {
      stream.deepen();
      left = parseJoins(stream, { kind: 'join', at: stream.next(), type: 'inner', left, right: parseSource(stream) });
    }
    return left;
  });
}

function parseSelect(stream: TokenStream, keepsDuplicates: boolean): Select {
  const at = stream.expect('SELECT');
  let distinct = stream.accept('DISTINCT');
  const top = stream.peek(1).kind === 'number' && stream.accept('TOP') ? stream.next() : undefined;
  if (top && !/^\d{1,15}$/.test(top.text))
    throw new SourceError('"TOP" needs a whole number of at most 15 digits.', top.place);
  distinct ||= stream.accept('DISTINCT');
  const columns = stream.accept('*')
    ? []
    : stream.commaList(() => ({ value: parseExpression(stream), alias: parseAlias(stream) }));
  const from = stream.accept('FROM') ? parseFrom(stream) : undefined;
  const where = stream.accept('WHERE') ? parseExpression(stream) : undefined;
  const groupBy = stream.accept('GROUP') && stream.expect('BY') ? stream.commaList(() => parseExpression(stream)) : [];
  const having = stream.accept('HAVING') ? parseExpression(stream) : undefined;
  return { at, keepsDuplicates, distinct, top, columns, from, where, groupBy, having };
}

function refuseTotals(stream: TokenStream): void {
  if (stream.at('TOTALS'))
    throw new SourceError('"TOTALS" («ИТОГИ») is not allowed in a restriction.', stream.peek().place);
}

export function parseQuery(stream: TokenStream): Query {
  return stream.nested(() => {
    const selects: [Select, ...Select[]] = [parseSelect(stream, false)];
    while (stream.accept('UNION')) selects.push(parseSelect(stream, stream.accept('ALL')));
    const parseOrder = () => ({
      value: parseExpression(stream),
      descending: !stream.accept('ASC') && stream.accept('DESC'),
    });
    const orderBy = stream.accept('ORDER') && stream.expect('BY') ? stream.commaList(parseOrder) : [];
    refuseTotals(stream);
    return { selects, orderBy };
  });
}

/** `WHERE c`, `Alias WHERE c` or `Alias FROM Type AS Alias [joins] [WHERE c]`. No text at all restricts nothing. */
export function parseRestriction(stream: TokenStream): Restriction {
  if (stream.peek().kind === 'end') return {};
  const start = stream.peek();
  const alias = start.kind === 'name' && !stream.at('WHERE') ? stream.path('an alias') : undefined;
  const from = alias && stream.accept('FROM') ? parseFrom(stream) : undefined;
  if (!from && !stream.at('WHERE')) {
    throw new SourceError('A restriction starts with "WHERE", with "Alias WHERE" or with "Alias FROM".', start.place);
  }
  const where = stream.accept('WHERE') ? parseExpression(stream) : undefined;
  refuseTotals(stream);
  return { alias, from, where };
}

/** Parses all of a stream: text left over is an error, never ignored. */
export function parseWhole<T>(stream: TokenStream, parse: (stream: TokenStream) => T): T {
  const result = parse(stream);
  stream.expectKind('end', 'the end of the text');
  return result;
}
