import anyAscii from 'any-ascii';
import { camelCase, pascalCase } from 'change-case';
import pluralize from 'pluralize';
import { rootNames } from '../../api/schema/names.js';
import { FILTER_WORDS } from '../../model/fields.js';
import { scalarDomains } from '../../model/values.js';
import { foldName } from '../../source/names.js';

const spelt = (name: string, inCase: typeof camelCase, fallback: string) => {
  const words = anyAscii(name).replaceAll("'", '');
  return inCase(/^[^a-z]*[a-z]/i.test(words) && !/^[^a-z\d]*\d/i.test(words) ? words : `${fallback} ${words}`, {
    mergeAmbiguousCharacters: true,
  });
};

export const typeNameFor = (name: string) => spelt(name, pascalCase, 'table');
export const fieldNameFor = (name: string) => spelt(name, camelCase, 'column');

/** Only of a plain English plural: `data` and `media` are names in their own right. */
export const singularOf = (name: string) =>
  /^\w*(\w\ws|people|children)$/i.test(name) ? pluralize.singular(name) : name;

/** Hands out names that differ in more than letter case, as conditions need. */
export class Namespace {
  private readonly taken: Set<string>;

  constructor(reserved: readonly string[]) {
    this.taken = new Set(reserved.map(foldName));
  }

  /** The first free one of `wishes`, or else the last with a number. `companions` must be free as well. */
  claim(wishes: readonly string[], companions: (name: string) => string[] = () => []): string {
    for (let attempt = 0; ; attempt++) {
      const name = wishes[attempt] ?? `${wishes.at(-1)}${attempt - wishes.length + 2}`;
      const needed = [name, ...companions(name)].map(foldName);
      if (needed.some((each) => this.taken.has(each))) continue;
      for (const each of needed) this.taken.add(each);
      return name;
    }
  }

  /** A stored name in another script stays usable in conditions. */
  aliasFor(stored: string): string | undefined {
    const isUsable = /^\p{L}[\p{L}\p{N}_]*$/u.test(stored) && /\P{ASCII}/u.test(stored);
    return isUsable && !this.taken.has(foldName(stored)) ? this.claim([stored]) : undefined;
  }
}

export const typeNamespace = (taken: readonly string[]) =>
  new Namespace(['Query', 'Mutation', 'Subscription', ...Object.keys(scalarDomains), ...taken]);
export const fieldNamespace = (taken: readonly string[]) =>
  new Namespace([...FILTER_WORDS, 'true', 'false', 'null', ...taken]);

/** The dot keeps them apart from the names of types. */
export const rootFieldsOf = (name: string, plural?: string) =>
  Object.values(rootNames({ name, plural })).map((field) => `.${field}`);
