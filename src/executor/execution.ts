import {
  defaultFieldResolver,
  defaultTypeResolver,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLAbstractType,
  GraphQLError,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getArgumentValues,
  isObjectType,
  locatedError,
  type ResponsePath,
  responsePathAsArray,
} from 'graphql';
import type { QueryInfo } from './collect-fields.js';
import type { CompiledOperation, Variant } from './compiled-operation.js';
import {
  COLLECTS_BEFORE_TYPE_TEST,
  coerceOutput,
  DROPS_NEEDLESS_WORK,
  resolveInfo,
  type Variables,
  valuesByName,
} from './graphql-versions.js';
import type { Selection, Slot, Step } from './steps.js';

export interface RunArgs extends ExecutionArgs {
  /** The schema that introspection describes, where that is only a part of `schema`. */
  readonly introspected?: () => GraphQLSchema;
}

type Data = Record<string, unknown>;

/** Resolvers that don't look at their arguments, which then aren't coerced again for each row. */
export const ignoringArguments = new WeakSet<object>();

const isPromise = (value: unknown): value is Promise<unknown> =>
  typeof value === 'object' && value !== null && typeof (value as Promise<unknown>).then === 'function';

const isIterable = (value: unknown): value is Iterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.iterator in value;

const nameOf = ({ typename, name }: Step) => `${typename}.${name}`;

const isPrimitive = (value: unknown) =>
  typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';

const pathTo = ({ key, typename }: Step, prev: ResponsePath | undefined): ResponsePath => ({ prev, key, typename });

function serialized(step: Step, type: GraphQLLeafType, value: unknown): unknown {
  const result = coerceOutput(type, value);
  if (result !== null && result !== undefined) return result;
  throw new Error(`The scalar "${type.name}" gave nothing for a value of "${nameOf(step)}".`);
}

async function withValuesAwaited(data: Data): Promise<Data> {
  const keys = Object.keys(data);
  const values = await Promise.all(Object.values(data));
  for (const [index, key] of keys.entries()) data[key] = values[index];
  return data;
}

/** One run of a compiled operation. It makes no promise where no resolver does. */
export class Execution implements QueryInfo {
  readonly schema: GraphQLSchema;
  readonly fragments: Variant['fragments'];
  private readonly variant: Variant;
  private readonly errors: GraphQLError[] = [];
  private nulled: Set<ResponsePath | undefined> | undefined;
  private isAnswered = false;
  private ending: AbortController | undefined;

  constructor(
    private readonly args: RunArgs,
    private readonly operation: CompiledOperation,
    readonly variableValues: Variables,
  ) {
    this.schema = args.schema;
    this.variant = operation.variantFor(valuesByName(variableValues));
    this.fragments = this.variant.fragments;
  }

  run(): ExecutionResult | Promise<ExecutionResult> {
    const { errors } = this;
    const answer = (data: Data | null) => {
      this.isAnswered = true;
      this.ending?.abort();
      return errors.length > 0 ? { errors, data } : { data };
    };
    const fail = (error: unknown) => answer(this.record(error as GraphQLError, undefined));
    try {
      const data = this.root();
      return data instanceof Promise ? data.then(answer, fail) : answer(data);
    } catch (error) {
      return fail(error);
    }
  }

  /** Made only for a resolver that asks, since aborting one is slow. */
  private readonly getAbortSignal = (): AbortSignal => {
    this.ending ??= new AbortController();
    if (this.isAnswered) this.ending.abort();
    return this.ending.signal;
  };

  /** Goes on with a value that may have to be waited for, unless the answer has gone without it. */
  private after<Value>(value: Value | Promise<Value>, next: (value: Value) => unknown): unknown {
    if (!isPromise(value)) return next(value);
    return (value as Promise<Value>).then((settled) => (DROPS_NEEDLESS_WORK && this.isAnswered ? null : next(settled)));
  }

  private root(): Data | Promise<Data> {
    const { definition } = this.operation;
    const type = this.schema.getRootType(definition.operation);
    if (!type)
      throw new GraphQLError(`Schema is not configured to execute ${definition.operation} operation.`, {
        nodes: definition,
      });
    const selection = this.operation.rootOf(this.variant, type, this);
    return definition.operation === 'mutation'
      ? this.fieldsInTurn(selection)
      : this.fields(selection, this.args.rootValue, undefined);
  }

  private async fieldsInTurn({ steps }: Selection): Promise<Data> {
    const data: Data = Object.create(null);
    for (const step of steps) data[step.key] = await this.field(step, this.args.rootValue, undefined);
    return data;
  }

  private fields(selection: Selection, parent: unknown, path: ResponsePath | undefined): Data | Promise<Data> {
    const data: Data = selection.needsBareObject ? Object.create(null) : {};
    let isPending = false;
    try {
      for (const step of selection.steps) {
        const value = this.field(step, parent, path);
        data[step.key] = value;
        isPending ||= isPromise(value);
      }
    } catch (error) {
      if (!isPending) throw error;
      // The fields that have started may fail too, and nobody else would be waiting for them.
      if (!DROPS_NEEDLESS_WORK) return withValuesAwaited(data).finally(() => Promise.reject(error));
      Promise.allSettled(Object.values(data));
      throw error;
    }
    return isPending ? withValuesAwaited(data) : data;
  }

