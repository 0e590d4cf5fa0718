export const EXIT_FAILED = 1;
export const EXIT_MISUSED = 2;

/** Stored text must not reach the terminal as control sequences. */
const plain = (line: string) =>
  line.replace(/[^\n\t\P{Cc}]/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

export const printLines = (lines: readonly string[]) => console.log(lines.map(plain).join('\n'));
export const printJson = (value: unknown) => console.log(JSON.stringify(value, null, 2));
export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Nothing where there are no lines. */
export const section = (title: string, lines: readonly string[]) =>
  lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`), ''] : [];
