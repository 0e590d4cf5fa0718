// The relations beyond plain references and their lists. A reference by columns is a cell with a `tuple`: the cell is
// its own column, and `columns` names the cells that it is made of. The other relations have no cell.

/** Added to a table's cells. `pointerTo` makes a plain reference. */
export function relationCells(name, tables, pointerTo) {
  const byColumns = (cell, { column, values }, tuple) => ({ name: cell, kind: 'tuple', column, values, tuple });
  // It shares `client` with a plain reference, and leads to a share's key or to a unique key, as the seed has it.
  if (name === 'sale')
    return [
      byColumns('permit', pointerTo('person'), {
        target: tables.share,
        columns: ['client', 'permit'],
        to: ['client', 'person'],
      }),
    ];
  if (name !== 'remark') return [];
  const { code } = tables.client.cell;
  const about = code && byColumns('about', code, { target: tables.client, columns: ['about'], to: ['code'] });
  return [{ ...pointerTo('person'), name: 'author' }, about]
    .filter(Boolean)
    .map((cell) => ({ ...cell, isUnique: true }));
}

export function relationsOf(name, { person, sale, share, remark }) {
  const one = (field, target, of) => ({ name: field, target, directive: `@inverse(of: "${of}")` });
  const through = (field, target, list, ref) => ({
    name: field,
    target,
    isMany: true,
    directive: `@through(list: "${list}", ref: "${ref}")`,
  });
  const relations = {
    person: [one('remark', remark, 'author')],
    client: [
      ...(remark.cell.about ? [one('remark', remark, 'about')] : []),
      through('people', person, 'shares', 'person'),
      through('permits', share, 'sales', 'permit'),
    ],
    sale: [through('sellers', person, 'items', 'seller')],
    share: [{ ...one('sales', sale, 'permit'), isMany: true }],
  };
  return relations[name] ?? [];
}

/** The fields that give one row, and those that give many. Each has a `name` and a `target`. */
export const toOne = ({ cells, relations }) => [
  ...cells.flatMap(({ name, tuple, target = tuple?.target }) => (target ? { name, target } : [])),
  ...relations.filter(({ isMany }) => !isMany),
];
export const toMany = ({ lists, relations }) => [...lists, ...relations.filter(({ isMany }) => isMany)];

/** The names of the references by columns that another cell is a part of. */
export const tuplesSharing = ({ cells }, name) =>
  cells.filter((cell) => cell.name !== name && cell.tuple?.columns.includes(name)).map((cell) => cell.name);
