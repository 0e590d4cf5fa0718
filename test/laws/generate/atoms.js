// The stock of simple conditions. `holds(row, at)` finds in `at` the user, the `data` as it stood, and for a written
// row also its `old` self, its new `parts`, and `eitherParts`: the part's table, in one of the two states that count.
import { partsOf } from '../oracle/rows.js';
import { mirrorType } from '../run/sdl.js';
import { atom, eq, gt, isAmong, not, or } from './logic.js';
import { identityOf, relationAtoms } from './relation-atoms.js';
import { isNumber, updatable } from './schemas.js';
import { functionAtoms, subjectAtoms } from './value-atoms.js';

export const PARAMETERS = `
parameter Me: Person = claim "sub"
parameter Cities: [String] = claim "cities"
parameter Missing: Person = claim "missing"
parameter Shared: [Client] = { SELECT s.client FROM Share AS s WHERE s.person = &Me }
option Strict: Boolean = claim "strict"
`;

const isMe = (column) => `${column}::text = current_setting('app.me')`;
const follow = (rows, key, cell) => rows.find(({ id }) => id === key)?.[cell] ?? null;
const ownParts = (r, at) => at.parts ?? partsOf(at.data, r);
const isLarge = ({ quantity }) => quantity > 1;

const mine = (cell) => atom(`r.${cell} = &Me`, isMe(`$r.${cell}`), (r, { me }) => eq(r[cell], me));
const above = (cell) => atom(`r.${cell} > 1`, `$r.${cell} > 1`, (r) => gt(r[cell], 1));

const OWN_ROW = {
  person: [atom('r.Ref = &Me', isMe('$r.id'), (r, { me }) => r.id === me)],
  client: [
    atom('r.city IN (&Cities)', "$r.city = any(current_setting('app.cities')::text[])", (r, { cities }) =>
      isAmong(r.city, cities),
    ),
    atom('r.credit IS NULL', '$r.credit is null', (r) => r.credit === null),
  ],
  sale: [
    atom('r.day > DATETIME(2023, 12, 31)', "$r.day > '2023-12-31'", (r) => gt(r.day, '2023-12-31')),
    atom('r.items.quantity > 1', 'exists (select from open.item i where i.sale = $r.id and i.quantity > 1)', (r, at) =>
      ownParts(r, at).some(isLarge),
    ),
    atom(
      'EXISTS (SELECT 1 FROM Item AS i WHERE i.sale = r.Ref AND i.seller = &Me)',
      `exists (select from open.item i where i.sale = $r.id and ${isMe('i.seller')})`,
      (r, at) => ownParts(r, at).some(({ seller }) => seller === at.me),
    ),
    atom(
      'r.Ref IN (SELECT i.sale FROM Item AS i WHERE i.quantity > 1)',
      '$r.id in (select i.sale from open.item i where i.quantity > 1)',
      (r, at) => ownParts(r, at).some(isLarge),
    ),
  ],
  share: [],
  remark: [atom('r.body = "a"', "$r.body = 'a'", (r) => eq(r.body, 'a'))],
};

/** Conditions that read nothing but the row and its parts. */
export function ownRowAtoms(table) {
  const second = table.spell(2);
  return [
    ...OWN_ROW[table.name],
    ...functionAtoms(table),
    ...(table.cell.subject ? subjectAtoms(table.cell.subject, isMe) : []),
    ...table.cells.filter((cell) => cell.target?.name === 'person').map(({ name }) => mine(name)),
    ...table.cells.filter((cell) => isNumber(cell) && !cell.computedFrom).map(({ name }) => above(name)),

    ...(table.cell.id ? [atom(`r.id > ${JSON.stringify(second)}`, `$r.id > '${second}'`, (r) => r.id > second)] : []),
  ];
}

const isShared = (cell) =>
  atom(
    `r.${cell} IN (&Shared)`,
    `$r.${cell} in (select s.client from open.share s where ${isMe('s.person')} and s.client is not null)`,
    (r, { shared }) => isAmong(r[cell], shared),
  );

/** The user, and all who work under them. Bosses may form a cycle, or be missing. */
function staffOf({ data, me }) {
  const found = new Set([me]);
  for (const boss of found) for (const person of data.person) if (person.boss === boss) found.add(person.id);
  return [...found].filter((key) => data.person.some(({ id }) => id === key));
}

const STAFF = `with recursive staff(id) as (select id from open.person where ${isMe('id')} or ${isMe('boss')}
  union select p.id from open.person p join staff on p.boss = staff.id) select id from staff`;

/** Unknown where the cell names the user, who has no row. */
const isUnderMe = (cell) =>
  atom(
    `r.${cell} IN HIERARCHY (&Me)`,
    `($r.${cell} in (${STAFF}) or nullif((${isMe(`$r.${cell}`)}) is true, true))`,
    (r, at) => or(isAmong(r[cell], staffOf(at)), r[cell] === at.me ? null : false),
  );

