import { LRUCache } from 'lru-cache';
import type { Database } from '../database/connection.js';
import type { BoundRestriction } from '../language/bound.js';
import type { ParameterValues } from '../language/evaluate.js';
import type { Rule } from '../language/roles.js';
import type { Variant, Variants } from '../language/variants.js';
import type { Table } from '../model/model.js';
import type { Condition } from '../policy/condition.js';
import { conditionOfRestriction } from '../policy/condition.js';
import type { Holder } from '../policy/holder.js';
import { Policy } from '../policy/policy.js';
import { ParameterNotSet } from '../policy/session-parameters.js';
import type { Problem } from '../source/problems.js';
import { StatementScope } from './sql/statement-scope.js';
import type { Statement, StatementRequest } from './statement.js';

type Outcome = Variant<BoundRestriction> | ParameterNotSet;

/** How each `#If` came out while a statement was built, in the order in which they were met. */
type Choices = Map<Variants<BoundRestriction>, string>;

export interface CompiledStatement<Result> {
  readonly text: string;
  /** Given once the statement has run often enough to be worth preparing. */
  name?: string;
  /** With a `Slot` for each value that depends on the execution. */
  readonly parameters: readonly unknown[];
  /** The tables that it reads, also in its conditions. */
  readonly tablesRead: ReadonlySet<Table>;
  readonly read: Statement<Result>['read'];
}

type Entry = CompiledStatement<unknown> & { readonly choices: Choices; uses: number };

const CACHED_SHAPES = 2000;
/** With its reader, a statement takes about fifty times the size of its text. */
const CACHED_CHARACTERS = 300_000;
const OUTCOMES_PER_SHAPE = 16;
const USES_BEFORE_PREPARING = 3;

/** Shared by all caches, since a reloaded project keeps its connections. */
let lastName = 0;

function choose(restriction: Variants<BoundRestriction>, parameters: ParameterValues): Outcome {
  try {
    return restriction.choose(parameters);
  } catch (error) {
    if (error instanceof ParameterNotSet) return error;
    throw error;
  }
}

const keyOf = (outcome: Outcome) => (outcome instanceof ParameterNotSet ? 'unset' : outcome.key);

function areRepeated(choices: Choices, parameters: ParameterValues): boolean {
  for (const [restriction, chosen] of choices) if (keyOf(choose(restriction, parameters)) !== chosen) return false;
  return true;
}

/** Compiled SQL by the request's shape, the caller's roles and the outcome of each `#If`. */
export class StatementCache {
  readonly tally = { hit: 0, miss: 0 };
  private readonly entries = new LRUCache<string, Entry[]>({
    max: CACHED_SHAPES,
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (entries, key) => entries.reduce((size, entry) => size + entry.text.length, key.length),
  });

  constructor(
    private readonly database: Database,
    private readonly onInvalidBranch: (problem: Problem) => void,
    private readonly onRule?: (rule: Rule) => void,
  ) {}

  /** An empty one, which reports the rules that go into its statements. */
  fresh(onRule?: (rule: Rule) => void): StatementCache {
    return new StatementCache(this.database, this.onInvalidBranch, onRule);
  }

  /** `holderKey` is the same for holders with the same roles and audience. */
  get<Result>(
    request: StatementRequest<Result>,
    holder: Holder,
    holderKey: string,
    parameters: ParameterValues,
  ): CompiledStatement<Result> {
    const key = `${holderKey}|${request.shape}`;
    const entries = this.entries.get(key) ?? [];
    let entry = entries.find(({ choices }) => areRepeated(choices, parameters));
    this.tally[entry ? 'hit' : 'miss']++;
    if (!entry) {
      const choices: Choices = new Map();
      const scope = new StatementScope(this.database.dialect, this.policyFor(holder, parameters, choices));
      const { sql, read } = request.build(scope);
      const compiled = scope.compile(sql);
      entry = {
        text: compiled.sql,
        parameters: compiled.parameters,
        tablesRead: scope.tablesRead,
        read,
        choices,
        uses: 0,
      };
      if (request.shape !== undefined) this.entries.set(key, [entry, ...entries].slice(0, OUTCOMES_PER_SHAPE));
    }
    if (++entry.uses === USES_BEFORE_PREPARING) entry.name = `rowgate_${++lastName}`;
    return entry as CompiledStatement<Result>;
  }

  /** `choices` gets the outcome of each `#If` that the policy meets. */
  policyFor(holder: Holder, parameters: ParameterValues, choices: Choices = new Map()): Policy {
    const conditionOf = (variants: Variants<BoundRestriction>): Condition => {
      const outcome = choose(variants, parameters);
      if (!variants.fixed) choices.set(variants, keyOf(outcome));
      if (outcome instanceof ParameterNotSet) return { kind: 'unset', key: outcome.message, error: outcome };
      const restriction = outcome.value;
      if (!restriction) {
        for (const problem of outcome.problems) this.onInvalidBranch(problem);
        return false;
      }
      return conditionOfRestriction(restriction);
    };
    return new Policy(holder, conditionOf, this.onRule);
  }
}
