import type { SourceFile } from './place.js';
import { SourceError } from './problems.js';

export function encodingOf(bytes: Uint8Array): string {
  const [first, second, third, fourth] = bytes;
  if ((first === 0xff && second === 0xfe && third === 0 && fourth === 0) || (first === 0 && second === 0))
    return 'utf-32';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows in the zero halves of its spaces and punctuation.
  const zero = bytes.indexOf(0);
  const zeros = bytes.reduce((count, byte) => count + Number(byte === 0), 0);
  if (zeros > bytes.length / 20) return zero % 2 === 1 ? 'utf-16le' : 'utf-16be';
  return 'utf-8';
}

export const withPlainLineEnds = (text: string) => text.replace(/\r\n?|[\u0085\u2028\u2029]/g, '\n');

/** Reads a file as editors save it: UTF-8 or UTF-16, with or without a mark, with any line ends. */
export function decodeSource(name: string, bytes: Uint8Array): SourceFile {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-32') {
    throw new SourceError('The file is in UTF-32. Save it as UTF-8.', { file: { name, text: '' }, offset: 0 });
  }
  try {
    return { name, text: withPlainLineEnds(new TextDecoder(encoding, { fatal: true }).decode(bytes)) };
  } catch {
    // A code page is never guessed: a misread string would change whom a condition lets in.
    const text = withPlainLineEnds(new TextDecoder(encoding).decode(bytes));
    const hint = encoding === 'utf-8' ? ' It may be in Windows-1251 or another code page.' : '';
    throw new SourceError(`The file is not valid ${encoding.toUpperCase()}.${hint} Save it as UTF-8.`, {
      file: { name, text },
      offset: Math.max(0, text.indexOf('\ufffd')),
    });
  }
}
