import {
  type ASTVisitor,
  type DocumentNode,
  GraphQLSchema,
  KnownArgumentNamesRule,
  KnownDirectivesRule,
  KnownTypeNamesRule,
  PossibleTypeExtensionsRule,
  ProvidedRequiredArgumentsRule,
  TypeInfo,
  UniqueArgumentDefinitionNamesRule,
  UniqueArgumentNamesRule,
  UniqueDirectiveNamesRule,
  UniqueDirectivesPerLocationRule,
  UniqueEnumValueNamesRule,
  UniqueFieldDefinitionNamesRule,
  UniqueInputFieldNamesRule,
  UniqueTypeNamesRule,
  ValidationContext,
  visit,
  visitInParallel,
} from 'graphql';
import type { Problems } from '../source/problems.js';
import { reportGraphQLError } from './sdl.js';

// graphql exports its rules for SDL, but runs them only in `buildASTSchema`, whose error has lost their places.

/** The type of the context that these rules declare is not exported. */
type Rule = (context: never) => ASTVisitor;

const DEFINITION_RULES: readonly Rule[] = [
  UniqueTypeNamesRule,
  UniqueEnumValueNamesRule,
  UniqueFieldDefinitionNamesRule,
  UniqueArgumentDefinitionNamesRule,
  UniqueDirectiveNamesRule,
  KnownDirectivesRule,
  UniqueDirectivesPerLocationRule,
  PossibleTypeExtensionsRule,
  KnownArgumentNamesRule,
  UniqueArgumentNamesRule,
  UniqueInputFieldNamesRule,
  ProvidedRequiredArgumentsRule,
];

/** The rules take a schema for one that the document extends, and even an empty one has `String` and `@deprecated`. */
class ContextWithoutSchema extends ValidationContext {
  constructor(document: DocumentNode, problems: Problems) {
    const unused = new GraphQLSchema({});
    super(unused, document, new TypeInfo(unused), (error) => reportGraphQLError(error, problems));
  }

  override getSchema() {
    return undefined as never;
  }
}

function check(document: DocumentNode, rules: readonly Rule[], problems: Problems): void {
  const context = new ContextWithoutSchema(document, problems);
  visit(document, visitInParallel(rules.map((rule) => rule(context as never))));
}

/** What graphql requires of types and directives, except that the types which they name exist. */
export const checkDefinitions = (document: DocumentNode, problems: Problems) =>
  check(document, DEFINITION_RULES, problems);

export const checkTypeNames = (document: DocumentNode, problems: Problems) =>
  check(document, [KnownTypeNamesRule], problems);
