import { expect, test } from 'vitest';
import { TO_LOWER, TO_UPPER } from '../../src/database/letter-case.ts';
import { engines } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { checkRestrictions } from './cases.js';
import { problemsOf } from './load.js';

const schema = `
enum Mood { GLAD }
type Note @table { id: ID! text: String at: DateTime day: Date year: Int left: Int @column(name: "lefty") upper: String mood: Mood }
`;

const tables = [
  'create table note (id int primary key, text varchar(40), at $datetime null, day date, year int, lefty int, upper varchar(9), mood varchar(9))',
  `insert into note values
    (1, '  Ёжик Éa ', '2024-02-29 10:30:45', '2023-01-01', 1, 1, 'a', 'GLAD'),
    (2, 'straße', '2023-12-31 23:59:59.999', '2023-01-02', 2, 2, 'b', null),
    (3, '', '1969-07-20 00:00:00', '9999-12-31', 3, 3, 'c', null),
    (4, null, null, null, null, null, null, null)`,
];

const only = (id, ...conditions) => ['Note', [id], ...conditions.map((condition) => `WHERE ${condition}`)];
const ends = (period, date) => `ENDOFPERIOD(at, ${period}) = DATETIME(${date})`;

// biome-ignore format: a table, one case to a line
checkRestrictions({
  'parts of a date': [
    only(1, 'YEAR(at) = 2024 AND QUARTER(at) = 1 AND MONTH(at) = 2 AND DAY(at) = 29 AND DAYOFYEAR(at) = 60 AND WEEKDAY(at) = 4 AND WEEK(at) = 9', 'ЧАС(at) = 10 И МИНУТА(at) = 30 И СЕКУНДА(at) = 45', 'WEEK(day) = 1 AND ДЕНЬНЕДЕЛИ(day) = 7 AND HOUR(day) = 0'),
    only(2, 'ГОД(at) = 2023 И КВАРТАЛ(at) = 4 И ДЕНЬГОДА(at) = 365 И НЕДЕЛЯ(at) = 53 И СЕКУНДА(at) = 59', 'WEEK(day) = 2', 'MONTH(at) / 8 = 1.5'),
    only(4, 'YEAR(at) IS NULL AND WEEK(day) IS NULL AND ENDOFPERIOD(at, TENDAYS) IS NULL AND DATEDIFF(at, day, DAY) IS NULL'),
  ],
  'ends of periods': [
    only(1, ends('MINUTE', '2024, 2, 29, 10, 30, 59'), ends('HOUR', '2024, 2, 29, 10, 59, 59'), ends('WEEK', '2024, 3, 3, 23, 59, 59'), ends('QUARTER', '2024, 3, 31, 23, 59, 59'), ends('HALFYEAR', '2024, 6, 30, 23, 59, 59'), ...['DAY', 'ДЕКАДА', 'MONTH'].map((period) => ends(period, '2024, 2, 29, 23, 59, 59'))),
    only(2, ends('YEAR', '2023, 12, 31, 23, 59, 59'), ends('TENDAYS', '2023, 12, 31, 23, 59, 59'), 'BEGINOFPERIOD(at, TENDAYS) = DATETIME(2023, 12, 21)', 'DATEADD(day, TENDAYS, 2) = DATETIME(2023, 1, 22)'),
    only(3, ends('TENDAYS', '1969, 7, 20, 23, 59, 59'), 'НАЧАЛОПЕРИОДА(at, ДЕКАДА) = ДАТАВРЕМЯ(1969, 7, 11)', ...['DAY', 'TENDAYS', 'YEAR'].map((period) => `КОНЕЦПЕРИОДА(day, ${period}) = DATETIME(9999, 12, 31, 23, 59, 59)`)),
  ],
  'a difference counts the starts of periods': [
    only(2, ...['SECOND', 'MINUTE', 'HOUR', 'DAY', 'MONTH', 'QUARTER', 'YEAR'].map((unit) => `DATEDIFF(at, DATETIME(2024, 1, 1), ${unit}) = 1`), 'РАЗНОСТЬДАТ(at, day, ДЕНЬ) = -363'),
    only(3, 'DATEDIFF(at, DATETIME(1969, 7, 20, 23, 0, 0), DAY) = 0', 'DATEDIFF(DATETIME(1, 1, 1), day, SECOND) = 315537811200'),
  ],
  text: [
    only(1, 'UPPER(text) = "  ЁЖИК ÉA "', 'НРЕГ(text) LIKE "%ёжик éa%"', 'STRINGLENGTH(text) = 10', 'ДЛИНАСТРОКИ(СОКРЛ(text)) = 8 И ДЛИНАСТРОКИ(СОКРП(text)) = 9', 'LEFT(TRIMALL(text), 2) + RIGHT(СОКРЛП(text), 2) = "ЁжÉa"', 'LOWER(mood) = "glad"', 'LOWER(UPPER(TRIMALL(text))) = LOWER("ЁЖИК ÉA")'),
    only(2, 'ВРЕГ(text) = "STRAßE"', 'ЛЕВ(text, 99) = "straße" И ПРАВ(text, 99) = "straße"', 'UPPER(text) IN (SELECT UPPER(n.text) FROM Note AS n WHERE n.id = 2 GROUP BY UPPER(n.text))', 'UPPER(upper) = (SELECT UPPER(MAX(n.upper)) FROM Note AS n WHERE n.id < 3)'),
    ['Note', [], 'WHERE UPPER(text) = "  ЕЖИК EA "', 'WHERE UPPER(text) = "straße"'],
    ['Note', [1, 2, 3], 'WHERE STRINGLENGTH(RIGHT(text, 0) + RIGHT(text, -1) + LEFT(text, -1)) = 0', 'WHERE UPPER(text) IS NOT NULL'],
  ],
  'types of plain values': [
    ['Note', [1, 2, 3], 'WHERE VALUETYPE(text) = TYPE(String)', 'ГДЕ ТИПЗНАЧЕНИЯ(year) = ТИП(Число)', 'WHERE VALUETYPE(at) = TYPE(Date) AND VALUETYPE(day) = ТИП(Дата)', 'WHERE VALUETYPE(year > 1) = TYPE(Boolean)', 'WHERE VALUETYPE(text) <> VALUETYPE(Ref)'],
    only(1, 'VALUETYPE(mood) = TYPE(Mood)'),
  ],
  "a function's name may be a field's or an alias": [
    ['Note', [2], 'WHERE year = 2 AND left = 2 AND DAY(day) = 2 AND UPPER(upper) = "B"', 'Lower WHERE Lower.year IN (SELECT TenDays.left Week FROM Note TenDays WHERE TenDays.id = 2)'],
  ],
}, '', engines, { schema, tables, parameters: '' });

