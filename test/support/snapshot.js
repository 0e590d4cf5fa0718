const SHOP = ['person', 'client', 'product', 'sale', 'sale_line', 'share', 'remark', 'outside'];

/** Every row of the tables, read past the gateway. */
export async function storedRows({ sql }, tables = SHOP) {
  const rows = {};
  for (const table of tables) rows[table] = await sql(`select * from ${table} order by 1, 2`);
  return rows;
}

/** One stored value, as text. */
export async function storedValue({ sql }, query) {
  const [row] = await sql(query);
  const [value] = Object.values(row ?? {});
  return value === null || value === undefined ? value : String(value);
}
