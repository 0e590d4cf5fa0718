import { expect, test } from 'vitest';
import { checkRestrictions } from './cases.js';
import { modelOf, problemsOf } from './load.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const wrapped = (count, before, core, after) => before.repeat(count) + core + after.repeat(count);

/** Templates `T0` to `T<count>`, each of which calls the next `calls` times. */
const chain = (count, calls, last) =>
  [
    ...times(count, (index) => `template T${index} {${`#T${index + 1}`.repeat(calls)}}`),
    `template T${count} {${last}}`,
  ].join('\n');

const nestedIf = (depth) => wrapped(depth, '#If &Yes #Then ', 'id = 1', ' #EndIf');

test.each([
  ['long output', '#T0', chain(12, 2, 'x'.repeat(1000)), '2000000 characters'],
  ['many calls that give nothing', '#T0', chain(30, 4, ''), '200000 substitutions'],
  ['deep calls', '#T0', chain(32, 1, 'TRUE'), 'nest past the limit of 32'],
  ['deep #If', nestedIf(33), '', '32 levels'],
  ['parentheses', wrapped(20_000, '(', 'TRUE', ')'), '', '100 levels'],
  ['NOT', `${'NOT '.repeat(20_000)}TRUE`, '', '100 levels'],
  ['signs', `id = ${'- '.repeat(20_000)}1`, '', '100 levels'],
  ['a sum', `id = 1${' + 1'.repeat(20_000)}`, '', '100 levels'],
  ['subqueries', wrapped(5000, 'EXISTS (SELECT 1 WHERE ', 'TRUE', ')'), '', '100 levels'],
  ['joins', `EXISTS (SELECT 1 FROM Sale ${'JOIN Sale ON TRUE '.repeat(5000)})`, '', '100 levels'],
  ['a path', `${'boss.'.repeat(16)}active`, '', 'at most 16 names'],
  ['BETWEEN around BETWEEN', wrapped(40, '(', 'active', ' BETWEEN FALSE AND TRUE)'), '', '200000 operations'],
  [
    'the same in #If',
    `#If ${wrapped(40, '(', '&Yes', ' BETWEEN FALSE AND TRUE)')} #Then TRUE #EndIf`,
    '',
    '200000 operations',
  ],
  [
    'half-years of half-years',
    `${wrapped(40, 'BEGINOFPERIOD(', 'DATETIME(2024, 1, 1)', ', HALFYEAR)')} IS NULL`,
    '',
    '200000 operations',
  ],
])('%s: refused at a limit', (_title, condition, templates, message) => {
  const { errors } = problemsOf(
    `option Yes: Boolean = claim "yes"\n${templates}\nrole R { Person { read { WHERE ${condition} } } }`,
  );
  expect(errors.map((error) => error.message)).toEqual([expect.stringContaining(message)]);
  expect(errors[0].place.file.name).toBe('main.role');
});

test('a path through composite references that branch at every dot is refused', () => {
  const types = ['A', 'B', 'C', 'D'];
  const schema = `union Any = ${types.join(' | ')} ${types.map((type) => `type ${type} @table { id: ID! next: Any }`).join(' ')}`;
  const { errors } = problemsOf(`role R { A { read { WHERE ${'next.'.repeat(15)}next IS NULL } } }`, modelOf(schema));
  expect(errors.map((error) => error.message)).toEqual([expect.stringContaining('1000 ways')]);
});

checkRestrictions(
  {
    'within the limits': [
      ['Person', [1], 'WHERE #T0', 'WHERE #DeepIf', 'WHERE #Parentheses', 'WHERE #LongOr', 'WHERE #LongList'],
      ['Person', [], 'WHERE #LongPath'],
    ],
  },
  `${chain(31, 1, 'id = 1')}
  template DeepIf { ${nestedIf(32)} }
  template Parentheses { ${wrapped(99, '(', 'id = 1', ')')} }
  template LongOr { ${times(3000, (index) => `id = ${index * 10 + 1}`).join(' OR ')} }
  template LongList { name IN (${times(3000, (index) => `"${index}"`)}, "Ada") }
  template LongPath { ${'boss.'.repeat(15)}active }`,
);
