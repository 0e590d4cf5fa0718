import { buildSchema } from 'graphql';
import { expect, test } from 'vitest';
import { readDefinitions } from '../../src/model/definitions.ts';
import { Problems } from '../../src/source/problems.ts';

function errorsOf(text) {
  const problems = new Problems();
  readDefinitions([{ name: 'main.graphql', text }], problems);
  return problems.errors;
}

/** One for each rule. `¦` marks the place of the error. */
const MISTAKES = [
  'type A { a: Int }  type ¦A { b: Int }',
  'enum B { ONE ¦ONE }',
  'type C { a: Int }  extend type C { ¦a: Int }',
  'type D { a(x: Int, ¦x: Int): Int }',
  'directive @e on OBJECT  directive @¦e on OBJECT',
  'type F ¦@unknown { a: Int }',
  'type G ¦@deprecated { a: Int }',
  'type H { a: Int @deprecated ¦@deprecated }',
  'extend type ¦Missing { a: Int }',
  'enum I { ONE }  ¦extend type I { a: Int }',
  'type J { a: Int @deprecated(¦reson: "") }',
  'type K { a: Int @deprecated(reason: "", ¦reason: "") }',
  'input L { a: Int }  type M { a(l: L = { a: 1, ¦a: 2 }): Int }',
  'directive @n(x: Int!) on OBJECT  type N ¦@n { a: Int }',
];

test("a schema's mistakes are all reported at once, each at its place and in graphql's words", () => {
  const pieces = MISTAKES.join('\n').split('¦');
  const text = pieces.join('');
  const errors = errorsOf(text);
  expect(errors.map(({ place }) => [place.file.name, place.offset])).toEqual(
    MISTAKES.map((_, index) => ['main.graphql', pieces.slice(0, index + 1).join('').length]),
  );
  expect(() => buildSchema(text)).toThrow(new Error(errors.map(({ message }) => message).join('\n\n')));
});

test('no limit cuts the list short', () => {
  const types = Array.from({ length: 150 }, (_, index) => `type T${index} @unknown { a: Int }`);
  expect(errorsOf(types.join('\n'))).toHaveLength(150);
});

test("a schema may declare one of graphql's own directives", () => {
  expect(errorsOf('directive @deprecated(why: String) on OBJECT  type A @deprecated(why: "") { a: Int }')).toEqual([]);
});
