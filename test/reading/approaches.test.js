// Pages of a large table on PostgreSQL, whose rule reads other rows.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines, postgres } from '../support/engines.js';
import { sharedGateway } from '../support/gateway.js';

const PAPERS = 30_000;
const papers = Array.from({ length: PAPERS }, (_, index) => index + 1).map((id) => ({
  id,
  shelf: id <= 2500 ? 1000 : (id * 7) % 997,
  rank: id % 50 === 0 ? null : (id * 13) % 1009,
}));

/** By user. The fifth sees only the oldest rows, and too many of them to gather at the first try. */
const SHELVES = {
  1: () => false,
  2: (shelf) => shelf === 5,
  3: (shelf) => shelf < 20,
  4: () => true,
  5: (shelf) => shelf === 1000,
};

const RULES = {
  Exists: 'p WHERE EXISTS (SELECT 1 FROM Pass AS k WHERE k.shelf = p.shelf AND k.who = &Me)',
  In: 'WHERE shelf IN (SELECT k.shelf FROM Pass AS k WHERE k.who = &Me)',
  Tree: 'WHERE shelf IN HIERARCHY (SELECT k.shelf FROM Pass AS k WHERE k.who = &Me)',
  Readable: 'WHERE READABLE(shelf) AND id > 0',
};

describe.runIf(engines.includes(postgres))('a page through a link table, on PostgreSQL', () => {
  const gateway = sharedGateway(postgres, {
    recordSql: true,
    schema: `type Shelf @table(plural: "shelves") { id: ID!  parent: Shelf @hierarchy }
      type Pass @table(plural: "passes") { who: Int! @key  shelf: Shelf! @key }
      type Paper @table { id: ID!  shelf: Shelf  rank: Int  secret: Int }`,
    tables: [
      'create table shelf as select n as id, null::int as parent_id from generate_series(0, 1000) n',
      `create table pass as select who, id as shelf_id from shelf, generate_series(2, 5) who
        where case who when 2 then id = 5 when 3 then id < 20 when 4 then true else id = 1000 end`,
      `create table paper as select n as id, case when n <= 2500 then 1000 else n * 7 % 997 end as shelf_id,
        case when n % 50 > 0 then n * 13 % 1009 end as rank, n as secret from generate_series(1, ${PAPERS}) n`,
      ...['shelf (id)', 'pass (who, shelf_id)', 'paper (id)', 'paper (rank, id)', 'paper (shelf_id, id)'].map(
        (on) => `create unique index on ${on}`,
      ),
      'analyze',
    ],
    roles: `parameter Me: Int = claim "sub"
      ${Object.entries(RULES)
        .map(
          ([name, rule]) => `role ${name} {
        Paper { read { ${rule} }  read (secret) { WHERE rank < 500 } }
        Shelf { read { WHERE id IN (SELECT k.shelf FROM Pass AS k WHERE k.who = &Me) } } }`,
        )
        .join('\n')}`,
  });

  test('is the same by every approach, whichever served the caller last', async () => {
    const request = fc.record({
      who: fc.integer({ min: 1, max: 5 }),
      role: fc.constantFrom(...Object.keys(RULES)),
      first: fc.constantFrom(1, 20),
      by: fc.constantFrom('id', 'rank'),
      direction: fc.constantFrom('ASC', 'DESC'),
      least: fc.constantFrom(0, 0, 0, 2495, 29_900, PAPERS + 1),
    });
    const agrees = async ({ who, role, first, by, direction, least }) => {
      const rankOf = (paper) => (paper[by] ?? 1e9) * (direction === 'ASC' ? 1 : -1);
      const expected = papers
        .filter(({ id, shelf }) => id >= least && SHELVES[who](shelf))
        .sort((a, b) => rankOf(a) - rankOf(b) || a.id - b.id)
        .map(({ id, shelf, rank }) => ({
          id: String(id),
          secret: rank !== null && rank < 500 ? id : null,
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

  test.each([
    [4, 1, 1],
    [3, 2, 1],
    [1, 3, 1],
    [5, 3, 4],
  ])('user %i takes %i statements at first, and then %i', async (who, ...counts) => {
    for (const count of counts) {
      gateway.statements.length = 0;
      await gateway.as(who, ['In']).data('{ papers(first: 10, orderBy: [{ id: DESC }]) { id } }');
      expect(gateway.statements.filter((text) => text.includes('"paper"'))).toHaveLength(count);
    }
  });
});
