import { GraphQLScalarType, versionInfo } from 'graphql';
import { describe, expect, test } from 'vitest';
import * as shop from '../fixtures/shop.js';
import { sqlite } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';

const IS_17 = versionInfo.major >= 17;

describe("server code is written for the application's own graphql", () => {
  const [output, value, literal] = IS_17
    ? ['coerceOutputValue', 'coerceInputValue', 'coerceInputLiteral']
    : ['serialize', 'parseValue', 'parseLiteral'];
  const Word = new GraphQLScalarType({
    name: 'Word',
    [output]: (word) => `${word}, shown`,
    [value]: (word) => (word === 'bad' ? undefined : `${word}, sent`),
    [literal]: (node) => `${node.value}, written`,
  });
  const signals = [];
  const Query = {
    word: (_root, args) => args.word,
    defaults: (_root, args) => args.price,
    variables: (_root, _args, _context, { variableValues }) => (IS_17 ? variableValues.coerced : variableValues),
    async isAborted(_root, _args, _context, info) {
      signals.push(info.getAbortSignal());
      const [{ aborted }] = await info.getAsyncHelpers().promiseAll(signals);
      return aborted;
    },
    ...Object.fromEntries(['int', 'float', 'text', 'flag', 'key'].map((name) => [name, () => ({ stored: 'secret' })])),
  };
  const gateway = sharedGateway(sqlite, {
    schema: `${shop.schema} scalar Word
      type Query { word(word: Word): Word  defaults(price: Decimal = "1.25"): Decimal  variables(n: Int): JSON
        isAborted: Boolean  int: Int  float: Float  text: String  flag: Boolean  key: ID }`,
    roles: 'role R {}',
    config: { resolvers: { Query, Word } },
  });
  const user = () => gateway.as(1, ['R']);

  test("a scalar's three functions are called", async () => {
    expect(await user().data('query ($b: Word) { a: word(word: "a") b: word(word: $b) }', { b: 'b' })).toEqual({
      a: 'a, written, shown',
      b: 'b, sent, shown',
    });
  });

  test("a value for which a scalar gives nothing is the caller's fault", () =>
    user().fails('BAD_USER_INPUT', 'query ($b: Word) { word(word: $b) }', { b: 'bad' }));

  test("an argument's default arrives", async () =>
    expect(await user().data('{ defaults }')).toEqual({ defaults: '1.25' }));

  test('a resolver finds the variables', async () =>
    expect(await user().data('query ($n: Int = 3) { variables(n: $n) }')).toEqual({ variables: { n: 3 } }));

  test.runIf(IS_17)("a resolver's signal is aborted once the answer is complete", async () => {
    expect(await user().data('{ isAborted }')).toEqual({ isAborted: false });
    expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
  });

  test.each(['int', 'float', 'text', 'flag', 'key'])('a wrong result of "%s" is not quoted', async (field) =>
    expect((await user().fails('INTERNAL_SERVER_ERROR', `{ ${field} }`)).message).toBe('Unexpected error.'),
  );

  test("a null for a directive is the caller's fault", () =>
    user().fails('BAD_USER_INPUT', 'query ($on: Boolean = true) { defaults @skip(if: $on) }', { on: null }));
});
