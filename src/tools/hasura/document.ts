import { existsSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { isAlias, isMap, isNode, isScalar, isSeq, parseDocument } from 'yaml';
import { readSource } from '../../project/files.js';
import type { Place } from '../../source/place.js';
import { SourceError } from '../../source/problems.js';

/** Anchors and includes can repeat each other without end. */
const MOST_VALUES = 5_000_000;
const DEEPEST = 200;
const INCLUDE = '!include';

/** A number as it is written, since a float would lose digits. */
export class Numeral {
  constructor(readonly digits: string) {}
}

type Content = string | boolean | null | Numeral | Item[] | Map<string, Item>;

/** A value of the metadata, which knows where it stands. Asking for the wrong kind is an error at that place. */
export class Item {
  constructor(
    readonly content: Content,
    readonly place: Place,
    private readonly label: string,
  ) {}

  fail(expected: string): never {
    throw new SourceError(`${this.label} must be ${expected}.`, this.place);
  }

  get text(): string {
    return typeof this.content === 'string' && this.content !== '' ? this.content : this.fail('a name');
  }

  get flag(): boolean {
    return typeof this.content === 'boolean' ? this.content : this.fail('true or false');
  }

  get list(): Item[] {
    return Array.isArray(this.content) ? this.content : this.fail('a list');
  }

  get members(): Map<string, Item> {
    return this.content instanceof Map ? this.content : this.fail('an object');
  }

  get isEmpty(): boolean {
    const { content } = this;
    if (content instanceof Map) return [...content.values()].every((each) => each.isEmpty);
    return content === null || (Array.isArray(content) && content.length === 0);
  }

  /** Hasura takes a null member for a missing one. */
  find(key: string): Item | undefined {
    const member = this.members.get(key);
    return member?.content === null ? undefined : member;
  }

  get(key: string): Item {
    const member = this.find(key);
    if (!member) throw new SourceError(`"${key}" is missing here.`, this.place);
    return member;
  }

  listAt(key: string): Item[] {
    return this.find(key)?.list ?? [];
  }

  /** With the members in order of their names, so that equal values have one text. */
  get json(): string {
    const { content } = this;
    if (content instanceof Numeral) return content.digits;
    if (Array.isArray(content)) return `[${content.map((each) => each.json).join(',')}]`;
    if (!(content instanceof Map)) return JSON.stringify(content);
    const members = [...content].map(([key, each]) => `${JSON.stringify(key)}:${each.json}`);
    return `{${members.sort().join(',')}}`;
  }
}

/** Reads YAML or JSON, with the files that it includes from beneath one folder. */
export class DocumentReader {
  private values = 0;

  constructor(private readonly folder: string) {}

  read(path: string, label = 'The file', including: readonly string[] = []): Item {
    const file = readSource(path);
    const document = parseDocument(file.text, { prettyErrors: false, logLevel: 'silent' });
    const [error] = document.errors;
    if (error) throw new SourceError(`${error.message.replace(/\.$/, '')}.`, { file, offset: error.pos[0] });
    const chain = [...including, realpathSync(path)];

    const itemOf = (node: unknown, name: string, around: Place, depth: number): Item => {
      const place = isNode(node) && node.range ? { file, offset: node.range[0] } : around;
      if (++this.values > MOST_VALUES || depth > DEEPEST)
        throw new SourceError('The metadata nests too deeply, or repeats itself too often.', place);
      const item = (content: Content) => new Item(content, place, name);
      if (isAlias(node)) {
        const anchored = node.resolve(document);
        if (!anchored) throw new SourceError(`No anchor is named "${node.source}".`, place);
        return itemOf(anchored, name, place, depth + 1);
      }
      if (isSeq(node)) return item(node.items.map((each) => itemOf(each, 'This entry', place, depth + 1)));
      if (isMap(node)) {
        const members = node.items.map(({ key, value }) => {
          if (!isScalar(key)) throw new SourceError('A key must be a name.', place);
          const text = String(key.value);
          return [text, itemOf(value, `"${text}"`, place, depth + 1)] as const;
        });
        return item(new Map(members));
      }
      if (!isScalar(node) || node.value === null) return item(null);
      const { value, tag, source } = node;
      if (typeof value === 'number') return item(new Numeral(source ?? String(value)));
      if (typeof value === 'boolean') return item(value);
      if (typeof value !== 'string' || (tag?.startsWith('!') && tag !== INCLUDE))
        throw new SourceError(`The tag "${tag}" has no meaning here.`, place);
      if (tag !== INCLUDE && !value.startsWith(`${INCLUDE} `)) return item(value);
      const included = (tag === INCLUDE ? value : value.slice(INCLUDE.length)).trim();
      return this.read(this.locate(included, path, chain, place), name, chain);
    };
    return itemOf(document.contents, label, { file, offset: 0 }, 0);
  }

  private locate(name: string, from: string, chain: readonly string[], place: Place): string {
    const path = resolve(dirname(from), name);
    if (!existsSync(path)) throw new SourceError(`The included file "${name}" doesn't exist.`, place);
    const real = realpathSync(path);
    const within = relative(realpathSync(this.folder), real);
    if (within.split(sep)[0] === '..' || isAbsolute(within))
      throw new SourceError(`The included file "${name}" lies outside the metadata's folder.`, place);
    if (chain.includes(real)) throw new SourceError(`"${name}" includes itself.`, place);
    return path;
  }
}
