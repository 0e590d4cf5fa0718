import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { shownName } from '../../project/files.js';
import { decodeSource } from '../../source/decode.js';
import type { SourceFile } from '../../source/place.js';
import { lineEndOf, type Splice, withSplices } from '../../source/splice.js';
import type { FileChange } from './save-all.js';

export interface Edit extends Splice {
  readonly file: SourceFile;
}

interface DraftFile {
  readonly name: string;
  readonly path: string;
  readonly before: Buffer | undefined;
  bytes: Buffer;
}

const sourceOf = ({ name, bytes }: DraftFile) => decodeSource(name, bytes);

/** The schema's files, edited in memory. Every byte outside an edit stays as it is. */
export class SchemaDraft {
  private readonly files: DraftFile[] = [];

  constructor(
    private readonly folder: string,
    paths: readonly string[],
  ) {
    for (const path of paths) this.open(path);
  }

  private open(path: string): DraftFile {
    const before = existsSync(path) ? readFileSync(path) : undefined;
    const file = { name: shownName(path), path, before, bytes: before ?? Buffer.alloc(0) };
    this.files.push(file);
    return file;
  }

  /** A new file, or one of a single line, takes the line ends of the others. */
  private splice(file: DraftFile, splices: readonly Splice[]): void {
    const lined = [file, ...this.files].find(({ bytes }) => lineEndOf(bytes));
    if (splices.length > 0) file.bytes = withSplices(file.bytes, splices, lined && lineEndOf(lined.bytes));
  }

  get sources(): SourceFile[] {
    return this.files.map(sourceOf);
  }

  /** They must not overlap. Of two at one place, the later one's text comes first. */
  apply(edits: readonly Edit[]): void {
    for (const file of this.files)
      this.splice(
        file,
        edits.filter((edit) => edit.file.name === file.name),
      );
  }

  pathOf(source: SourceFile): string {
    return (this.files.find(({ name }) => name === source.name) as DraftFile).path;
  }

  /** After a blank line. A file whose name differs only in letter case is the same one on many machines. */
  append(pathInFolder: string, addition: string): void {
    const path = resolve(this.folder, pathInFolder);
    const file =
      this.files.find((each) => each.path === path) ??
      this.files.find((each) => each.path.toLowerCase() === path.toLowerCase()) ??
      this.open(path);
    const { text } = sourceOf(file);
    const gap = text === '' || text.endsWith('\n\n') ? '' : text.endsWith('\n') ? '\n' : '\n\n';
    this.splice(file, [{ from: text.length, to: text.length, text: gap + addition }]);
  }

  /** A file that the edits have emptied is removed. */
  get changes(): FileChange[] {
    return this.files
      .filter(({ before, bytes }) => !before?.equals(bytes))
      .map((file) => ({ ...file, after: sourceOf(file).text.trim() ? file.bytes : undefined }));
  }
}
