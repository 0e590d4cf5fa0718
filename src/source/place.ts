export interface SourceFile {
  /** As shown in messages. */
  readonly name: string;
  /** Decoded, with `\n` for every line end. */
  readonly text: string;
}

export interface Place {
  readonly file: SourceFile;
  readonly offset: number;
  /** For text that a template supplied: where the template was called. */
  readonly calledFrom?: Place;
}

export function lineAndColumn({ file, offset }: Place): { line: number; column: number } {
  const before = file.text.slice(0, offset);
  return { line: before.split('\n').length, column: offset - before.lastIndexOf('\n') };
}

export function describePlace(place: Place): string {
  const { line, column } = lineAndColumn(place);
  return `${place.file.name}:${line}:${column}`;
}

const EXCERPT_REACH = 100;

/** The place's line, with a caret under the place. */
export function excerpt({ file: { text }, offset }: Place): string {
  const lineStart = text.slice(0, offset).lastIndexOf('\n') + 1;
  const before = text.slice(Math.max(lineStart, offset - EXCERPT_REACH), offset);
  const [after = ''] = text.slice(offset, offset + EXCERPT_REACH).split('\n');
  const line = (before + after).replace(/[^\t\P{Cc}]/gu, ' ');
  return `    ${line}\n    ${before.replace(/[^\t]/g, ' ')}^`;
}
