import type { GraphQLResolveInfo } from 'graphql';
import { CodeRunner } from '../code/context.js';
import type { Mode } from '../guard/reading/row-set.js';
import type { Session } from '../guard/session.js';
import type { Limits } from '../limits.js';
import type { Audience } from '../policy/holder.js';
import type { Arguments } from './arguments/values.js';
import { Reader } from './reading/reader.js';
import { RowLoaders } from './reading/row-loaders.js';

/** One run of one GraphQL operation. Nothing in it is shared with another request. */
export class Operation {
  readonly limits: Limits;
  readonly reader: Reader;
  readonly loaders: RowLoaders;
  readonly code: CodeRunner;
  /** Set by the first mutation field that fails. */
  failure: { readonly error: unknown } | undefined;

  constructor(
    readonly session: Session,
    readonly audience: Audience,
    readonly mode: Mode,
    serverContext: object | undefined,
  ) {
    this.limits = session.setup.limits;
    this.reader = new Reader(session, audience, mode);
    this.loaders = new RowLoaders(this.reader, this.limits);
    this.code = new CodeRunner(session, mode, audience === 'privileged', serverContext);
  }

  get context(): OperationContext {
    return { [OPERATION]: this };
  }
}

const OPERATION = Symbol('operation');

export interface OperationContext {
  readonly [OPERATION]: Operation;
}

export const operationOf = (context: OperationContext) => context[OPERATION];

export type GeneratedResolver = (
  parent: unknown,
  args: Arguments,
  context: OperationContext,
  info: GraphQLResolveInfo,
) => unknown;
