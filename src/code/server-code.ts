import type { GraphQLResolveInfo, GraphQLScalarType } from 'graphql';
import type { WriteRight } from '../language/rights.js';
import type { AnyTables, Context } from './context.js';

/** Its shape comes from the team's schema, which TypeScript knows nothing of. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would refuse a resolver that declares its own types.
type FromSchema = any;

export type Resolver<Tables = AnyTables> = (
  parent: FromSchema,
  args: FromSchema,
  context: Context<Tables>,
  info: GraphQLResolveInfo,
) => unknown;

/** A field of `Subscription`. `resolve` gets each event as its parent, and by default gives the event's property of the field's name. */
export interface EventResolvers<Tables = AnyTables> {
  /** Gives an async iterable. Its context is the caller's as they were at the start. */
  readonly subscribe: Resolver<Tables>;
  readonly resolve?: Resolver<Tables>;
}

/** By type and field. A union or an interface may have `__resolveType`, and a scalar is a `GraphQLScalarType`. */
export type Resolvers<Tables = AnyTables> = Readonly<
  Record<string, Readonly<Record<string, Resolver<Tables> | EventResolvers<Tables>>> | GraphQLScalarType>
>;

export interface RowChange {
  /** By field name. Missing before an insert. */
  readonly key?: Readonly<Record<string, FromSchema>>;
  /**
   * The row as it was, by field name and with references as keys. A cell that the caller can't read is null, except
   * while the hook is privileged. Missing for an insert.
   */
  readonly old?: Readonly<Record<string, FromSchema>>;
  /** The mutation's `input` or `set` for this row, increments worked out, which `beforeWrite` may change. */
  readonly input: Record<string, FromSchema>;
}

/** All the rows of one type that one mutation writes in one way. */
export interface WriteEvent {
  readonly action: WriteRight;
  readonly changes: readonly RowChange[];
}

export type Hook<Tables = AnyTables> = (event: WriteEvent, context: Context<Tables>) => unknown;

/** By type. They run around generated mutations, in their transaction, and an error undoes everything. */
export type Hooks<Tables = AnyTables> = Readonly<
  Record<string, { readonly beforeWrite?: Hook<Tables>; readonly afterWrite?: Hook<Tables> }>
>;
