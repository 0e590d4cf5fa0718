import { RowgateError } from '../errors.js';
import type { ParameterValues } from '../language/evaluate.js';
import type { AccessRules, Parameter } from '../language/roles.js';
import { PAIR_PART, splitPartName, TYPE_PART } from '../language/union-parameters.js';
import { keyTypeOf } from '../model/relations.js';
import { coerce, expectation, type Value, type ValueType } from '../model/values.js';
import { isObject } from '../objects.js';
import { type Claims, losesDigits, readClaim } from './claims.js';
import { castVariable, isSessionVariable } from './hasura-claims.js';

export class ParameterNotSet extends RowgateError {
  constructor(name: string, cause: string) {
    super('SESSION_PARAMETER_NOT_SET', `The session parameter "${name}" is not set: ${cause}.`, { parameter: name });
  }
}

/** Thrown by a read of a parameter that is still being fetched. `settle` waits for it and tries again. */
class Pending {
  constructor(
    readonly fetched: Promise<void>,
    readonly by: FetchParameter,
  ) {}
}

/** For a union, `types` names the type of each of the keys in `values`. */
type State =
  { readonly values: readonly Value[]; readonly types?: readonly string[] } | { readonly error: unknown } | Pending;

/** Fetches a parameter that comes from a query or from the session hook. */
export type FetchParameter = (parameter: Parameter) => Promise<unknown>;

function describeSource({ source }: Parameter): string {
  if (source.kind === 'claim') return `the claim "${source.path}"`;
  return source.kind === 'query' ? "its query's result" : "the session hook's value";
}

/** A union's value is a key under the name of its type, as in a mutation's input. Any other is itself. */
function memberKey(parameter: Parameter, input: unknown): { key: unknown; type: ValueType; member?: string } {
  if (!parameter.union) return { key: input, type: parameter.type };
  const { members } = parameter.union;
  const [[name, key] = [], another] = isObject(input) ? Object.entries(input) : [];
  const member = members.find((table) => table.name === name);
  if (member && !another) return { key, type: keyTypeOf(member) ?? parameter.type, member: member.name };
  throw new ParameterNotSet(
    parameter.name,
    `${parameter.isList ? 'each element of ' : ''}${describeSource(parameter)} must be a key under the name of its type, such as { "${members[0]?.name}": "1" }`,
  );
}

/** One request's parameters. Each is evaluated when it is first needed, and only once. */
export class SessionParameters implements ParameterValues {
  constructor(
    private readonly declared: AccessRules['parameters'],
    private readonly claims: Claims,
    private readonly fetch: FetchParameter,
    private readonly hasHasuraClaims = false,
    private readonly states = new Map<string, State>(),
    private readonly now = new Date(),
  ) {}

  /** The same values, with those that are still missing fetched in another way. */
  fetchingBy(fetch: FetchParameter): SessionParameters {
    return new SessionParameters(this.declared, this.claims, fetch, this.hasHasuraClaims, this.states, this.now);
  }

  one(name: string, type: ValueType): Value {
    return this.list(name, type)[0] as Value;
  }

  list(name: string, type: ValueType): readonly Value[] {
    const { parameter: wholeName, part } = splitPartName(name);
    const parameter = this.declared.get(wholeName);
    if (!parameter) throw new Error(`There is no session parameter "${name}".`);
    const known = this.states.get(parameter.name);
    // A fetch on an outer transaction is waiting for this one to end, so it can't be waited for here.
    const state = !known || (known instanceof Pending && known.by !== this.fetch) ? this.start(parameter) : known;
    this.states.set(parameter.name, state);
    if (state instanceof Pending) throw state;
    if ('error' in state) throw state.error;
    if (part === PAIR_PART) return state.values.map((key, index) => `${state.types?.[index]}:${key}`);
    if (part === TYPE_PART) return state.types ?? [];
    if (part)
      return this.fit(
        parameter,
        state.values.filter((_, index) => state.types?.[index] === part),
        type,
      );
    return type.domain === parameter.type.domain && type.enum === parameter.type.enum && !type.labels
      ? state.values
      : this.fit(parameter, state.values, type);
  }

  /** Runs a step that reads parameters, again after each one that it has to wait for. The step must have no effects. */
  async settle<T>(step: () => T): Promise<T> {
    for (;;) {
      try {
        return step();
      } catch (thrown) {
        if (!(thrown instanceof Pending)) throw thrown;
        await thrown.fetched;
      }
    }
  }

  private start(parameter: Parameter): State {
    const { source, name } = parameter;
    if (source.kind === 'claim') return this.acceptClaim(parameter, source.path);
    if (source.kind === 'now') return this.accept(parameter, this.now);
    const keepFirst = (state: State) => void (this.states.get(name) instanceof Pending && this.states.set(name, state));
    const fetched = this.fetch(parameter).then(
      (value) => keepFirst(this.accept(parameter, value)),
      (error) => keepFirst({ error }),
    );
    return new Pending(fetched, this.fetch);
  }

  private acceptClaim(parameter: Parameter, path: string): State {
    const claim = readClaim(this.claims, path);
    if (!this.hasHasuraClaims || !isSessionVariable(path) || claim === undefined) return this.accept(parameter, claim);
    const value = castVariable(claim, parameter.type, parameter.isList);
    if (value !== undefined) return this.accept(parameter, value);
    return { error: new ParameterNotSet(parameter.name, `${describeSource(parameter)} must be a list such as {a,b}`) };
  }

  private accept(parameter: Parameter, value: unknown): State {
    try {
      if (value === undefined || value === null)
        throw new ParameterNotSet(parameter.name, `${describeSource(parameter)} is missing`);
      const isClaim = parameter.source.kind === 'claim';
      // Many providers send a list of one as its element. An empty string may as well mean none.
      const isSingle = !parameter.isList || (isClaim && typeof value === 'string' && value !== '');
      const inputs = isSingle ? [value] : value;
      if (!Array.isArray(inputs))
        throw new ParameterNotSet(parameter.name, `${describeSource(parameter)} must be a list`);
      const given = inputs.map((input) => memberKey(parameter, input));
      const values = given.flatMap(({ key, type }) => this.fit(parameter, [key], type));
      if (isClaim && given.some(({ key }) => losesDigits(key, parameter.type.domain === 'float')))
        throw new ParameterNotSet(parameter.name, `${describeSource(parameter)} is too large a number to keep exactly`);
      return { values, types: given.flatMap(({ member }) => member ?? []) };
    } catch (error) {
      return { error };
    }
  }

  private fit(parameter: Parameter, inputs: readonly unknown[], type: ValueType): Value[] {
    return inputs.map((input) => {
      const value = coerce(input, type);
      if (value !== undefined) return value;
      throw new ParameterNotSet(
        parameter.name,
        `${parameter.isList ? 'each element of ' : ''}${describeSource(parameter)} must be ${expectation(type)}`,
      );
    });
  }
}
