import type { FoundColumn, FoundTable } from './survey.js';

const WIDEST_GUESSED_KEY = 4;

export type Key = Pick<FoundTable, 'key' | 'hasGuessedKey'>;

/** The first unique key of required columns, or else a guess. `isWhole` says that no column was left out. */
export function keyOf(table: Omit<FoundTable, keyof Key>, isWhole: boolean): Key | undefined {
  const { layout, isView, columns, uniqueKeys } = table;
  const usable = columns.filter(({ domain, types }) => domain !== 'json' && !types[0]?.isUnordered);
  const declared = layout.uniqueKeys
    .map((names) => names.map((name) => usable.find((column) => column.name === name)))
    .filter((key): key is FoundColumn[] => key.every((column) => column && !column.nullable));
  const enforced = declared.find((key) => isUniqueBy(uniqueKeys, key));
  if (enforced) return { key: enforced, hasGuessedKey: false };

  const id = usable.find(({ name }) => name.toLowerCase() === 'id') ?? (isView ? usable[0] : undefined);
  // What is left of a row may well repeat where the row doesn't.
  const isLink =
    isWhole && columns.length <= WIDEST_GUESSED_KEY && columns.every((each) => usable.includes(each) && !each.nullable);
  const guess = declared[0] ?? (id ? [id] : isLink ? usable : undefined);
  return guess && { key: guess, hasGuessedKey: true };
}

export const isUniqueBy = (uniqueKeys: FoundTable['uniqueKeys'], columns: readonly FoundColumn[]) =>
  uniqueKeys.some((names) => names.every((name) => columns.some((column) => column.name === name)));
