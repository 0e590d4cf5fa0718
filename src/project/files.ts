import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { codeOf } from '../database/failures.js';
import { decodeSource } from '../source/decode.js';
import type { SourceFile } from '../source/place.js';
import { type Problems, SourceError } from '../source/problems.js';

/** Named from the working directory where it lies beneath it, so that a terminal can open what a message points to. */
export function shownName(path: string): string {
  const fromHere = relative(process.cwd(), path);
  return fromHere.startsWith('..') ? path : fromHere || '.';
}

export function readSource(path: string): SourceFile {
  try {
    return decodeSource(shownName(path), readFileSync(path));
  } catch (error) {
    throw error instanceof SourceError
      ? error
      : new SourceError(`The file "${shownName(path)}" can't be read (${codeOf(error)}).`, undefined);
  }
}

/** The files with an extension in a folder and beneath it, in a fixed order. Editors' hidden files are passed over. */
export function pathsIn(folder: string, extension: string): string[] {
  try {
    return readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.toLowerCase().endsWith(extension) && !name.split(sep).some((step) => step.startsWith('.')))
      .sort()
      .map((name) => join(folder, name));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new SourceError(`The folder "${shownName(folder)}" can't be read (${codeOf(error)}).`, undefined);
  }
}

/** Undefined where any is unreadable, since going on without it would report its every use as an error. */
export function readSources(folder: string, extension: string, problems: Problems): SourceFile[] | undefined {
  const paths = problems.attempt(() => pathsIn(folder, extension));
  if (paths?.length === 0) problems.error(`There is no "*${extension}" file in "${shownName(folder)}".`);
  const files = paths?.map((path) => problems.attempt(() => readSource(path)));
  return files?.length && files.every((file) => file !== undefined) ? files : undefined;
}
