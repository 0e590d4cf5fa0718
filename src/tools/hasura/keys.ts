// Here a readable row always shows its key, and no update changes one. Hasura has neither rule.
import { isUniqueBy } from '../init/keys.js';
import type { FoundColumn } from '../init/survey.js';
import type { Item } from './document.js';
import type { Operation } from './metadata.js';
import type { Tracked } from './tables.js';

/** Whether some input has the column. */
export const isSettable = (column: FoundColumn, { found }: Tracked, isUpdate: boolean) =>
  !column.isCounter && !column.isComputed && !(isUpdate && found.key.includes(column));

const bodiesOf = ({ entry }: Tracked, wanted: Operation) =>
  entry.permissions.filter(({ operation }) => operation === wanted).map(({ body }) => body);

function lists(body: Item, { name }: FoundColumn): boolean {
  const { content } = body.get('columns');
  return Array.isArray(content) ? content.some((each) => each.content === name) : content === '*';
}

/** The columns that could be in a key, and that every role which can't read the present one can read. */
function shownInstead(table: Tracked): FoundColumn[] {
  const { key, columns } = table.found;
  const hiding = bodiesOf(table, 'select').filter((body) => !key.every((column) => lists(body, column)));
  return columns
    .filter(({ nullable, domain, types }) => !nullable && !['json', 'array'].includes(domain) && !types[0]?.isUnordered)
    .filter((column) => hiding.length > 0 && hiding.every((body) => lists(body, column)));
}

/** Takes another unique key, where every role can read it and none may change it. */
export function withVisibleKey(table: Tracked): Tracked {
  const { found } = table;
  const candidates = shownInstead(table).filter(
    (column) =>
      bodiesOf(table, 'select').every((body) => lists(body, column)) &&
      !bodiesOf(table, 'update').some((body) => lists(body, column) || body.find('set')?.find(column.name)),
  );
  const names = found.uniqueKeys.find((each) => isUniqueBy([each], candidates));
  if (!names) return table;
  return { ...table, found: { ...found, key: candidates.filter(({ name }) => names.includes(name)) } };
}

/** The same table as a second, read-only type, whose key is what those roles may read. */
export function excerptOf(table: Tracked): Tracked | undefined {
  const key = shownInstead(table);
  // `context.db` refuses a table that two types describe.
  const hasServerCode = table.entry.permissions.some(({ body }) => body.find('backend_only')?.content === true);
  if (key.length === 0 || hasServerCode) return undefined;
  return { entry: table.entry, found: { ...table.found, key, hasGuessedKey: true } };
}
