// Conditions in three spellings that share no code: the role file's text, PostgreSQL's SQL, and a JavaScript function.
import fc from 'fast-check';

export const PARAMETERS = `
parameter Me: Person = claim "sub"
parameter Cities: [String] = claim "cities"
parameter Missing: Person = claim "missing"
option Strict: Boolean = claim "strict"
`;

// SQL's three-valued logic, with null for unknown.
const compare = (holds) => (a, b) => (a === null || b === null ? null : holds(a, b));
const [eq, gt] = [compare((a, b) => a === b), compare((a, b) => a > b)];
const not = (value) => (value === null ? null : !value);
const and = (a, b) => (a === false || b === false ? false : a && b);
const or = (a, b) => not(and(not(a), not(b)));
const follow = (rows, key, cell) => rows.find(({ id }) => id === key)?.[cell] ?? null;

/** In `text` the row is `r`. In `sql` it is `$r`, and the schema `open` holds the tables without their policies. */
const atom = (text, sql, holds) => ({ text, sql, holds });
const ME = "current_setting('app.me')::int";
const CITIES = "current_setting('app.cities')::text[]";

const EVERYWHERE = [atom('r.id > 2', '$r.id > 2', (r) => r.id > 2), atom('TRUE', 'true', () => true)];

const ATOMS = {
  person: [
    atom('r.Ref = &Me', `$r.id = ${ME}`, (r, { me }) => r.id === me),
    atom('r.boss = &Me', `$r.boss = ${ME}`, (r, { me }) => eq(r.boss, me)),
    atom('r.salary > 1', '$r.salary > 1', (r) => gt(r.salary, 1)),
    atom('r.boss.name = "a"', "(select b.name from open.person b where b.id = $r.boss) = 'a'", (r, { data }) =>
      eq(follow(data.person, r.boss, 'name'), 'a'),
    ),
  ],
  client: [
    atom('r.manager = &Me', `$r.manager = ${ME}`, (r, { me }) => eq(r.manager, me)),
    atom(
      'r.city IN (&Cities)',
      `$r.city = any(${CITIES})`,
      (r, { cities }) => cities.length > 0 && (r.city === null ? null : cities.includes(r.city)),
    ),
    atom('r.credit IS NULL', '$r.credit is null', (r) => r.credit === null),
    atom('r.credit > 1', '$r.credit > 1', (r) => gt(r.credit, 1)),
    atom(
      'r.manager.boss = &Me',
      `(select p.boss from open.person p where p.id = $r.manager) = ${ME}`,
      (r, { data, me }) => eq(follow(data.person, r.manager, 'boss'), me),
    ),
    atom(
      'r.Ref IN (SELECT s.client FROM Share AS s WHERE s.person = &Me)',
      `$r.id in (select s.client from open.share s where s.person = ${ME})`,
      (r, { data, me }) =>
        data.share
          .filter(({ person }) => person === me)
          .reduce((found, { client }) => or(found, eq(client, r.id)), false),
    ),
    atom(
      'EXISTS (SELECT 1 FROM Client AS o WHERE o.city = r.city AND o.manager = &Me)',
      `exists (select from open.client o where o.city = $r.city and o.manager = ${ME})`,
      (r, { data, me }) => data.client.some((other) => eq(other.city, r.city) && other.manager === me),
    ),
  ],
  sale: [
    atom('r.total > 1', '$r.total > 1', (r) => gt(r.total, 1)),
    atom('r.day > DATETIME(2023, 12, 31)', "$r.day > '2023-12-31'", (r) => gt(r.day, '2023-12-31')),
    atom(
      'r.client.manager = &Me',
      `(select c.manager from open.client c where c.id = $r.client) = ${ME}`,
      (r, { data, me }) => eq(follow(data.client, r.client, 'manager'), me),
    ),
    atom(
      'r.items.quantity > 1',
      'exists (select from open.item i where i.sale = $r.id and i.quantity > 1)',
      (r, { data }) => data.item.some(({ sale, quantity }) => sale === r.id && quantity > 1),
    ),
  ],
  share: [
    atom('r.person = &Me', `$r.person = ${ME}`, (r, { me }) => eq(r.person, me)),
    atom(
      'EXISTS (SELECT 1 FROM Share AS o WHERE o.client = r.client AND o.person = &Me)',
      `exists (select from open.share o where o.client = $r.client and o.person = ${ME})`,
      (r, { data, me }) => data.share.some((other) => eq(other.client, r.client) && other.person === me),
    ),
  ],
  remark: [atom('r.body = "a"', "$r.body = 'a'", (r) => eq(r.body, 'a'))],
};

const READABLE_CLIENT = atom(
  'READABLE(r.client)',
  'exists (select from public.client c where c.id = $r.client)',
  (r, view) => view.sees('client', r.client),
);

const joined =
  (word, logic) =>
  ([a, b]) =>
    atom(`(${a.text} ${word} ${b.text})`, `(${a.sql} ${word} ${b.sql})`, (...at) =>
      logic(a.holds(...at), b.holds(...at)),
    );
const negated = ({ text, sql, holds }) => atom(`NOT (${text})`, `not (${sql})`, (...at) => not(holds(...at)));

/** Conditions on a table. They come from a small stock, so that rules often repeat or imply each other. */
export function conditionOn(table) {
  const plain = fc.constantFrom(...ATOMS[table], ...EVERYWHERE);
  const positive = table === 'sale' || table === 'share' ? [fc.constant(READABLE_CLIENT)] : [];
  const leaf = fc.oneof(plain, plain, plain.map(negated), ...positive);
  const pair = fc.tuple(leaf, leaf);
  return fc.oneof(
    leaf,
    leaf,
    pair.map(joined('AND', and)),
    pair.map(joined('OR', or)),
    fc.tuple(plain, plain).map(joined('AND', and)).map(negated),
  );
}
