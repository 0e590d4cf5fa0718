// Rows in memory: `data` has a list of them for each table's name. A composite reference is spelt `Type:key`.

/** Keys that the database generates start here, above all that the tests choose. */
export const FIRST_GENERATED = 1000;

export const pick = (row, names) => Object.fromEntries(names.map((name) => [name, row[name]]));
export const keyOf = ({ keyNames: [first, second] }, row) =>
  second ? `${row[first]},${row[second]}` : `${row[first]}`;
export const find = (data, table, key) => data[table.name].find((row) => keyOf(table, row) === String(key));
export const partsOf = (data, sale) => data.item.filter((item) => item.sale === sale.id);
export const eachTable = (schema, make) =>
  Object.fromEntries(Object.values(schema).map((table) => [table.name, make(table)]));

/** The table and key that a cell's value points to, if it does. */
export function pointerIn(cell, value) {
  if ((value ?? null) === null || !(cell.target || cell.targets)) return undefined;
  if (cell.target) return [cell.target, value];
  const [type, key] = value.split(':');
  return [cell.targets.find((table) => table.type === type), key];
}

/** The row that a reference by columns leads to, if there is one. */
export const targetOf = (data, { columns, target, to }, row) =>
  data[target.name].find((other) =>
    columns.every((name, index) => row[name] !== null && row[name] === other[to[index]]),
  );

/** Whether two rows have the same values in their table's unique pair of columns. */
export const repeatsPair = ({ uniquePair }, a, b) =>
  a !== b && uniquePair?.every((name) => a[name] !== null && a[name] === b[name]);

/** The row after the trigger that computes its grade. */
export const graded = ({ cell: { grade } }, row) =>
  grade ? { ...row, grade: Number(row[grade.computedFrom] > 1) } : row;

export const isDangling = (data, cell, row) => row[cell.name] !== null && !find(data, cell.target, row[cell.name]);

export function breaksConstraint(schema, data) {
  const repeats = (values) => new Set(values).size < values.length;
  const breaks = (rows, cell) =>
    (cell.isUnique && repeats(rows.map((row) => row[cell.name]).filter((value) => value !== null))) ||
    (cell.isForeignKey && rows.some((row) => isDangling(data, cell, row)));
  return (
    data.client.some(({ credit }) => credit === 7) ||
    Object.values(schema).some(
      (table) =>
        repeats(data[table.name].map((row) => keyOf(table, row))) ||
        data[table.name].some((a, _, rows) => rows.some((b) => repeatsPair(table, a, b))) ||
        table.cells.some((cell) => breaks(data[table.name], cell)),
    )
  );
}

/** In the order of the keys, and with generated keys renumbered, since a refused write may leave gaps among them. */
export function comparable(schema, data) {
  const keyTableOf = (table, cell) => (cell.kind === 'key' ? table : cell.target);
  const generated = eachTable(schema, () => new Set());
  for (const table of Object.values(schema))
    for (const cell of table.cells.filter((each) => keyTableOf(table, each)?.isGenerated))
      for (const row of data[table.name])
        if (row[cell.name] >= FIRST_GENERATED) generated[keyTableOf(table, cell).name].add(row[cell.name]);
  const renumbered = (table, cell, value) => {
    const keys = generated[keyTableOf(table, cell)?.name];
    return keys?.has(value) ? FIRST_GENERATED + [...keys].filter((key) => key < value).length : value;
  };
  return eachTable(schema, (table) =>
    data[table.name]
      .map((row) => Object.fromEntries(table.cells.map((cell) => [cell.name, renumbered(table, cell, row[cell.name])])))
      .sort((a, b) => (keyOf(table, a) < keyOf(table, b) ? -1 : 1)),
  );
}
