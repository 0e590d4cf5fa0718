import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { decodeSource } from '../source/decode.js';
import type { SourceFile } from '../source/place.js';
import { type Splice, withSplices } from '../source/splice.js';
import { UsageError } from '../tools/sandbox.js';

export const versionOf = ({ text }: SourceFile) => createHash('sha256').update(text).digest('hex');

export const changedMeanwhile = ({ name }: SourceFile) =>
  new UsageError(
    `"${name}" has changed since this rule was opened, so nothing was saved. Copy your text, and open the rule again.`,
  );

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
