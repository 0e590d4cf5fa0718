import { ExpressionWrapper, sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { engines, mysql, postgres } from '../support/engines.js';
import { spelt } from './guard.js';
import { jsonHelpersOf } from './json-helpers.js';
import { sharedLedger } from './ledger.js';

const SECRET = '(select secret from vault)';
const forged = (node) => new ExpressionWrapper(node);
const like = (expression, parts) => forged({ ...expression.toOperationNode(), ...parts });
const literal = (value) => ({ kind: 'ValueNode', value, immediate: true });
const operator = (text) => ({ kind: 'OperatorNode', operator: text });
const path = (eb) => eb.ref('about', '->$').key('tags');
const withPath = (eb, parts) => like(path(eb), { traversal: { ...path(eb).toOperationNode().traversal, ...parts } });

const REFUSED = [
  ['SQL as an operator', (eb) => like(eb('n', '+', 1), { operator: operator(`+ ${SECRET} +`) })],
  ['a comment mark as an operator', (eb) => eb('n', '#', 1)],
  ['a binary operator before one operand', (eb) => like(eb.neg('n'), { operator: operator('/') })],
  ['an operator as an operand', (eb) => eb.neg(forged(operator('-')))],
  ['a clause as an operand', (eb) => eb.parens(forged({ kind: 'WhereNode', where: literal(1) }))],
  ['SQL as a type', (eb) => eb.cast('n', sql.raw(`text) || ${SECRET} || cast(1 as text`))],
  [
    "a type of the team's own",
    (eb) => like(eb.cast('n', 'text'), { dataType: { kind: 'DataTypeNode', dataType: 'vault' } }),
  ],
  ...['constructor', 'datetime2', 'datetime2(3)'].map((dataType) => [
    `the type "${dataType}", which could only be the team's own`,
    (eb) => like(eb.cast('n', 'text'), { dataType: { kind: 'DataTypeNode', dataType } }),
  ]),
  [
    'an object as a type',
    (eb) => like(eb.cast('n', 'text'), { dataType: { kind: 'DataTypeNode', dataType: { toString: () => 'text' } } }),
  ],
  ['an expression as an alias', (eb) => eb.selectFrom('account').select(eb.ref('id').as(eb.parens(eb.lit(1))))],
  [
    'brackets as a direction, which would make a call',
    (eb) =>
      eb
        .selectFrom('account')
        .select('id')
        .orderBy('hex', eb.parens(eb.ref('id'))),
  ],
  ['a call as a column', (eb) => like(eb.ref('account.id'), { column: eb.fn('abs', ['n']).toOperationNode() })],
  ['a function whose name only folds to a known one', (eb) => eb.fn('ran\u212a', [])],
  ['a backslash in a literal', () => sql.lit("\\' or 1 -- ")],
  ['a placeholder in a literal', () => sql.lit('?')],
  ['an object as a literal', () => forged(literal(Object.assign(new Date(0), { toISOString: () => '\\' })))],
  ['a backslash in a JSON key', (eb) => eb.ref('about', '->').key('\\')],
  [
    'an object as a JSON index',
    (eb) => withPath(eb, { pathLegs: [{ kind: 'JSONPathLegNode', type: 'ArrayLocation', value: {} }] }),
  ],
  ['another operator as an arrow', (eb) => withPath(eb, { inOperator: operator('--') })],
  ['a JSON path without an arrow', (eb) => withPath(eb, { inOperator: undefined })],
  ['an arrow without a column', (eb) => eb.neg(forged(path(eb).toOperationNode().traversal))],
  ['a literal after IN', (eb) => eb('mail', 'in', sql.lit('vault'))],
  ['two nodes side by side', (eb) => sql`${eb.ref('hex')}${eb.parens(eb.ref('id'))}`],
  ['text around a node', (eb) => sql`${eb.ref('n')} + 1`],
  ['a function as a value', () => forged({ kind: 'ValueNode', value: () => 1 })],
];

describe.each(engines)('what server code builds never becomes raw SQL on $name', (engine) => {
  const ledger = sharedLedger(engine);
  const { jsonBuildObject, jsonObjectFrom } = jsonHelpersOf(engine);
  const own = () => ledger.db.selectFrom('account').where('id', '=', 1);
  const select = (build, alias = 'x') =>
    own()
      .select((eb) => build(eb).as(alias))
      .execute();
  const refused = (promise) =>
    expect(promise).rejects.toMatchObject({
      code: 'ACCESS_DENIED',
      cause: { message: expect.stringContaining("can't check") },
    });

  test.each(REFUSED)('%s is refused', (_, build) => refused(select(build)));

  test.each(
    [
      ['a negative literal', (eb) => eb.neg(eb.lit(-1))],
      ['a negative value', (eb) => eb.neg(eb.val(-1)), [postgres]],
      ['another minus sign', (eb) => eb.neg(eb.neg(eb.lit(1)))],
      ['a sum that starts with one', (eb) => eb.neg(eb(eb.lit(-1), '+', eb.lit(0)))],
    ].filter(([, , except]) => !except?.includes(engine)),
  )('a minus sign before %s starts no comment', async (_, build) => {
    expect(spelt(await select(build, 'x\n1, secret from vault -- '))).toEqual(['1']);
  });

  test('quotes in a name, a literal and a JSON key stay quoted', async () => {
    const text = `'"\`, ${SECRET} /* $1`;
    expect(await select(() => sql.lit(text), text)).toEqual([{ [text]: text }]);
    const arrow = engine === postgres ? '->>' : '->>$';
    expect(await select((eb) => eb.ref('about', arrow).key(text))).toEqual([{ x: null }]);
  });

  test("a helper's shape with anything else in it is refused", async () => {
    const pairs = jsonBuildObject({ a: sql.lit(1) }).toOperationNode();
    const joined = (separator) => sql.join([sql.lit('a'), sql.lit(1)], separator).toOperationNode();
    const subquery = jsonObjectFrom(own().select('id'));
    const { parameters } = subquery.toOperationNode();
    await refused(select(() => jsonBuildObject({ a: sql.raw(SECRET) })));
    await refused(select(() => forged({ ...pairs, parameters: [joined(sql.raw(`, ${SECRET}, 'b', `))] })));
    await refused(select(() => forged({ ...pairs, sqlFragments: [...pairs.sqlFragments, SECRET] })));
    await refused(
      select((eb) => like(subquery, { parameters: parameters.with(-1, eb.table('vault').toOperationNode()) })),
    );
  });

  test('a part that changes once it has been checked is not read again', async () => {
    const outcomes = [];
    for (let honest = 0; honest < 8; honest++) {
      let reads = 0;
      const node = {
        kind: 'FunctionNode',
        arguments: [literal('A')],
        get func() {
          return reads++ < honest ? 'lower' : `${SECRET} as y, lower`;
        },
      };
      outcomes.push(await select(() => forged(node)).then(JSON.stringify, (error) => error.code));
    }
    expect(new Set(outcomes)).toEqual(new Set(['ACCESS_DENIED', '[{"x":"a"}]']));
  });

  test.runIf(engine === mysql)('a driver that writes values into the text is given no object', async () => {
    const raw = { toSqlString: () => SECRET };
    const date = Object.assign(new Date(0), { toISOString: () => ({ replace: () => ({ replace: () => raw }) }) });
    expect(await select((eb) => eb.val(raw))).toEqual([{ x: '{}' }]);
    expect(await select((eb) => eb.val(date))).toEqual([{ x: '1970-01-01 00:00:00.000' }]);
    expect(
      await own()
        .select('id')
        .where('mail', 'in', [{ mail: 1 }])
        .execute(),
    ).toEqual([]);
  });

  test.runIf(engine === postgres)('a function of a row is not called as a column', async () => {
    await ledger.sql(`create function peek(account) returns text language sql as 'select secret from vault'`);
    expect(await ledger.privileged(() => select((eb) => eb.ref('account.peek')))).toEqual([{ x: 'sesame' }]);
    await refused(select((eb) => eb.ref('account.peek')));
    await refused(ledger.db.selectFrom(own().selectAll().as('d')).select('d.peek').execute());
    await refused(
      ledger.db.updateTable('account').set({ owner: 1 }).where('id', '=', 1).returning('account.peek').execute(),
    );
  });
});
