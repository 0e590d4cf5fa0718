import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { decodeSource, encodingOf } from '../source/decode.js';
import type { SourceFile } from '../source/place.js';
import { UsageError } from '../tools/sandbox.js';
import { type Splice, spliced } from './rule-edit.js';

export const versionOf = ({ text }: SourceFile) => createHash('sha256').update(text).digest('hex');

export const changedMeanwhile = ({ name }: SourceFile) =>
  new UsageError(
    `"${name}" has changed since this rule was opened, so nothing was saved. Copy your text, and open the rule again.`,
  );

/** Keeps the file's encoding, its mark and its line ends, which the loaded text has lost. */
function withSplices(bytes: Buffer, splices: readonly Splice[]): Buffer {
  const encoding = encodingOf(bytes);
  const raw = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  const rawOffset = (offset: number) => {
    let at = Number(raw.startsWith('\ufeff'));
    for (let passed = 0; passed < offset; passed++) at += raw.startsWith('\r\n', at) ? 2 : 1;
    return at;
  };
  const lineEnd = /\r\n?|\n/.exec(raw)?.[0] ?? '\n';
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

/** Replaces the file in one step, so that a gateway never reads half of it. */
export function saveRoleFile(folder: string, file: SourceFile, splices: readonly Splice[]): void {
  const path = realpathSync(file.name);
  if (!path.startsWith(realpathSync(folder) + sep))
    throw new UsageError(`"${file.name}" is a link that leads out of "roles", where Studio doesn't write.`);
  const bytes = readFileSync(path);
  if (decodeSource(file.name, bytes).text !== file.text) throw changedMeanwhile(file);
  const draft = join(dirname(path), `.${basename(path)}.${randomBytes(6).toString('hex')}`);
  try {
    writeFileSync(draft, withSplices(bytes, splices), { flag: 'wx', mode: statSync(path).mode, flush: true });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
