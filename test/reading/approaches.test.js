// Pages of a large table whose rule reads other rows.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines, mysql } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';

const PAPERS = 30_000;
const papers = Array.from({ length: PAPERS }, (_, index) => index + 1).map((id) => ({
  id,
  shelf: id <= 2500 ? 1000 : (id * 7) % 997,
  place: id % 50 === 0 ? null : (id * 13) % 1009,
}));

/** By user. The fifth sees only the oldest rows, and too many of them to be gathered before a walk is tried. */
const SHELVES = {
  1: () => false,
  2: (shelf) => shelf === 5,
  3: (shelf) => shelf < 20,
  4: () => true,
  5: (shelf) => shelf === 1000,
};

const RULES = {
  Join: 'p FROM Paper AS p JOIN Pass AS k ON k.shelf = p.shelf WHERE k.who = &Me',
  Exists: 'p WHERE EXISTS (SELECT 1 FROM Pass AS k WHERE k.shelf = p.shelf AND k.who = &Me)',
  In: 'WHERE shelf IN (SELECT k.shelf FROM Pass AS k WHERE k.who = &Me)',
  Tree: 'WHERE shelf IN HIERARCHY (SELECT k.shelf FROM Pass AS k WHERE k.who = &Me)',
  Readable: 'WHERE READABLE(shelf) AND id > 0',
};

/** The numbers from 0 to 99,999. */
const NUMBERS = `(select a.d + 10 * b.d + 100 * c.d + 1000 * e.d + 10000 * f.d as n
  from digit a, digit b, digit c, digit e, digit f) as numbers`;

describe.each(engines)('a page through a link table, on $name', (engine) => {
  const gateway = sharedGateway(engine, {
    recordSql: true,
    schema: `type Shelf @table(plural: "shelves") { id: ID!  parent: Shelf @hierarchy }
      type Pass @table(plural: "passes") { who: Int! @key  shelf: Shelf! @key }
      type Paper @table { id: ID!  shelf: Shelf  place: Int  secret: Int }`,
    tables: [
      'create table digit (d int)',
      'insert into digit values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)',
      'create table shelf (id int primary key, parent_id int)',
      'create table pass (who int, shelf_id int, primary key (who, shelf_id))',
      'create table paper (id int primary key, shelf_id int, place int, secret int)',
      `insert into shelf select n, null from ${NUMBERS} where n <= 1000`,
      `insert into pass select d, id from shelf, digit
        where case d when 2 then id = 5 when 3 then id < 20 when 4 then true when 5 then id = 1000 end`,
      `insert into paper select n, case when n <= 2500 then 1000 else n * 7 % 997 end,
        case when n % 50 > 0 then n * 13 % 1009 end, n from ${NUMBERS} where n between 1 and ${PAPERS}`,
      'create index by_place on paper (place, id)',
      'create index by_shelf on paper (shelf_id, id)',
      engine === mysql ? 'analyze table shelf, pass, paper' : 'analyze',
    ],
    roles: `parameter Me: Int = claim "sub"
      ${Object.entries(RULES)
        .map(
          ([name, rule]) => `role ${name} {
        Paper { read { ${rule} }  read (secret) { WHERE place < 500 } }
        Shelf { read { WHERE id IN (SELECT k.shelf FROM Pass AS k WHERE k.who = &Me) } } }`,
        )
        .join('\n')}
      role Filtering extends In {}`,
  });

  test('is the same by every approach, whichever served the caller last', async () => {
    const request = fc.record({
      who: fc.integer({ min: 1, max: 5 }),
      role: fc.constantFrom(...Object.keys(RULES)),
      first: fc.constantFrom(1, 20),
      by: fc.constantFrom('id', 'place'),
      direction: fc.constantFrom('ASC', 'DESC'),
      least: fc.constantFrom(0, 0, 0, 2495, 29_900, PAPERS + 1),
    });
    const agrees = async ({ who, role, first, by, direction, least }) => {
      const rankOf = (paper) => (paper[by] ?? 1e9) * (direction === 'ASC' ? 1 : -1);
      const expected = papers
        .filter(({ id, shelf }) => id >= least && SHELVES[who](shelf))
        .sort((a, b) => rankOf(a) - rankOf(b) || a.id - b.id)
        .map(({ id, shelf, place }) => ({
          id: String(id),
          secret: place !== null && place < 500 ? id : null,
          shelf: { id: String(shelf), _notFound: false },
        }));
      const query = `query ($after: String) { page: papersConnection(first: ${first}, after: $after, where: { id: { gte: ${least} } },
        orderBy: [{ ${by}: ${direction} }]) { nodes { id secret shelf { id _notFound } } pageInfo { hasNextPage endCursor } } }`;
      let after = null;
      for (const start of [0, first]) {
        const { page } = await gateway.as(who, [role]).data(query, { after });
        expect(page.nodes).toEqual(expected.slice(start, start + first));
        expect(page.pageInfo.hasNextPage).toBe(expected.length > start + first);
        after = page.pageInfo.endCursor;
        if (!page.pageInfo.hasNextPage) break;
      }
    };
    await fc.assert(fc.asyncProperty(request, agrees), { numRuns: 120 });
  });

  const NEWEST = '{ papers(first: 10, orderBy: [{ id: DESC }]) { id } }';

  async function statementsFor(who, role, query) {
    gateway.statements.length = 0;
    await gateway.as(who, [role]).data(query);
    return gateway.statements.filter((text) => /["`]paper["`]/.test(text));
  }

  describe.each(['Join', 'In', 'Exists', 'Readable'])('under %s', (role) => {
    test.each([
      ['everything', 4, { isFoundAtOnce: true, walks: true }],
      ['a few rows', 2, { isFoundAtOnce: false, walks: false }],
      ['nothing', 1, { isFoundAtOnce: false, walks: false }],
    ])('a user who sees %s takes one statement once the way is known', async (_, who, expected) => {
      const first = await statementsFor(who, role, NEWEST);
      const later = await statementsFor(who, role, NEWEST);
      expect(later).toEqual([first.at(-1)]);
      expect({
        isFoundAtOnce: first.length === 1,
        walks: / limit \d+\) as .?_t0/.test(later[0]),
      }).toEqual(expected);
    });
  });

  test('with a filter, a user who sees few rows is not made to walk the table', async () => {
    const sent = await statementsFor(2, 'Filtering', '{ papers(first: 10, where: { secret: { eq: 7 } }) { id } }');
    expect(sent).toEqual([expect.stringContaining(' offset '), expect.not.stringContaining('_reached')]);
  });

  test('follows a change of the links at once, whatever served before', async () => {
    const newest = async () => (await gateway.as(6, ['In']).data(NEWEST)).papers.map(({ id }) => Number(id));
    for (const [least, most] of [
      [0, 1000],
      [0, 19],
      [1000, 1000],
      [1, 0],
      [0, 1000],
    ]) {
      await gateway.sql('delete from pass where who = 6');
      await gateway.sql(`insert into pass select 6, id from shelf where id between ${least} and ${most}`);
      const seen = papers.filter(({ shelf }) => shelf >= least && shelf <= most).map(({ id }) => id);
      expect(await newest()).toEqual(seen.slice(-10).reverse());
    }
  });
});