const OTHER_TABLES = {
  share: [isUnderMe('person')],
  person: [
    atom('r.boss.name = "a"', "(select b.name from open.person b where b.id = $r.boss) = 'a'", (r, { data }) =>
      eq(follow(data.person, r.boss, 'name'), 'a'),
    ),
  ],
  client: [
    atom(
      'r.manager.boss = &Me',
      isMe('(select p.boss from open.person p where p.id = $r.manager)'),
      (r, { data, me }) => eq(follow(data.person, r.manager, 'boss'), me),
    ),
    atom(
      'r.Ref IN (SELECT s.client FROM Share AS s WHERE s.person = &Me)',
      `$r.id in (select s.client from open.share s where ${isMe('s.person')})`,
      (r, { data, me }) =>
        isAmong(
          r.id,
          data.share.filter(({ person }) => person === me).map(({ client }) => client),
        ),
    ),
    isShared('id'),
    isUnderMe('manager'),
  ],
  sale: [
    atom(
      'r.client.manager = &Me',
      isMe('(select c.manager from open.client c where c.id = $r.client)'),
      (r, { data, me }) => eq(follow(data.client, r.client, 'manager'), me),
    ),
    isShared('client'),
  ],
};

export const otherTableAtoms = (table) => [...(OTHER_TABLES[table.name] ?? []), ...relationAtoms(table)];

const hasPeer = (table, link, holder) => (type) =>
  atom(
    `EXISTS (SELECT 1 FROM ${type} AS o WHERE o.${link} = r.${link} AND o.${holder} = &Me)`,
    `exists (select from open.${table} o where o.${link} = $r.${link} and ${isMe(`o.${holder}`)})`,
    (r, { data, me }) => data[table].some((other) => eq(other[link], r[link]) && other[holder] === me),
  );

const hasLargeItem = (type) =>
  atom(
    `EXISTS (SELECT 1 FROM ${type} AS i WHERE i.sale = r.Ref AND i.quantity > 1)`,
    'exists (select from open.item i where i.sale = $r.id and i.quantity > 1)',
    (r, { data }) => partsOf(data, r).some(isLarge),
  );

const SELLS_ANYTHING = atom(
  'EXISTS (SELECT 1 FROM Item AS i WHERE i.seller = &Me)',
  `exists (select from open.item i where ${isMe('i.seller')})`,
  (_, { data, me }) => data.item.some(({ seller }) => seller === me),
);

const LOOSELY_TIED = atom(
  'EXISTS (SELECT 1 FROM Item AS i WHERE (i.sale = r.Ref OR i.quantity = 0) AND i.seller = &Me)',
  `exists (select from open.item i where (i.sale = $r.id or i.quantity = 0) and ${isMe('i.seller')})`,
  (r, { data, me, eitherParts = data.item }) =>
    eitherParts.some(({ sale, quantity, seller }) => (sale === r.id || quantity === 0) && seller === me),
);

/** Conditions that a write could make true for itself, by the route through which they read what it writes. */
export function vouchingAtoms(table) {
  const mirrored = (source, make) =>
    Object.fromEntries(source.mirrors.map((mirror) => [mirror, make(mirrorType(source, mirror))]));
  const peers = (make) => ({ table: make(table.type), ...mirrored(table, make) });
  if (table.name === 'client') return peers(hasPeer('client', 'city', 'manager'));
  if (table.name === 'share') return { ...peers(hasPeer('share', 'client', 'person')), parameter: isShared('client') };
  return table.part
    ? { parts: SELLS_ANYTHING, 'both states': LOOSELY_TIED, ...mirrored(table.part, hasLargeItem) }
    : {};
}

/** For `after` rules, which PostgreSQL's policies can't express. */
export function oldRowAtoms(table) {
  const valueIn = (row, { name, tuple }, { data }) => (tuple ? identityOf(data, tuple, row) : row[name]);
  const compared = ({ name, ...cell }) =>
    isNumber(cell)
      ? atom(`r.${name} >= OLD.${name}`, undefined, (r, { old }) => not(gt(old[name], r[name])))
      : atom(`r.${name} = OLD.${name}`, undefined, (r, at) =>
          eq(...[r, at.old].map((row) => valueIn(row, table.cell[name], at))),
        );
  const hadLargeItem = atom('OLD.items.quantity > 1', undefined, (r, { data }) => partsOf(data, r).some(isLarge));
  return [...updatable(table).map(compared), ...(table.part ? [hadLargeItem] : [])];
}

export const HIGH_GRADE = atom('r.grade = 1', '$r.grade = 1', (r) => eq(r.grade, 1));

export const READABLE_CLIENT = atom(
  'READABLE(r.client)',
  'exists (select from public.client c where c.id = $r.client)',
  (r, { seesClient }) => seesClient(r.client),
);
