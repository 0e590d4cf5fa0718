import {
  buildASTSchema,
  type ConstDirectiveNode,
  type DefinitionNode,
  GraphQLError,
  getArgumentValues,
  isTypeDefinitionNode,
  Kind,
  parse,
} from 'graphql';
import type { Place } from '../source/place.js';
import { SourceError } from '../source/problems.js';
import { placeOf } from './sdl.js';
import type { EpochUnit } from './time.js';

/** The kinds of root field that a type may have. */
export const OPERATIONS = [
  'ONE',
  'LIST',
  'CONNECTION',
  'AGGREGATE',
  'GROUPS',
  'CREATE',
  'CREATE_MANY',
  'UPSERT',
  'UPDATE',
  'UPDATE_MANY',
  'DELETE',
  'DELETE_MANY',
  'LIVE',
] as const;

export type RootOperation = (typeof OPERATIONS)[number];

/** What every schema may use without declaring it. */
export const prelude = parse(
  `
  directive @table(name: String, schema: String, partOf: String, plural: String, guessedKey: Boolean) on OBJECT
  directive @column(name: String, epoch: _EpochUnit) on FIELD_DEFINITION
  directive @key on FIELD_DEFINITION
  directive @ref(column: String, columns: [String!], to: [String!], typeColumn: String, tags: [_Tag!], empty: ID) on FIELD_DEFINITION
  directive @inverse(of: String!) on FIELD_DEFINITION
  directive @through(list: String!, ref: String!) on FIELD_DEFINITION
  directive @api(operations: [_Operation!]!) on OBJECT
  directive @internal on OBJECT | FIELD_DEFINITION
  directive @hierarchy on FIELD_DEFINITION
  directive @display on FIELD_DEFINITION
  directive @generated on FIELD_DEFINITION
  directive @default(parameter: String) on FIELD_DEFINITION
  directive @stamp(parameter: String!, on: [_StampedWrite!]! = [INSERT]) on FIELD_DEFINITION
  directive @alias(names: [String!]!) on OBJECT | FIELD_DEFINITION | ENUM | ENUM_VALUE
  directive @predefined(name: String!, key: ID!) repeatable on OBJECT
  directive @dimension on FIELD_DEFINITION
  directive @requires(right: String!) on FIELD_DEFINITION
  directive @value(stored: String!) on ENUM_VALUE
  input _Tag { type: String! stored: String! }
  enum _Operation { ${OPERATIONS.join(' ')} }
  enum _StampedWrite { INSERT UPDATE }
  enum _EpochUnit { SECONDS MILLISECONDS MICROSECONDS NANOSECONDS }

  "An exact decimal number, as a string without trailing zeros."
  scalar Decimal
  "A whole number of up to 64 bits, as a string."
  scalar BigInt
  "A calendar date: 2021-01-31."
  scalar Date
  "A moment in UTC: 2021-01-31T10:00:00.000Z."
  scalar DateTime
  "Any JSON value."
  scalar JSON
  "Binary data, in base64."
  scalar Bytes
  `,
  { noLocation: true },
);

interface DirectiveArguments {
  table: { name?: string; schema?: string; partOf?: string; plural?: string; guessedKey?: boolean };
  column: { name?: string; epoch?: EpochUnit };
  key: object;
  ref: {
    column?: string;
    columns?: string[];
    to?: string[];
    typeColumn?: string;
    tags?: { type: string; stored: string }[];
    empty?: string;
  };
  inverse: { of: string };
  through: { list: string; ref: string };
  api: { operations: RootOperation[] };
  internal: object;
  hierarchy: object;
  display: object;
  generated: object;
  default: { parameter?: string };
  stamp: { parameter: string; on: ('INSERT' | 'UPDATE')[] };
  alias: { names: string[] };
  predefined: { name: string; key: string };
  dimension: object;
  requires: { right: string };
  value: { stored: string };
}

export type DirectiveName = keyof DirectiveArguments;

/** A project may have declared a directive of its own with one of these names before it was built in. */
const YIELDING_DIRECTIVES = ['stamp', 'value', 'hierarchy', 'through', 'api', 'internal'];

export const YIELDING_SCALAR = 'Bytes';

const directiveNamesIn = (nodes: readonly DefinitionNode[]) =>
  nodes.flatMap((node) => (node.kind === Kind.DIRECTIVE_DEFINITION ? [node.name.value] : []));

/** The names of the directives that mean Rowgate's own, beside the team's definitions. */
export function builtInDirectives(team: readonly DefinitionNode[]): string[] {
  const taken = directiveNamesIn(team).filter((name) => YIELDING_DIRECTIVES.includes(name));
  return directiveNamesIn(prelude.definitions).filter((name) => !taken.includes(name));
}

/** The prelude's scalars, but for a name that the team has kept for a type of its own. */
export const builtInScalars = (team: readonly DefinitionNode[]): DefinitionNode[] =>
  prelude.definitions.filter(
    (node) =>
      node.kind === Kind.SCALAR_TYPE_DEFINITION &&
      !(
        node.name.value === YIELDING_SCALAR &&
        team.some((own) => isTypeDefinitionNode(own) && own.name.value === YIELDING_SCALAR)
      ),
  );

const definitions = buildASTSchema(prelude);

export interface Directed {
  readonly directives?: readonly ConstDirectiveNode[];
}

/** The arguments of each use of a directive on a node. */
export function directivesOn<N extends DirectiveName>(
  node: Directed,
  name: N,
): (DirectiveArguments[N] & { place: Place })[] {
  const definition = definitions.getDirective(name);
  if (!definition) throw new Error(`The prelude lacks "@${name}".`);
  return (node.directives ?? [])
    .filter((use) => use.name.value === name)
    .map((use) => {
      try {
        const given = Object.entries(getArgumentValues(definition, use)).filter(([, value]) => value !== null);
        return { ...(Object.fromEntries(given) as DirectiveArguments[N]), place: placeOf(use) };
      } catch (error) {
        if (!(error instanceof GraphQLError)) throw error;
        throw new SourceError(`In "@${name}": ${error.message}`, placeOf(error.nodes?.[0] ?? use));
      }
    });
}

export const directiveOn = <N extends DirectiveName>(node: Directed, name: N) => directivesOn(node, name).at(0);
