import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { messageOf } from '../errors.js';
import { quoted } from '../source/names.js';
import type { Place, SourceFile } from '../source/place.js';
import { SourceError } from '../source/problems.js';
import { readSource } from './files.js';

const NAMES = ['ts', 'js', 'mjs', 'json'].map((extension) => `rowgate.config.${extension}`);

export type SettingPath = readonly PropertyKey[];

export interface ConfigFile {
  readonly value: unknown;
  /** Where a setting is written, or the nearest setting around it. */
  placeOf(path: SettingPath): Place;
}

/** By the names along the path, one after another, which serves code as well as JSON. */
function locate(file: SourceFile, path: SettingPath): Place {
  let offset = 0;
  for (const step of path) {
    if (typeof step !== 'string') continue;
    const name = new RegExp(`(?<![\\w$])["']?${step.replace(/\W/g, '\\$&')}["']?\\s*[:(,}]`, 'g');
    name.lastIndex = offset;
    offset = name.exec(file.text)?.index ?? offset;
  }
  return { file, offset };
}

/** The second of two equal keys would silently win. */
function checkKeysDistinct(node: Node, file: SourceFile): void {
  const keys = node.type === 'object' ? (node.children ?? []).flatMap((property) => property.children?.[0] ?? []) : [];
  const repeated = keys.find((key, index) => keys.findIndex(({ value }) => value === key.value) < index);
  if (repeated)
    throw new SourceError(`The setting "${repeated.value}" is given twice.`, { file, offset: repeated.offset });
  for (const child of node.children ?? []) checkKeysDistinct(child, file);
}

function parseJson(file: SourceFile): unknown {
  const errors: ParseError[] = [];
  try {
    const tree = parseTree(file.text, errors, { allowTrailingComma: true });
    const [error] = errors;
    if (error || !tree) {
      const cause = printParseErrorCode(error?.error ?? 1)
        .replace(/(?<=.)[A-Z]/g, ' $&')
        .toLowerCase();
      throw new SourceError(`The file is not valid JSON: ${cause}.`, { file, offset: error?.offset ?? 0 });
    }
    checkKeysDistinct(tree, file);
    return getNodeValue(tree);
  } catch (error) {
    throw error instanceof RangeError ? new SourceError('The file nests too deeply.', { file, offset: 0 }) : error;
  }
}

async function runModule(path: string, file: SourceFile): Promise<unknown> {
  const { createJiti } = await import('jiti');
  try {
    // Of graphql 17's two builds, jiti would load the one that Node doesn't, whose errors are of another class.
    const virtualModules = { graphql: await import('graphql') };
    return await createJiti(import.meta.url, { fsCache: false, virtualModules }).import(path, { default: true });
  } catch (error) {
    const trace = error instanceof Error ? `${error.message} ${error.stack}` : '';
    const [, line = '1', column = '1'] = /rowgate\.config\.\w+:(\d+):(\d+)/.exec(trace) ?? [];
    const before = file.text.split('\n').slice(0, Number(line) - 1);
    const offset = before.reduce((sum, text) => sum + text.length + 1, Math.max(Number(column) - 1, 0));
    throw new SourceError(`The config failed to load: ${messageOf(error).split('\n')[0]?.trim()}`, {
      file,
      offset: Math.min(offset, file.text.length),
    });
  }
}

export const configNamesIn = (dir: string) => NAMES.filter((name) => existsSync(join(dir, name)));

export async function readConfigFile(dir: string): Promise<ConfigFile | undefined> {
  const names = configNamesIn(dir);
  if (names.length > 1)
    throw new SourceError(`A project has one config file, and this one has ${quoted(names)}.`, undefined);
  if (!names[0]) return undefined;
  const path = join(dir, names[0]);
  const file = readSource(path);
  return {
    value: path.endsWith('.json') ? parseJson(file) : await runModule(path, file),
    placeOf: (setting) => locate(file, setting),
  };
}
