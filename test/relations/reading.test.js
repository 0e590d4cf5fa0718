import { describe, expect, test } from 'vitest';
import { ids } from '../support/client.js';
import { engines } from '../support/engines.js';
import { ownGateway, sharedGateway } from '../support/gateway.js';
import { MEMBER, pantry } from './pantry.js';

const roles = `${MEMBER}
role All { * { read } }
role NoShelves { * { read }  Jar { read  read (shelf) { WHERE id = 1 } } }
role NoOrgs { * { read }  Jar { read  read (org) { WHERE id = 1 } } }
role Listed { * { read }  Jar { read (id, org) } }
role Unlinked { * { read }  JarTag { read  read (tag) { WHERE id <> 5 }  read (jar) { WHERE id <> 6 } } }`;

describe.each(engines)('reading relations on $name', (engine) => {
  const gateway = sharedGateway(engine, { ...pantry, roles });
  const as = (role = 'Member') => gateway.as(1, [role]);
  const jars = async (selection, role) => (await as(role).data(`{ jars { ${selection} } }`)).jars;
  const where = (filter, role) => as(role).list('jars', `where: ${filter}`);

  test('a reference by columns keeps to its tenant, and its placeholder shows just the key', async () => {
    const top = { org: 1, code: 'a', label: 'Top', _notFound: false };
    const placeholder = (code) => ({ org: 1, code, label: null, _notFound: true });
    expect((await jars('shelf { org code label _notFound }')).map(({ shelf }) => shelf)).toEqual([
      top,
      top,
      placeholder('x'),
      null,
      placeholder('c'),
    ]);
    expect(await where('{ shelf: { code: { eq: "x" } } }')).toEqual([3]);
    expect(await where('{ shelf: { label: { eq: "Locked" } } }')).toEqual([]);
    expect(await where('{ shelf: { isNull: true } }')).toEqual([4]);
    expect(await where('{ shelf: { org: { eq: 1 } } }')).toEqual([1, 2, 3, 6]);
    expect(await as().list('jars', 'orderBy: [{ shelf: { label: ASC } }, { shelf: { code: DESC } }]')).toEqual([
      1, 2, 4, 3, 6,
    ]);
    expect((await as().data('{ shelves { jars { id } } }')).shelves.map((shelf) => ids(shelf.jars))).toEqual([
      [1, 2],
      [],
    ]);
  });

  test('a reference to a unique key is null where the row, or that key, is hidden', async () => {
    expect((await jars('cook { id }')).map(({ cook }) => cook?.id)).toEqual([
      '1',
      undefined,
      undefined,
      undefined,
      undefined,
    ]);
    expect(await where('{ cook: { isNull: true } }')).toEqual([2, 3, 4, 6]);
    expect(await where('{ cook: { id: { in: [1, 2, 3] } } }')).toEqual([1]);
    expect((await as().data('{ cooks { jars { id } } }')).cooks.map((cook) => ids(cook.jars))).toEqual([[1], []]);
    expect(await as().list('cooks', 'where: { jars: { some: {} } }')).toEqual([1]);
  });

  test('hiding a reference hides its own column, and hiding a shared column hides each reference', async () => {
    const third = async (role) => (await jars('org shelf { code } lid { code } _hidden', role))[2];
    expect(await third('NoShelves')).toEqual({ org: 1, shelf: null, lid: { code: 'm' }, _hidden: ['shelf'] });
    expect(await third('NoOrgs')).toEqual({ org: null, shelf: null, lid: null, _hidden: ['org', 'shelf', 'lid'] });
    expect(await third('Listed')).toMatchObject({ org: 1, shelf: null, lid: null });
    for (const role of ['NoShelves', 'NoOrgs']) {
      expect(await where('{ shelf: { isNull: false } }', role)).toEqual([1]);
      expect((await as(role).data('{ shelf(org: 1, code: "a") { jars { id } } }')).shelf.jars).toEqual([{ id: '1' }]);
    }
  });

  test('one to one is null where the row is missing or hidden', async () => {
    expect((await jars('seal { mark }')).map(({ seal }) => seal?.mark)).toEqual([
      'wax',
      undefined,
      undefined,
      undefined,
      undefined,
    ]);
    expect(await where('{ seal: { isNull: false } }')).toEqual([1]);
    expect(await where('{ seal: { id: { eq: 2 } } }')).toEqual([]);
    expect(await as().list('jars', 'orderBy: [{ seal: { mark: ASC } }]')).toEqual([1, 2, 3, 4, 6]);
    expect(await as('All').list('jars', 'orderBy: [{ seal: { mark: ASC } }]')).toEqual([2, 1, 3, 4, 5, 6]);
    expect((await as().data('{ lids { jar { id } } }')).lids).toEqual([{ jar: { id: '1' } }, { jar: { id: '3' } }]);
  });

  test('many to many shows each row once, where it, its link and both references are readable', async () => {
    const tags = async (role) =>
      (await jars('tags { id } tagsAggregate { count }', role))
        .slice(0, 3)
        .map((jar) => [ids(jar.tags), jar.tagsAggregate.count]);
    expect(await tags('Member')).toEqual([
      [[1], 1],
      [[1, 2], 2],
      [[], 0],
    ]);
    expect(await tags('Unlinked')).toEqual([
      [[1, 2, 3], 3],
      [[], 0],
      [[], 0],
    ]);
    expect(await where('{ tags: { some: { name: { eq: "sour" } } } }')).toEqual([2]);
    expect(await where('{ tags: { every: { name: { eq: "sweet" } } } }')).toEqual([1, 3, 4, 6]);
    expect(await where('{ tags: { none: {} } }')).toEqual([3, 4, 6]);
    expect(
      (await as('All').data('{ shelves { lids { colour } } }')).shelves.map(({ lids }) =>
        lids.map(({ colour }) => colour),
      ),
    ).toEqual([['red'], [], ['blue'], ['green'], []]);
  });

  test('an order by a count goes by visible rows, and can be paged', async () => {
    const order = 'orderBy: [{ tagsAggregate: { count: DESC } }]';
    expect(await as().list('jars', order)).toEqual([2, 1, 3, 4, 6]);
    expect(await as('All').list('jars', order)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await as().list('jars', 'orderBy: [{ shelf: { jarsAggregate: { count: ASC } } }]')).toEqual([3, 4, 6, 1, 2]);
    const page = async (after) =>
      (
        await as().data(
          `query($after: String) { page: jarsConnection(${order}, first: 2, after: $after) { nodes { id } pageInfo { endCursor } } }`,
          { after },
        )
      ).page;
    expect(ids((await page((await page()).pageInfo.endCursor)).nodes)).toEqual([3, 4]);
  });

  test('each parent has a connection of its own', async () => {
    const pages = async (args) =>
      (
        await jars(
          `page: tagsConnection(${args}) { totalCount nodes { id } pageInfo { hasNextPage hasPreviousPage endCursor } }`,
          'All',
        )
      )
        .slice(0, 3)
        .map(({ page }) => page);
    const summary = (found) =>
      found.map(({ totalCount, nodes, pageInfo }) => [
        totalCount,
        ids(nodes),
        pageInfo.hasPreviousPage,
        pageInfo.hasNextPage,
      ]);
    const first = await pages('first: 1');
    expect(summary(first)).toEqual([
      [3, [1], false, true],
      [2, [1], false, true],
      [0, [], false, false],
    ]);
    expect(summary(await pages(`first: 1, after: "${first[0].pageInfo.endCursor}"`))).toEqual([
      [3, [2], true, true],
      [2, [2], true, false],
      [0, [], false, false],
    ]);
    expect(summary(await pages('last: 2'))).toEqual([
      [3, [2, 3], true, false],
      [2, [1, 2], false, false],
      [0, [], false, false],
    ]);
    await as().fails('BAD_USER_INPUT', '{ jars { tagsConnection(first: 1, last: 1) { totalCount } } }');
  });

  test.each([
    ['jar(id: 3) { shelf { label } }', 'Shelf'],
    ['jar(id: 2) { cook { id } }', 'Cook'],
    ['jar(id: 3) { cook { id } }', 'Cook'],
    ['cook(id: 3) { jars { id } }', 'Cook'],
    ['jar(id: 2) { seal { id } }', 'Seal'],
    ['jar(id: 1) { tags(where: { id: { eq: 2 } }) { id } }', 'JarTag'],
    ['jar(id: 1) { tagsConnection { totalCount } }', 'Tag'],
    ['jars(where: { id: { eq: 1 } }, orderBy: [{ jarTagsAggregate: { count: ASC } }]) { id }', 'JarTag'],
  ])('ALL mode refuses %s', async (query, type) => {
    expect((await as().fails('ACCESS_DENIED', `query @access(mode: ALL) { ${query} }`)).extensions.type).toBe(type);
  });

  test('ALL mode answers where nothing is hidden', async () => {
    const query = `{ a: jar(id: 3) { shelf { code } seal { id } } b: jar(id: 1) { cook { name } seal { mark } }
      jars(where: { id: { eq: 2 } }, orderBy: [{ tagsAggregate: { count: ASC } }]) { tags { name } } }`;
    expect(await as().data(`query @access(mode: ALL) ${query}`)).toEqual(await as('All').data(query));
  });

  test('nested pages count toward the limit on rows, and are never cut short by it', async () => {
    const user = (await ownGateway(engine, { ...pantry, roles, config: { limits: { rows: 6 } } })).as(1, ['All']);
    const query = (first) => `{ jars(first: 2) { tagsConnection(first: ${first}) { pageInfo { hasNextPage } } } }`;
    expect((await user.data(query(1))).jars).toEqual(
      Array(2).fill({ tagsConnection: { pageInfo: { hasNextPage: true } } }),
    );
    await user.fails('LIMIT_EXCEEDED', query(2));
  });

  test("a team's field named like a connection wins, and its resolver gets a reference's values", async () => {
    const schema = `${pantry.schema} extend type Jar { tagsConnection: String }`;
    const resolvers = { Jar: { tagsConnection: ({ shelf, cook }) => JSON.stringify([shelf, cook]) } };
    const user = (await ownGateway(engine, { ...pantry, schema, roles, config: { resolvers } })).as(1, ['NoShelves']);
    expect(
      (await user.data('{ jars(first: 2) { tagsConnection } }')).jars.map((jar) => JSON.parse(jar.tagsConnection)),
    ).toEqual([
      [{ org: 1, code: 'a' }, { email: 'ann@x' }],
      [null, { email: 'bob@x' }],
    ]);
  });

  test('under strict nullability only a reference that holds its key has a placeholder type', async () => {
    const user = (await ownGateway(engine, { ...pantry, roles, config: { nullability: 'strict' } })).as(1, ['Member']);
    const { jar, __type } = await user.data(`{ __type(name: "Jar") { fields { name type { name } } }
      jar(id: 3) { shelf { __typename code jarsConnection { totalCount } } } }`);
    expect(jar.shelf).toEqual({ __typename: 'ShelfPlaceholder', code: 'x', jarsConnection: { totalCount: 0 } });
    const typeOf = (wanted) => __type.fields.find(({ name }) => name === wanted).type.name;
    expect(['shelf', 'cook', 'seal'].map(typeOf)).toEqual(['ShelfOrPlaceholder', 'Cook', 'Seal']);
  });
});
