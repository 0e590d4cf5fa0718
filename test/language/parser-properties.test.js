import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRestriction, parseWhole } from '../../src/language/syntax/parse-query.ts';
import { printRestriction } from '../../src/language/syntax/print.ts';
import { TokenStream } from '../../src/language/syntax/token-stream.ts';
import { endToken, Token, tokenize } from '../../src/language/text/lexer.ts';
import { MappedText } from '../../src/language/text/mapped-text.ts';
import { problemsOf } from './load.js';
import { maybe, seq, some, word } from './phrases.js';

const RUNS = { seed: 20_240_229, numRuns: 1500 };

function parse(text) {
  const file = { name: 'text', text };
  const source = new MappedText([{ text, place: { file, offset: 0 } }], { file, offset: text.length });
  return parseWhole(new TokenStream(tokenize(source), endToken(source)), parseRestriction);
}

/** A tree without its places and spellings. */
const shapeOf = (tree) =>
  JSON.stringify(tree, function (key, value) {
    if (key === 'at' && !['string', 'number', 'parameter'].includes(this.kind)) return undefined;
    if (!(value instanceof Token)) return value;
    return value.kind === 'string' ? value.text : value.text.toLowerCase();
  });

const { restriction } = fc.letrec((tie) => {
  const [value, condition, query] = [tie('value'), tie('condition'), tie('query')];
  const choice = (...options) => fc.oneof({ maxDepth: 4, depthIdentifier: 'text' }, ...options);
  const path = word('city', 'C.credit', 'Менеджер.Имя', 'Ref', 'order', 'end', 'sales.lines.quantity');
  const string = fc.string({ unit: word('a', 'Я', '"', '}', '/', ' ', '«', '\n'), maxLength: 4 });
  const source = fc.oneof(seq('Sale|Документ.Продажа.Товары', '|s|AS s|КАК Т'), seq('( SELECT 1 AS n ) AS d'));
  const join = seq('JOIN|LEFT JOIN|ПРАВОЕ ВНЕШНЕЕ СОЕДИНЕНИЕ|FULL OUTER JOIN|inner join', source, 'ON|ПО', condition);
  const joins = fc.oneof(word(''), join, seq(',', source), seq('JOIN', source, join, 'ON TRUE'));
  const select = seq(
    'SELECT|ВЫБРАТЬ',
    '|DISTINCT|ПЕРВЫЕ 3|РАЗЛИЧНЫЕ TOP 1',
    fc.oneof(word('*'), some(seq(value, '|AS x'))),
    maybe('FROM|ИЗ', source, joins, maybe('WHERE|ГДЕ', condition)),
    maybe('GROUP BY|СГРУППИРОВАТЬ ПО', some(path), maybe('HAVING|ИМЕЮЩИЕ', condition)),
  );
  const not = '|NOT|НЕ';
  return {
    value: choice(
      fc.oneof(path, word('1', '0.50', '&Flag', 'NULL', 'ИСТИНА', 'undefined', 'COUNT(*)', 'ЗНАЧЕНИЕ(Tier.GOLD)')),
      string.map((text) => `"${text.replaceAll('"', '""')}"`),
      seq(value, '+|-|*|/', value),
      seq('-', value),
      seq('(', fc.oneof(condition, query), ')'),
      seq('ISNULL (|ПОДСТРОКА (|SUM ( DISTINCT', some(value), ')'),
      seq('CAST|ВЫРАЗИТЬ', '(', value, 'AS|КАК', 'Client ) . city|NUMBER(10, 2) )|Строка )'),
      seq(
        'CASE|ВЫБОР',
        maybe(value),
        'WHEN|КОГДА',
        condition,
        'THEN|ТОГДА',
        value,
        maybe('ELSE|ИНАЧЕ', value),
        'END|КОНЕЦ',
      ),
    ),
    condition: choice(
      seq(value, '=|<>|!=|<|<=|>|>=', value),
      seq(condition, 'AND|OR|И|или', condition),
      seq('NOT|НЕ', condition),
      seq(value, 'IS|ЕСТЬ', not, 'NULL'),
      seq(fc.oneof(value, seq('(', value, ',', value, ')')), not, 'IN|В', '(', fc.oneof(some(value), query), ')'),
      seq(value, not, 'BETWEEN|МЕЖДУ', value, 'AND|И', value),
      seq(value, not, 'LIKE|ПОДОБНО', value, '|ESCAPE "!"'),
      seq(value, not, 'REFS|ССЫЛКА', 'Client|Справочник.Клиенты'),
      seq('EXISTS|СУЩЕСТВУЕТ', '(', query, ')'),
    ),
    query: seq(
      select,
      maybe('UNION|ОБЪЕДИНИТЬ ВСЕ', select),
      maybe('ORDER BY|УПОРЯДОЧИТЬ ПО', some(seq(path, '|ASC|УБЫВ'))),
    ),
    restriction: seq(fc.oneof(word('', 'C'), seq('C FROM Client AS C', joins)), 'WHERE|ГДЕ', condition),
  };
});