  private field(step: Step, parent: unknown, prev: ResponsePath | undefined): unknown {
    const { field, slot } = step;
    // Read each time, since a plugin may wrap it.
    const own = field.resolve ?? this.args.fieldResolver;
    let path: ResponsePath | undefined;
    let value: unknown;
    try {
      const isProperty = !own && !step.hasArguments && typeof parent === 'object' && parent !== null;
      if (isProperty) value = (parent as Data)[step.name];
      // Most of an answer takes this way, which needs no path.
      if (slot.kind === 'leaf' && isPrimitive(value)) return serialized(step, slot.type, value);
      path = pathTo(step, prev);
      if (!isProperty || typeof value === 'function') {
        const takesArguments = step.hasArguments && !(own && ignoringArguments.has(own));
        const args = takesArguments ? getArgumentValues(field, step.nodes[0], this.variableValues) : {};
        value = (own ?? defaultFieldResolver)(parent, args, this.args.contextValue, this.infoFor(step, path));
      }
    } catch (error) {
      return this.fail(error, step, slot, path ?? pathTo(step, prev));
    }
    return this.fill(step, slot, value, path);
  }

  /** An error stops here, unless the slot can't be null. */
  private fill(step: Step, slot: Slot, value: unknown, path: ResponsePath): unknown {
    try {
      const completed = isPromise(value)
        ? this.completeLater(step, slot, value, path)
        : this.complete(step, slot, value, path);
      return isPromise(completed) ? this.failLater(completed, step, slot, path) : completed;
    } catch (error) {
      return this.fail(error, step, slot, path);
    }
  }

  /** These two stand apart so that `fill` makes no closure's scope for the many values that need none. */
  private completeLater(step: Step, slot: Slot, pending: Promise<unknown>, path: ResponsePath): unknown {
    return this.after(pending, (value) => this.complete(step, slot, value, path));
  }

  private failLater(pending: Promise<unknown>, step: Step, slot: Slot, path: ResponsePath): Promise<unknown> {
    return pending.then(undefined, (error) => this.fail(error, step, slot, path));
  }

  private complete(step: Step, slot: Slot, value: unknown, path: ResponsePath): unknown {
    if (value === null || value === undefined) {
      if (slot.isRequired) throw new Error(`Cannot return null for non-nullable field ${nameOf(step)}.`);
      return null;
    }
    if (typeof value === 'object' && value instanceof Error) throw value;
    switch (slot.kind) {
      case 'leaf':
        return serialized(step, slot.type, value);
      case 'list':
        return this.items(step, slot.type, value, path);
      case 'object':
        return slot.type.isTypeOf
          ? this.testedObject(step, slot.type, value, path)
          : this.fields(this.operation.beneath(step, slot.type, this), value, path);
      case 'abstract':
        return this.abstractObject(step, slot.type, value, path);
    }
  }

  private items(step: Step, slot: Slot, list: unknown, prev: ResponsePath): unknown {
    if (!isIterable(list)) throw new Error(`The value of "${nameOf(step)}" is not a list.`);
    const items: unknown[] = [];
    let isPending = false;
    try {
      for (const value of list) {
        const item = this.fill(step, slot, value, { prev, key: items.length, typename: undefined });
        items.push(item);
        isPending ||= isPromise(item);
      }
    } catch (error) {
      // A rejection that nobody waits for would end the process.
      Promise.allSettled([...items, ...(Array.isArray(list) ? list : [])]);
      throw error;
    }
    return isPending ? Promise.all(items) : items;
  }

  private abstractObject(step: Step, abstract: GraphQLAbstractType, value: unknown, path: ResponsePath): unknown {
    const resolveType = abstract.resolveType ?? this.args.typeResolver ?? defaultTypeResolver;
    return this.after(resolveType(value, this.args.contextValue, this.infoFor(step, path), abstract), (name) => {
      const type = typeof name === 'string' && this.schema.getType(name);
      if (!isObjectType(type) || !this.schema.isSubType(abstract, type))
        throw new Error(`A value of "${nameOf(step)}" has the type "${name}", which is not one of "${abstract.name}".`);
      return this.testedObject(step, type, value, path);
    });
  }

  private testedObject(step: Step, type: GraphQLObjectType, value: unknown, path: ResponsePath): unknown {
    const collected = COLLECTS_BEFORE_TYPE_TEST ? this.operation.beneath(step, type, this) : undefined;
    return this.after(
      !type.isTypeOf || type.isTypeOf(value, this.args.contextValue, this.infoFor(step, path)),
      (isOne) => {
        if (!isOne) throw new Error(`A value of "${nameOf(step)}" is not of the type "${type.name}".`);
        return this.fields(collected ?? this.operation.beneath(step, type, this), value, path);
      },
    );
  }

  private infoFor({ field, name, nodes, parentType, isIntrospection }: Step, place: ResponsePath): GraphQLResolveInfo {
    let path = place;
    while (typeof path.key === 'number' && path.prev) path = path.prev;
    const info = {
      fieldName: name,
      fieldNodes: nodes,
      returnType: field.type,
      parentType,
      path,
      schema: (isIntrospection && this.args.introspected?.()) || this.schema,
      fragments: this.fragments,
      rootValue: this.args.rootValue,
      operation: this.operation.definition,
      variableValues: this.variableValues,
    };
    return resolveInfo(info, this.getAbortSignal);
  }

  private fail(thrown: unknown, step: Step, slot: Slot, path: ResponsePath): null {
    const error = locatedError(thrown, step.nodes, responsePathAsArray(path));
    if (slot.isRequired) throw error;
    return this.record(error, path);
  }

  /** An error beneath a place that is already null is of no use to the caller. */
  private record(error: GraphQLError, path: ResponsePath | undefined): null {
    this.nulled ??= new Set();
    for (let place = path; place; place = place.prev) if (this.nulled.has(place)) return null;
    if (!this.nulled.has(undefined)) this.errors.push(error);
    this.nulled.add(path);
    return null;
  }
}
