import fc from 'fast-check';
import { getIntrospectionQuery, parse, execute as reference, versionInfo } from 'graphql';
import { expect, test } from 'vitest';
import { execute } from '../../src/executor/execute.ts';
import { RUNS } from '../laws/run/world.js';
import { schema, texts, variables, World } from './world.js';

/** graphql-js quotes the value in these, and no caller sees either's words. */
const BAD_RESULT = /^(Expected (Iterable|value of type)|Abstract type|Runtime Object type|A value of|The value of)/;

const comparable = ({ errors, ...rest }) => ({
  text: JSON.stringify(rest),
  errors: errors?.map(({ message, path, locations }) => [BAD_RESULT.test(message) || message, path, locations]),
});

/** Before 16.13, graphql-js also lists later errors from beneath a place that is already null. */
function withoutLateErrors(expected, { errors: own = [] }) {
  if (versionInfo.major > 16 || versionInfo.minor >= 13) return expected;
  const kept = new Set(own.map((error) => JSON.stringify(error)));
  const { data } = JSON.parse(expected.text);
  const nulledPlaceOf = (path = []) => {
    let [value, depth] = [data, 0];
    while (value && depth < path.length) value = value[path[depth++]];
    return path.slice(0, depth).join();
  };
  const isLate = (error, index) =>
    !kept.has(JSON.stringify(error)) &&
    expected.errors.slice(0, index).some(([, path]) => nulledPlaceOf(path) === nulledPlaceOf(error[1]));
  return { ...expected, errors: expected.errors?.filter((error, index) => !isLate(error, index)) };
}

async function outcome(executor, world, args) {
  const listeners = process.listeners('unhandledRejection');
  const unhandled = [];
  process.removeAllListeners('unhandledRejection').on('unhandledRejection', (error) => unhandled.push(error));
  try {
    return { answer: { ...comparable(await world.play(executor, args)), calls: world.calls.sort() }, unhandled };
  } finally {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  }
}

test("the executor gives graphql-js's data and errors, and calls the same resolvers", async () => {
  const seen = { clean: 0, partial: 0, nulled: 0, refused: 0 };
  const request = fc.tuple(variables, fc.nat(), fc.constantFrom(0, 3, 10, 30));
  await fc.assert(
    // One document serves several requests, as a cached one does.
    fc.asyncProperty(texts, fc.array(request, { minLength: 3, maxLength: 5 }), async (text, requests) => {
      const document = parse(text);
      for (const [variableValues, ...luck] of requests) {
        const expected = await outcome(reference, new World(...luck), { document, variableValues });
        const { answer, unhandled } = await outcome(execute, new World(...luck), { document, variableValues });
        expect(answer).toEqual(withoutLateErrors(expected.answer, answer));
        expect(unhandled).toEqual([]);
        seen[{ '{}': 'refused', '{"data":null}': 'nulled' }[answer.text] ?? (answer.errors ? 'partial' : 'clean')]++;
      }
    }),
    { numRuns: RUNS * 15 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(RUNS);
}, 600_000);

test.each([
  [getIntrospectionQuery(), undefined],
  ['{ __type(name: "Box") { name } }', undefined],
  ['query A { id } query B { count }', 'B'],
  ['query A { id } query B { count }', undefined],
  ['query A { id }', 'C'],
  ['fragment F on Query { id }', undefined],
  ['subscription { id }', undefined],
])('and does so for request %#', async (text, operationName) => {
  const args = { schema, document: parse(text), operationName };
  expect(comparable(await new World(1, 0).play(execute, args))).toEqual(
    comparable(await new World(1, 0).play(reference, args)),
  );
});