test.each([
  ['DATEDIFF(soldOn, paidAt, WEEK) > 0', 'A difference is counted in'],
  ['ENDOFPERIOD(soldOn, SECOND) > paidAt', 'The shortest period'],
  ['YEAR(total) = 1', 'Expected a date'],
  ['UPPER(total) = ""', 'Expected text'],
])('%s is refused', (condition, message) => {
  expect(problemsOf(`role R { Sale { read { WHERE ${condition} } } }`).errors[0].message).toContain(message);
});

test.each(engines)('$name agrees on the case of every character', async (engine) => {
  const characters = Array.from({ length: 0x1ffff }, (_, index) => String.fromCodePoint(index + 1));
  const cased = characters.filter((each) => each.toLowerCase() !== each.toUpperCase());
  const mapped = ({ from, to }) => {
    const [keys, values] = [[...from], [...to]];
    return cased.map((each) => values[keys.indexOf(each)] ?? each).join('');
  };
  const gateway = await ownGateway(engine, {
    schema: 'type Sample @table { id: ID! given: String big: String small: String }',
    tables: [
      'create table sample (id int primary key, given text, big text, small text)',
      `insert into sample values (1, '${cased.join('')}', '${mapped(TO_UPPER)}', '${mapped(TO_LOWER)}')`,
    ],
    roles: 'role R { Sample { read { WHERE UPPER(given) = big AND LOWER(given) = small } } }',
  });
  expect(await gateway.as(1, ['R']).list('samples')).toEqual([1]);
});
