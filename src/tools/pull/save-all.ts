import { randomUUID } from 'node:crypto';
import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../../database/failures.js';
import { shownName } from '../../project/files.js';
import { ProjectError } from '../../source/problems.js';

/** Undefined stands for no file. */
export interface FileChange {
  readonly path: string;
  readonly before: Buffer | undefined;
  readonly after: Buffer | undefined;
}

const refusal = (path: string, cause: string) =>
  new ProjectError([{ severity: 'error', message: `Nothing was written, since "${shownName(path)}" ${cause}.` }]);

/** Every file is written in full beside its place before any is replaced, so a full disk or a closed folder changes none. */
export function saveAll(changes: readonly FileChange[]): void {
  const staged = changes.map((change) => {
    // A link stays a link.
    const target = change.before && change.after && existsSync(change.path) ? realpathSync(change.path) : change.path;
    return { ...change, target, temporary: join(dirname(target), `.${randomUUID()}.tmp`) };
  });
  try {
    for (const { path, before, after, target, temporary } of staged) {
      try {
        if (before) accessSync(target, constants.W_OK);
        else mkdirSync(dirname(target), { recursive: true });
        writeFileSync(temporary, after ?? '', { flag: 'wx', flush: true });
        if (before) chmodSync(temporary, statSync(target).mode);
      } catch (error) {
        throw refusal(path, `can't be written (${codeOf(error)})`);
      }
    }
    for (const { path, before } of staged)
      if (before ? !before.equals(readFileSync(path)) : existsSync(path)) throw refusal(path, 'was changed meanwhile');
    for (const { after, target, temporary } of staged)
      if (after) renameSync(temporary, target);
      else rmSync(target);
  } finally {
    for (const { temporary } of staged) if (existsSync(temporary)) rmSync(temporary);
  }
}
