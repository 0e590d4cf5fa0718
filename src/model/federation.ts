import { type ASTNode, type DefinitionNode, type DirectiveNode, Kind, parse, visit } from 'graphql';

/** Rowgate has a `@key` and a `@requires` of its own, so while a project loads Federation's have this before their names. */
const PREFIX = 'federation__';

export const ENTITY_KEY = `${PREFIX}key`;
export const REQUIRES_FIELDS = `${PREFIX}requires`;

const ANYWHERE =
  'FIELD_DEFINITION | OBJECT | INTERFACE | UNION | ARGUMENT_DEFINITION | SCALAR | ENUM | ENUM_VALUE | INPUT_OBJECT | INPUT_FIELD_DEFINITION';

const DIRECTIVES = parse(
  `
  directive @${ENTITY_KEY}(fields: String!, resolvable: Boolean = true) repeatable on OBJECT
  directive @${REQUIRES_FIELDS}(fields: String!) on FIELD_DEFINITION
  directive @provides(fields: String!) on FIELD_DEFINITION
  directive @external on OBJECT | FIELD_DEFINITION
  directive @shareable repeatable on OBJECT | FIELD_DEFINITION
  directive @override(from: String!) on FIELD_DEFINITION
  directive @inaccessible on ${ANYWHERE}
  directive @tag(name: String!) repeatable on ${ANYWHERE}
  directive @interfaceObject on OBJECT
  `,
  { noLocation: true },
).definitions.filter((node) => node.kind === Kind.DIRECTIVE_DEFINITION);

/** Federation's directives, but for those whose names the team has declared for itself. */
export const federationDirectives = (team: readonly DefinitionNode[]) =>
  DIRECTIVES.filter(
    ({ name }) => !team.some((node) => node.kind === Kind.DIRECTIVE_DEFINITION && node.name.value === name.value),
  );

const renamed = (node: DirectiveNode, value: string): DirectiveNode => ({ ...node, name: { ...node.name, value } });

const isFederations = ({ name, arguments: args }: DirectiveNode) =>
  ['key', 'requires'].includes(name.value) && args?.some((argument) => argument.name.value === 'fields');

/** Only Federation's `@key` and `@requires` take `fields`. */
export const withFederationApart = <Node extends ASTNode>(node: Node): Node =>
  visit(node, { Directive: (use) => (isFederations(use) ? renamed(use, PREFIX + use.name.value) : undefined) });

export const federationName = (name: string) => (name.startsWith(PREFIX) ? name.slice(PREFIX.length) : name);

/** With the names that Federation itself gives its directives. */
export const withFederationNames = <Node extends ASTNode>(node: Node): Node =>
  visit(node, { Directive: { leave: (use) => renamed(use, federationName(use.name.value)) } });
