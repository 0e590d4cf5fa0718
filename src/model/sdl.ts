import { type ASTNode, type DefinitionNode, GraphQLError, Kind, parse, Source, type TypeNode } from 'graphql';
import type { Place, SourceFile } from '../source/place.js';
import { type Problems, SourceError } from '../source/problems.js';

class SchemaSource extends Source {
  constructor(
    body: string,
    readonly file: SourceFile,
  ) {
    super(body, file.name);
  }
}

export function placeIfAny(node: ASTNode | undefined): Place | undefined {
  const source = node?.loc?.source;
  return node?.loc && source instanceof SchemaSource ? { file: source.file, offset: node.loc.start } : undefined;
}

export function placeOf(node: ASTNode): Place {
  const place = placeIfAny(node);
  if (!place) throw new Error(`A ${node.kind} node came from no schema file.`);
  return place;
}

/** Records an error of graphql-js at the last of its nodes that the team wrote: for a clash, the second of the two. */
export function reportGraphQLError(error: GraphQLError, problems: Problems): void {
  problems.error(error.message, error.nodes?.map(placeIfAny).findLast(Boolean));
}

const STRING_OR_PASTED = /"""[\s\S]*?(?<!\\)"""|"(?:\\.|[^"\\\n])*"|#.*|([«“„][^"«»“”„\n]*[»”“])|([\p{Zs}\u200b])/gu;

/** Replaces the quotes and spaces of pasted text, outside strings and comments. Every offset stays the same. */
const withPlainPunctuation = (text: string) =>
  text.replace(STRING_OR_PASTED, (match, pasted?: string, space?: string) => {
    if (pasted) return `"${pasted.slice(1, -1)}"`;
    return space ? ' ' : match;
  });

export function parseSchemaFile(file: SourceFile): readonly DefinitionNode[] {
  const text = withPlainPunctuation(file.text);
  if (text.replace(/#.*/g, '').trim() === '') return [];
  try {
    return parse(new SchemaSource(text, file)).definitions;
  } catch (error) {
    if (error instanceof RangeError) throw new SourceError('The file nests too deeply.', { file, offset: 0 });
    if (!(error instanceof GraphQLError)) throw error;
    throw new SourceError(error.message, { file, offset: error.positions?.[0] ?? 0 });
  }
}

export const withoutNonNull = (type: TypeNode) => (type.kind === Kind.NON_NULL_TYPE ? type.type : type);

export const namedTypeOf = (type: TypeNode): string =>
  type.kind === Kind.NAMED_TYPE ? type.name.value : namedTypeOf(type.type);
