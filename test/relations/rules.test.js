import { describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { engines, sqlite } from '../support/engines.js';
import { refusal, sharedGateway } from '../support/gateway.js';
import { pantry } from './pantry.js';

const CASES = [
  ['shelf.label = "Theirs"', [5]],
  ['NOT shelf.label = "Top"', [3, 5]],
  ['shelf.label IS NULL', [4, 6]],
  ['shelf IS NULL', [4]],
  ['READABLE(shelf)', [3, 5]],
  ['EXISTS (SELECT 1 FROM Shelf AS s WHERE s.Ref = j.shelf AND s.label = "Top")', [1, 2]],
  ['EXISTS (SELECT 1 FROM Jar AS o WHERE o.id = 5 AND o.shelf <> j.shelf)', [1, 2, 3, 6]],
  ['EXISTS (SELECT 1 FROM Jar AS o WHERE o.id = 5 AND NOT o.shelf = j.shelf)', [1, 2, 3, 6]],
  ['(shelf.org, shelf.code) IN (SELECT s.org, s.code FROM Shelf AS s WHERE s.label = "Locked")', [3]],
  ['shelf.jars.grams = 20', [1, 2]],
  ['shelf.lids.colour = "red"', [1, 2]],
  ['lid.jar = j.Ref', [1, 3, 5]],
  ['cook = &Me', [1, 5]],
  ['cook <> &Me', [2, 3]],
  ['READABLE(cook)', [2]],
  ['cook.jars.grams = 50', [1, 5]],
  ['seal.mark = "wax"', [1]],
  ['NOT seal.mark = "wax"', [2]],
  ['seal IS NULL', [3, 4, 5, 6]],
  ['READABLE(seal)', [2]],
  ['seal.jar.grams = 20', [2]],
  ['tags.name = "sour"', [1, 2]],
  ['NOT tags.name = "hidden"', [2, 3, 4, 5, 6]],
  ['tags.name IS NULL', []],
];

const others = 'Shelf { read { WHERE label <> "Top" } }  Cook, Seal { read { WHERE id = 2 } }';
const roleFor = (condition, index = 0) => `role R${index} { Jar { read { j WHERE ${condition} } }  ${others} }`;
const ME = 'parameter Me: Cook = claim "sub"\n';
const roles = ME + CASES.map(([condition], index) => roleFor(condition, index)).join('\n');

describe.each(engines)('rules on relations, on $name', (engine) => {
  const gateway = sharedGateway(engine, { ...pantry, roles });

  test.each(CASES.map((each, index) => [...each, index]))('%s', async (_, expected, index) => {
    expect(await gateway.as(1, [`R${index}`]).list('jars')).toEqual(expected);
  });

  test('explain shows the values of a path, and of a whole reference', async () => {
    const explained = async (role, key) =>
      (await runCli(gateway, ['explain', '--sub', '1', '--role', role, 'Jar', key])).stdout;
    expect(await explained('R0', '1')).toMatch(/✗ shelf.label = "Theirs".*\n +shelf.label: "Top"/);
    expect(await explained('R4', '3')).toMatch(/✓ READABLE\(shelf\).*\n +shelf: 1.*"x"/);
    expect(await explained('R21', '2')).toMatch(/✓ tags.name = "sour".*\n +tags.name: .*"sour"/);
  });
});

test.each([
  [roleFor('shelf > lid'), 'The key of "Shelf" has several fields'],
  [roleFor('shelf IN (SELECT s.Ref FROM Shelf AS s)'), 'The key of "Shelf" has several fields'],
  [roleFor('shelf = lid'), 'one side is a reference to "Shelf" and the other is a reference to "Lid"'],
  [roleFor('shelf = "a"'), 'one side is a reference to "Shelf" and the other is text'],
  [roleFor('EXISTS (SELECT 1 FROM Jar.tags AS t)'), 'Join "Jar.jarTags" instead'],
  [roleFor('EXISTS (SELECT o.shelf.label FROM Jar AS o GROUP BY o.org)'), 'must be in GROUP BY'],
  ['role R { Jar { read (id, seal) } }', '"seal" follows the rules of "Seal"'],
  ['role R { Jar { read (id, tags) } }', '"tags" follows the rules of "JarTag" and "Tag"'],
  ['role R { Jar { read { WHERE READABLE(shelf) } }  Shelf { read { WHERE READABLE(jars.Ref) } } }', 'READABLE'],
])('%s is refused', async (text, message) => {
  expect(await refusal(sqlite, { ...pantry, roles: ME + text })).toContain(message);
});
