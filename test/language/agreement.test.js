import fc from 'fast-check';
import { expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { schema, tables } from './office.js';
import { maybe, seq, word } from './phrases.js';

const SAMPLE = { seed: Number(process.env.TEST_SEED ?? 7), numRuns: 100 };

const { condition } = fc.letrec((tie) => {
  const condition = tie('condition');
  const choice = (...options) => fc.oneof({ maxDepth: 3, depthIdentifier: 'text' }, ...options);
  const termOf = (self, leaves, ...others) =>
    choice(
      word(...leaves),
      seq('ISNULL (', self, ',', self, ')'),
      seq('CASE WHEN', condition, 'THEN', self, maybe('ELSE', self), 'END'),
      seq('( SELECT TOP 1', self, 'FROM Permit AS a WHERE a.client = S.client ORDER BY a.id )'),
      ...others,
    );
  const [number, text, date, person, subject] = ['number', 'text', 'date', 'person', 'subject'].map(tie);
  const period = 'MINUTE|HOUR|DAY|WEEK|MONTH|QUARTER|HALFYEAR|YEAR';
  const tests = (value, operators) => [
    seq(value, operators, value),
    seq(value, 'IS NULL'),
    seq(value, 'IN|NOT IN', '(', value, ',', value, ')'),
    seq(
      value,
      'IN|NOT IN',
      '( SELECT',
      value,
      maybe('FROM Person AS p WHERE', condition),
      maybe('UNION SELECT', value),
      ')',
    ),
  ];
  return {
    number: termOf(
      number,
      ['S.total', 'S.client.credit', '0', '10', '0.1', '-2', '&Two'],
      seq('(', number, '+|-|*', number, ')'),
      seq('CAST (', number, '/ 4 AS NUMBER(10, 1) )'),
      seq('( SELECT', 'SUM|MIN|MAX|COUNT', '( l.quantity ) FROM Sale.lines AS l WHERE l.Ref = S.Ref )'),
    ),
    text: termOf(
      text,
      ['S.client.city', 'S.client.name', '"Oslo"', '"%o%"', '""'],
      seq('(', text, '+', text, ')'),
      seq('SUBSTRING (', text, ',', '-1|1|&Two', ',', '0|&Two|9', ')'),
    ),
    date: termOf(
      date,
      ['S.soldOn', 'S.paidAt', 'DATETIME(2024, 2, 29)', 'DATETIME(2024, 2, 1, 0, 0, 0)'],
      seq('DATEADD (', date, ',', period, ',', '1|-1|&Two', ')'),
      seq('BEGINOFPERIOD (', date, ',', period, ')'),
    ),
    person: termOf(
      person,
      [
        'S.client.manager',
        '&Me',
        'VALUE(Person.Chief)',
        '(SELECT MIN(b.person) FROM Permit AS b WHERE b.client = S.client)',
      ],
      seq('(', person, ') . boss'),
    ),
    subject: termOf(subject, [
      '(SELECT r.subject FROM Remark AS r WHERE r.id = S.id + 0)',
      'CASE WHEN S.total > 10 THEN S.client ELSE &Me END',
    ]),
    condition: choice(
      word(
        'S.total > 10',
        'S.client.manager.active',
        'S.lines.quantity > 1',
        'S.client.manager = UNDEFINED',
        'TRUE',
        'NULL',
      ),
      seq('(', condition, 'AND|OR|AND NOT', condition, ')'),
      seq(
        'EXISTS ( SELECT 1 FROM Client AS c LEFT JOIN Remark AS m ON m.subject = c.Ref AND',
        condition,
        'WHERE m.id = 1 )',
      ),
      ...[number, date].flatMap((value) => tests(value, '=|<>|<|>=')),
      ...[person, subject].flatMap((value) => tests(value, '=|<>')),
      // The order of text is the database's own.
      ...tests(text, '=|<>|LIKE'),
      seq(subject, 'REFS Client'),
    ),
  };
});

test('each row is true, false or unknown for a condition, and the same on every database', async () => {
  const conditions = fc.sample(fc.noBias(condition), SAMPLE);
  const outcomes = { True: (text) => text, False: (text) => `NOT (${text})`, Unknown: (text) => `(${text}) IS NULL` };
  const roles = conditions.flatMap((text, index) =>
    Object.entries(outcomes).map(([name, wrap]) => `role ${name}${index} { Sale { read { S WHERE ${wrap(text)} } } }`),
  );
  const parameters = 'parameter Me: Person = claim "sub" parameter Two: Int = claim "sub"';
  const project = { schema, tables, roles: [parameters, ...roles].join('\n') };
  const gateways = await Promise.all(engines.map((engine) => ownGateway(engine, project)));

  for (const [index, text] of conditions.entries()) {
    const answerOf = (gateway) =>
      Promise.all(Object.keys(outcomes).map((name) => gateway.as(2, [name + index]).list('sales')));
    const [first, ...others] = await Promise.all(gateways.map(answerOf)).catch((cause) => {
      throw new Error(text, { cause });
    });
    expect(first.flat().sort(), text).toEqual([1, 2, 3, 4, 5, 6]);
    for (const other of others) expect(other, text).toEqual(first);
  }
});
