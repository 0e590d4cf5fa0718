import type { TableLayout } from '../../database/layout.js';

export const storedName = ({ schema, name, isHome }: TableLayout) => (isHome ? name : `${schema}.${name}`);

export interface Note {
  readonly topic: 'leftOut' | 'guessed' | 'hidden' | 'offered' | 'account';
  readonly layout: TableLayout;
  /** Those that it is about, where that is not the whole table. */
  readonly columns?: readonly string[];
  /** What follows the subject and a colon. */
  readonly text: string;
  /** It only repeats what the team has chosen, or what holds for every database. */
  readonly isExpected?: boolean;
}

const TITLES: Record<Note['topic'], string> = {
  leftOut: 'Left out:',
  guessed: 'Guessed:',
  hidden: 'Marked "@internal":',
  offered: 'Perhaps references, which "--guess-references" would make:',
  account: 'The database account:',
};

function subjectOf({ layout, columns }: Note): string {
  if (!columns) return storedName(layout);
  return storedName(layout) + (columns.length === 1 ? `.${columns[0]}` : ` (${columns.join(', ')})`);
}

/** The notes under their titles. Subjects with the same text share a line. */
export function sectionsOf(notes: readonly Note[]): [title: string, lines: string[]][] {
  return Object.entries(TITLES).map(([topic, title]) => {
    const subjects = new Map<string, string[]>();
    for (const note of notes.filter((each) => each.topic === topic))
      subjects.set(note.text, [...(subjects.get(note.text) ?? []), subjectOf(note)]);
    return [title, [...subjects].map(([text, names]) => `${names.join(', ')}: ${text}.`)];
  });
}