const FRAGMENTS = [
  ...'{}()"«»“#&.,*-/\n\0\ud800',
  ...[
    '',
    '//',
    '##',
    '#If ',
    ' #Then ',
    ' #Else ',
    ' #EndIf ',
    '#Mine',
    ' NOT ',
    ' NULL ',
    ' SELECT ',
    ' КАК ',
    'role ',
  ],
  ...['constructor', '__proto__', '9'.repeat(400), 'lines', 'subject', 'Ref'],
];

/** Cuts a few stretches out of a text, and puts a fragment in the place of each. */
const mutated = (texts) =>
  fc
    .tuple(texts, fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(8), word(...FRAGMENTS)), { maxLength: 3 }))
    .map(([original, edits]) =>
      edits.reduce((text, [position, cut, fragment]) => {
        const at = position % (text.length + 1);
        return text.slice(0, at) + fragment + text.slice(at + cut);
      }, original),
    );

const ROLE_FILE = `parameter Me: Person = claim "sub"
option Flag: Boolean = { SELECT s.restricted FROM Setting AS s }
assignments { SELECT d.person, d.title FROM Duty AS d }
template Mine(Field) { #CurrentTable.#Field = &Me }
role A {
  template Either { #Если &Flag #Тогда ГДЕ #Parameter(1) #Иначе ГДЕ ИСТИНА #КонецЕсли }
  Client { read { #Either("#Mine(""manager"") OR sales.total > 5") } read (city, credit) { WHERE tier = VALUE(Tier.GOLD) } }
  Remark { read, update { R FROM Remark AS R LEFT JOIN Permit AS a ON a.client = R.subject WHERE READABLE(R.subject) } }
  * { internal delete } right Post
}
mandatory role B { Sale { update { WHERE soldOn >= BEGINOFPERIOD(DATETIME(2024, 1, 1), YEAR) } } }`;

function expectLoadedOrLocated(text) {
  const problems = problemsOf(text);
  expect(problems.errors.length > 0).toBe(problems.failures > 0);
  for (const { place } of problems.all) {
    expect(place.offset).toBeGreaterThanOrEqual(0);
    expect(place.offset).toBeLessThanOrEqual(text.length);
  }
}

test('a printed restriction parses to the same tree', () => {
  const property = fc.property(restriction, (text) => {
    const tree = parse(text);
    expect(shapeOf(parse(printRestriction(tree)))).toBe(shapeOf(tree));
  });
  fc.assert(property, RUNS);
});

test('a mutated restriction loads, or gives located errors', () => {
  const inRole = (text) => `option Flag: Boolean = claim "f" role R { Client { read { ${text} } } }`;
  fc.assert(fc.property(mutated(restriction).map(inRole), expectLoadedOrLocated), RUNS);
});

test('a mutated role file loads, or gives located errors', () => {
  expect(problemsOf(ROLE_FILE).all).toEqual([]);
  fc.assert(fc.property(mutated(word(ROLE_FILE)), expectLoadedOrLocated), RUNS);
});
