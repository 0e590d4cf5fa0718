// Generated reads through `context.db`. Each is plain data, so that a failure prints it, and `runSelect` builds it.
import fc from 'fast-check';
import { isComposite, NAMES, TABLES, valueIn } from './tables.js';

const testOn = (table) =>
  fc.oneof(
    ...TABLES[table].cells.map((cell) =>
      fc.oneof(
        fc.tuple(fc.constant(cell.name), fc.constantFrom('=', '<>', '>'), valueIn(cell)),
        fc.tuple(fc.constant(cell.name), fc.constantFrom('is', 'is not'), fc.constant(null)),
      ),
    ),
  );

const LINKS = NAMES.flatMap((table) =>
  TABLES[table].cells
    .filter((cell) => cell.target && !isComposite(cell))
    .flatMap(({ name, target }) => [
      [table, name, target, 'id'],
      [target, 'id', table, name],
    ]),
);

/** `a` and `b` are two tables, each with a test and a cell. `a.own` equals `b.other` where their rows are related. */
const SHAPES = {
  all: ({ first }) => first.selectAll('a').orderBy('a.id'),
  page: ({ first, a }) => first.select('a.id').orderBy(`a.${a.cell}`, 'desc').orderBy('a.id').limit(2),
  group: ({ first, a }) =>
    first
      .select((eb) => [`a.${a.cell}`, eb.fn.countAll().as('n')])
      .groupBy(`a.${a.cell}`)
      .orderBy(`a.${a.cell}`),
  innerJoin: (parts) => joined('innerJoin', parts),
  leftJoin: (parts) => joined('leftJoin', parts),
  rightJoin: (parts) => joined('rightJoin', parts),
  exists: ({ first, related }) =>
    first
      .select('a.id')
      .where((eb) => eb.not(eb.exists(related.select('b.id'))))
      .orderBy('a.id'),
  scalar: ({ first, related, b }) =>
    first.select(['a.id', related.select((eb) => eb.fn.max(`b.${b.cell}`).as('m')).as('m')]).orderBy('a.id'),
  among: ({ first, second, a, b }) =>
    first
      .select('a.id')
      .where(`a.${a.link}`, 'not in', second.select(`b.${b.link}`))
      .orderBy('a.id'),
  union: ({ first, second }) => first.select('a.id as id').unionAll(second.select('b.id as id')).orderBy('id'),
  common: ({ db, first, a }) =>
    db
      .with('found', () => first.select(['a.id', `a.${a.cell}`]))
      .selectFrom('found')
      .selectAll()
      .orderBy('id'),
};

const joined = (join, { first, a, b }) =>
  first[join](`${b.table} as b`, `b.${b.link}`, `a.${a.link}`)
    .select(['a.id as x', 'b.id as y', `b.${b.cell} as z`])
    .orderBy('x')
    .orderBy('y');

const side = (table, link) =>
  fc.record({
    table: fc.constant(table),
    link: fc.constant(link),
    test: fc.option(testOn(table), { freq: 2 }),
    cell: fc.constantFrom(...TABLES[table].cells.map(({ name }) => name)),
  });

export const select = fc.oneof(
  ...LINKS.map(([one, own, other, theirs]) =>
    fc.record({ shape: fc.constantFrom(...Object.keys(SHAPES)), a: side(one, own), b: side(other, theirs) }),
  ),
);

export function runSelect(db, { shape, a, b }) {
  const from = (alias, { table, test }) =>
    db
      .selectFrom(`${table} as ${alias}`)
      .$if(test !== null, (query) => query.where(`${alias}.${test[0]}`, test[1], test[2]));
  const [first, second] = [from('a', a), from('b', b)];
  return SHAPES[shape]({
    db,
    first,
    second,
    related: second.whereRef(`b.${b.link}`, '=', `a.${a.link}`),
    a,
    b,
  }).execute();
}
