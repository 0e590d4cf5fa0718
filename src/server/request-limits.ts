import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  parse,
  type SelectionNode,
  type SelectionSetNode,
  type Source,
  visit,
} from 'graphql';
import { limitExceeded } from '../errors.js';
import type { Limits } from '../limits.js';

/** Far beyond any input that the other limits let through, and far below what would overflow the stack. */
const VALUE_DEPTH = 100;

interface Size {
  readonly depth: number;
  readonly aliases: number;
  readonly cost: number;
}

const NOTHING: Size = { depth: 0, aliases: 0, cost: 0 };

/** An alias in introspection can repeat a description of the whole schema, which no limit on rows would count. */
const INTROSPECTION_WEIGHT = 20;

function aliasesOf({ name, alias }: FieldNode, inner: Size): number {
  const own = Number(Boolean(alias));
  if (name.value === '__schema') return (own + inner.aliases) * INTROSPECTION_WEIGHT;
  return own + inner.aliases * (name.value === '__type' ? INTROSPECTION_WEIGHT : 1);
}

/** Validation compares each use of a name in the answer with every other. */
const REPEATS = 200;

function checkLengths(document: DocumentNode, { listLength }: Limits): void {
  const uses = new Map<string, number>();
  visit(document, {
    ListValue({ values }) {
      if (values.length > listLength) throw limitExceeded(`A list is longer than the limit of ${listLength}.`);
    },
    SelectionSet({ selections }) {
      uses.clear();
      for (const node of selections) {
        const name = node.kind === Kind.FIELD ? (node.alias ?? node.name).value : '...';
        uses.set(name, (uses.get(name) ?? 0) + 1);
        if (Number(uses.get(name)) > REPEATS)
          throw limitExceeded(`A selection has more than ${REPEATS} fragments, or uses of the same field.`);
      }
    },
  });
}

/** Each fragment is measured once, so a text that doubles at every spread takes no longer to refuse than to read. */
function sizesOf(document: DocumentNode): Size[] {
  const fragments = new Map(
    document.definitions
      .filter((node) => node.kind === Kind.FRAGMENT_DEFINITION)
      .map((node) => [node.name.value, node]),
  );
  const measured = new Map<FragmentDefinitionNode, Size>();
  const measureSelection = (node: SelectionNode): Size => {
    if (node.kind === Kind.INLINE_FRAGMENT) return measure(node.selectionSet);
    if (node.kind === Kind.FIELD) {
      const inner = measure(node.selectionSet);
      // Introspection spells each list and non-null wrapper as one more level of `ofType`.
      return {
        depth: inner.depth + Number(node.name.value !== 'ofType' || Boolean(node.arguments?.length)),
        aliases: aliasesOf(node, inner),
        cost: inner.cost + 1,
      };
    }
    const fragment = fragments.get(node.name.value);
    // Validation reports an unknown fragment, and a cycle.
    if (fragment && !measured.has(fragment))
      measured.set(fragment, NOTHING).set(fragment, measure(fragment.selectionSet));
    return (fragment && measured.get(fragment)) ?? NOTHING;
  };
  const measure = (set: SelectionSetNode | undefined): Size =>
    (set?.selections ?? [])
      .map(measureSelection)
      .reduce(
        (a, b) => ({ depth: Math.max(a.depth, b.depth), aliases: a.aliases + b.aliases, cost: a.cost + b.cost }),
        NOTHING,
      );
  return document.definitions.flatMap((node) => ('selectionSet' in node ? [measure(node.selectionSet)] : []));
}

const EXCESSES: Record<keyof Size, (limit: number) => string> = {
  depth: (limit) => `The query nests past the limit of ${limit} levels.`,
  aliases: (limit) => `The query has more than the limit of ${limit} aliases.`,
  cost: (limit) => `The query selects more than the limit of ${limit} fields.`,
};

/** Refuses an oversized query before validation, some of whose rules take quadratic time. */
export function parseWithin(source: string | Source, limits: Limits): DocumentNode {
  try {
    const document = parse(source, { maxTokens: limits.tokens });
    for (const size of sizesOf(document)) {
      const excess = (Object.keys(EXCESSES) as (keyof Size)[]).find((name) => size[name] > limits[name]);
      if (excess) throw limitExceeded(EXCESSES[excess](limits[excess]));
    }
    checkLengths(document, limits);
    return document;
  } catch (error) {
    if (error instanceof RangeError) throw limitExceeded(EXCESSES.depth(limits.depth));
    if (error instanceof GraphQLError && error.message.endsWith('Parsing aborted.'))
      throw limitExceeded(`The query has more than the limit of ${limits.tokens} tokens.`);
    throw error;
  }
}

export function checkVariables(value: unknown, limits: Limits, depth = 0): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > VALUE_DEPTH) throw limitExceeded(`A variable nests past the limit of ${VALUE_DEPTH} levels.`);
  const members = Object.values(value);
  if (members.length > limits.listLength)
    throw limitExceeded(`A variable holds a list or an object longer than the limit of ${limits.listLength}.`);
  for (const member of members) checkVariables(member, limits, depth + 1);
}
