import { encodingOf } from './decode.js';

/** Replaces the text from `from` up to `to`. */
export interface Splice {
  readonly from: number;
  readonly to: number;
  readonly text: string;
}

export const spliced = (text: string, splices: readonly Splice[]) =>
  splices
    .toSorted((a, b) => b.from - a.from)
    .reduce((result, each) => result.slice(0, each.from) + each.text + result.slice(each.to), text);

const rawText = (bytes: Buffer) => new TextDecoder(encodingOf(bytes), { ignoreBOM: true }).decode(bytes);

export const lineEndOf = (bytes: Buffer): string | undefined => /\r\n?|\n/.exec(rawText(bytes))?.[0];

/** Keeps the file's encoding, its mark and its line ends, which the loaded text has lost. */
export function withSplices(bytes: Buffer, splices: readonly Splice[], lineEnd = lineEndOf(bytes) ?? '\n'): Buffer {
  const encoding = encodingOf(bytes);
  const raw = rawText(bytes);
  const rawOffset = (offset: number) => {
    let at = Number(raw.startsWith('\ufeff'));
    for (let passed = 0; passed < offset; passed++) at += raw.startsWith('\r\n', at) ? 2 : 1;
    return at;
  };
  const text = spliced(
    raw,
    splices.map((each) => ({
      from: rawOffset(each.from),
      to: rawOffset(each.to),
      text: each.text.replaceAll('\n', lineEnd),
    })),
  );
  const encoded = Buffer.from(text, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? encoded.swap16() : encoded;
}
