import { describe, expect, onTestFinished, test } from 'vitest';
import { createGuard } from '../../src/index.ts';
import { engines } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { MEMBER, pantry } from './pantry.js';

const roles = `parameter Org: Int = claim "org"
${MEMBER}
role Mover { * { read }  Jar { read, insert, update }  Lid { read { WHERE org = 1 } } }
role Fixed { * { read }  Jar { read, insert, update  insert, update (shelf) { WHERE grams > 100 } } }
role Shelver { * { read }  Jar { read  update (shelf) } }
role Blind { * { read }  Jar { read, update  read (shelf) { WHERE id = 1 } } }
role Pointer { Jar { read, update }  Cook, Shelf { reference } }
role Top { * { read }  Jar { read  insert, update { WHERE shelf.label = "Top" } } }`;

const update = (id, set) => `mutation { updateJar(id: ${id}, set: { ${set} }) { id } }`;
const create = (input) => `mutation { createJar(input: { id: 9, ${input} }) { id } }`;

describe.each(engines)('writing relations on $name', (engine) => {
  async function start(source = {}) {
    const gateway = await ownGateway(engine, { ...pantry, roles, ...source });
    const stored = async (id) =>
      Object.values((await gateway.sql(`select org, shelf_code, lid_code from jar where id = ${id}`))[0]);
    return { gateway, stored, as: (role = 'Member') => gateway.as(1, [role], { org: 1 }) };
  }
  const notFound = async (user, mutation) => (await user.fails('REFERENCE_NOT_FOUND', mutation)).extensions.field;
  const denied = async (user, mutation) => (await user.fails('ACCESS_DENIED', mutation)).extensions.field;

  test('a reference is set and emptied by its own columns, within its tenant', async () => {
    const { as, stored } = await start();
    await as().data(update(1, 'shelf: { code: "b" }'));
    expect(await stored(1)).toEqual([1, 'b', 'k']);
    for (const code of ['c', 'x', 'none']) {
      expect(await notFound(as(), update(1, `shelf: { code: "${code}" }`))).toBe('shelf');
      expect(await notFound(as(), create(`org: 1, shelf: { code: "${code}" }`))).toBe('shelf');
    }
    await as().data(update(3, 'org: 1, shelf: { code: "x" }, grams: 1'));
    await as().data(update(1, 'shelf: null'));
    expect(await stored(1)).toEqual([1, null, 'k']);
    await as().data(create('org: 1'));
  });

  test('changing a shared column moves every reference, and each is checked', async () => {
    const { as, stored } = await start();
    expect(await notFound(as('Mover'), update(3, 'org: 2'))).toBe('shelf');
    expect(await notFound(as('Mover'), update(1, 'org: 2'))).toBe('lid');
    expect(await denied(as('Fixed'), update(2, 'org: 2'))).toBe('shelf');
    expect(await denied(as('Blind'), update(2, 'org: 2'))).toBe('shelf');
    expect(await denied(as('Shelver'), update(2, 'org: 2'))).toBe('org');
    await as('Mover').data(update(2, 'org: 2'));
    expect(await stored(2)).toEqual([2, 'a', null]);
  });

  test("a reference's rule leaves its shared columns alone, and _can agrees", async () => {
    const { as } = await start();
    await as('Fixed').data(create('org: 1'));
    await as('Fixed').data(update(1, 'org: 1, grams: 2, lid: null'));
    expect(
      await denied(as('Fixed'), 'mutation { createJar(input: { id: 8, org: 1, shelf: { code: "a" } }) { id } }'),
    ).toBe('shelf');
    await as('Shelver').data(update(1, 'shelf: { code: "b" }'));
    const fields = async (role) =>
      (await as(role).data('{ jar(id: 2) { _can { updateFields } } }')).jar._can.updateFields;
    expect(await fields('Shelver')).toEqual(['shelf']);
    expect([await fields('Fixed'), await fields('Blind')]).toEqual(Array(2).fill(['grams', 'lid', 'cook']));
  });

  test('a hidden unique key can be pointed at only by a reference rule', async () => {
    const { as } = await start();
    for (const email of ['bob@x', 'cy@x', 'none'])
      expect(await notFound(as(), update(4, `cook: { email: "${email}" }`))).toBe('cook');
    await as().data(update(4, 'cook: { email: "ann@x" }'));
    await as('Pointer').data(update(4, 'cook: { email: "bob@x" }, shelf: { code: "x" }'));
  });

  test('a write rule follows the reference as it is written', async () => {
    const { as } = await start();
    await as('Top').fails('ACCESS_DENIED', update(2, 'shelf: { code: "b" }'));
    await as('Top').fails('ACCESS_DENIED', update(2, 'org: 2'));
    await as('Top').fails('ACCESS_DENIED', create('org: 2, shelf: { code: "a" }'));
    await as('Top').data(create('org: 1, shelf: { code: "a" }'));
  });

  test('nested rows take every column from their parent, under their own rules', async () => {
    const { as, stored } = await start();
    const shelf = (code, seal) =>
      `mutation { createShelf(input: { org: 1, code: "${code}", jars: [{ id: 9, seal: { id: ${seal}, mark: "new" } }] }) { jars { seal { mark } } } }`;
    await as().fails('ACCESS_DENIED', shelf('n', 3));
    expect(await as().data(shelf('n', 7))).toEqual({ createShelf: { jars: [{ seal: { mark: 'new' } }] } });
    expect(await stored(9)).toEqual([1, 'n', null]);
    const cook = (email) =>
      `mutation { createCook(input: { id: 7, ${email} jars: [{ id: 8, org: 1 }] }) { jars { id } } }`;
    expect((await as().fails('BAD_USER_INPUT', cook(''))).message).toContain('"Cook.email"');
    expect(await as().data(cook('email: "di@x"'))).toEqual({ createCook: { jars: [{ id: '8' }] } });
  });

  test.each([
    ['a stamp', '@stamp(parameter: "Org")', ''],
    ['a parameter', '@default(parameter: "Org")', ''],
    ["the database's default", '@default', ' default 1'],
  ])('a shared column that %s fills in is part of what is checked', async (_, directive, fallback) => {
    const { as, stored } = await start({
      schema: pantry.schema.replace('id: ID!  org: Int!', `$& ${directive}`),
      tables: pantry.tables.map((text) => text.replace('key, org int not null', `$&${fallback}`)),
    });
    expect(await notFound(as(), create('shelf: { code: "x" }'))).toBe('shelf');
    await as().data(create('shelf: { code: "b" }'));
    expect(await stored(9)).toEqual([1, 'b', null]);
  });

  test('a reference that a trigger would have to complete is refused', async () => {
    const { as } = await start({ schema: pantry.schema.replace('id: ID!  org: Int!', '$& @generated') });
    expect((await as().fails('BAD_USER_INPUT', create('shelf: { code: "x" }'))).message).toContain('the column "org"');
  });

  /** The code is in the key, so the tenant's column is the reference's own. */
  const withStar = (org, column) =>
    start({
      setup: [`create table star (code varchar(9) primary key, org int ${column})`],
      schema: `${pantry.schema} type Star @table { code: String! @key  ${org}  shelf: Shelf @ref(columns: ["org", "code"]) }`,
      roles: `${roles} role Fan extends Member { Star { read, insert } }
        role Barred { * { read }  Star { read, insert  insert (shelf) { WHERE FALSE } } }`,
    });
  const star = (code) => `mutation { createStar(input: { code: "${code}" }) { code } }`;

  test.each([
    ['a stamp', 'org: Int @stamp(parameter: "Org")', ''],
    ['a parameter', 'org: Int @default(parameter: "Org")', ''],
    ["the database's default", '', 'default 1'],
  ])('where %s fills in its own column, giving another gives the reference', async (_, org, column) => {
    const { as } = await withStar(org, column);
    expect(await denied(as('Barred'), star('a'))).toBe('shelf');
    expect(await notFound(as('Fan'), star('x'))).toBe('shelf');
    await as('Fan').data(star('a'));
  });

  test.each([
    ['org: Int @generated', ''],
    ['org: Int @default', ''],
    ['', 'not null'],
  ])('an own column that is left to a trigger is refused: %s%s', async (org, column) => {
    const { as } = await withStar(org, column);
    expect((await as('Fan').fails('BAD_USER_INPUT', star('x'))).message).toContain('the column "org"');
  });

  test('an own column whose default is NULL gives no reference', async () => {
    const { as, gateway } = await withStar('', 'default null');
    await as('Barred').data(star('x'));
    expect(await gateway.sql('select org from star')).toEqual([{ org: null }]);
  });

  test('a wrong value is named as the input names it', async () => {
    const { as } = await start({
      setup: ['create table label (id int primary key, tag_no int)'],
      schema: `${pantry.schema} type Label @table { id: ID!  tag: Tag @ref(columns: ["tag_no"]) }`,
      roles: 'role R { * { read, insert } }',
    });
    const wrong = 'mutation { createLabel(input: { id: 1, tag: { id: "one" } }) { id } }';
    expect((await as('R').fails('BAD_USER_INPUT', wrong)).message).toContain('"Label.tag.id"');
  });

  test("a part's reference may share the column of its owner", async () => {
    const { gateway, as } = await start({
      setup: [
        'create table org (id int primary key)',
        'create table pick (id int primary key, org int, shelf_code varchar(9))',
        'insert into org values (1)',
      ],
      schema: `${pantry.schema} type Org @table { id: ID!  picks: [Pick!]! }
        type Pick @table(partOf: "org") { id: ID!  org: Org! @ref(column: "org")  shelf: Shelf @ref(columns: ["org", "shelf_code"]) }`,
      roles: `${MEMBER} role Owner extends Member { Org { read, insert, update } }`,
    });
    const picks = (code) => `picks: [{ id: 1, shelf: { code: "${code}" } }]`;
    expect(await notFound(as('Owner'), `mutation { updateOrg(id: 1, set: { ${picks('x')} }) { id } }`)).toBe('shelf');
    expect(await notFound(as('Owner'), `mutation { createOrg(input: { id: 2, ${picks('a')} }) { id } }`)).toBe('shelf');
    await as('Owner').data(`mutation { updateOrg(id: 1, set: { ${picks('a')} }) { id } }`);
    expect(await notFound(as('Owner'), 'mutation { updatePick(id: 1, set: { shelf: { code: "x" } }) { id } }')).toBe(
      'shelf',
    );
    expect(await gateway.sql('select shelf_code from pick')).toEqual([{ shelf_code: 'a' }]);
  });

  test("replacing a part's row without its shared column changes the reference", async () => {
    const { as } = await start({
      setup: [
        'create table pick (id int primary key, tag_id int, org int default 2, shelf_code varchar(9))',
        "insert into pick values (1, 1, 1, 'a')",
      ],
      schema: `${pantry.schema} extend type Tag { picks: [Pick!]! }
        type Pick @table(partOf: "tag") { id: ID!  tag: Tag!  org: Int @default  shelf: Shelf @ref(columns: ["org", "shelf_code"]) }`,
      roles: 'role R { * { read }  Tag { read, update  update (picks.shelf) { WHERE FALSE } } }',
    });
    const replace = (org) =>
      `mutation { updateTag(id: 1, set: { picks: [{ id: 1, ${org} shelf: { code: "a" } }] }) { id } }`;
    await as('R').data(replace('org: 1'));
    expect(await denied(as('R'), replace(''))).toContain('shelf');
  });

  test('context.db has the same masks and checks', async () => {
    const { gateway } = await start();
    const guard = await createGuard({ dir: gateway.dir, database: gateway.database.url, logLevel: 'silent' });
    onTestFinished(() => guard.close());
    const dbOf = async (role) => (await guard.as({ claims: { sub: '1' }, roles: [role] })).db;
    const row = await (await dbOf('Blind'))
      .selectFrom('jar')
      .select(['org', 'shelf_code', 'lid_code'])
      .where('id', '=', 3)
      .execute();
    expect(row).toEqual([{ org: 1, shelf_code: null, lid_code: 'm' }]);
    const set = async (role, values) =>
      (await dbOf(role))
        .updateTable('jar')
        .set(values)
        .where('id', '=', 1)
        .execute()
        .catch((error) => error.extensions.code);
    expect(await set('Member', { shelf_code: 'x' })).toBe('REFERENCE_NOT_FOUND');
    expect(await set('Mover', { org: 2 })).toBe('REFERENCE_NOT_FOUND');
    expect(await set('Fixed', { shelf_code: 'b' })).toBe('ACCESS_DENIED');
    expect(await set('Member', { shelf_code: 'b' })).toMatchObject([{ numUpdatedRows: 1n }]);
  });
});
