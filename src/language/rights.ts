/** The four rights on rows, with the names that `#CurrentAccessRightName` gives. */
export const RIGHT_NAMES = {
  read: ['Read', 'Чтение'],
  insert: ['Insert', 'Добавление'],
  update: ['Update', 'Изменение'],
  delete: ['Delete', 'Удаление'],
} as const;

export type Right = keyof typeof RIGHT_NAMES;
export type WriteRight = Exclude<Right, 'read'>;

export const RIGHTS = Object.keys(RIGHT_NAMES) as Right[];
