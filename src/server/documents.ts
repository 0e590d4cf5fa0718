import type { DocumentNode, GraphQLSchema } from 'graphql';
import { LRUCache } from 'lru-cache';

/** Bounded by the length of the texts, since a parsed one takes about a hundred times its size. */
const CACHED_QUERY_CHARACTERS = 100_000;

const queryCache = <T extends object>() =>
  new LRUCache<string, T>({
    max: 1000,
    maxSize: CACHED_QUERY_CHARACTERS,
    sizeCalculation: (_, text) => text.length + 1,
  });

/** The texts that callers have sent. Yoga parses and validates them. */
export class Documents {
  readonly parsed = queryCache<DocumentNode>();
  readonly unparsable = queryCache<Error>();
  readonly tally = { hit: 0, miss: 0 };
  private readonly valid = new WeakMap<GraphQLSchema, WeakSet<DocumentNode>>();

  markValid(document: DocumentNode, schema: GraphQLSchema): void {
    this.valid.set(schema, (this.valid.get(schema) ?? new WeakSet()).add(document));
  }

  knownValid(text: string, schema: GraphQLSchema): DocumentNode | undefined {
    const document = this.parsed.get(text);
    return document && this.valid.get(schema)?.has(document) ? document : undefined;
  }
}
