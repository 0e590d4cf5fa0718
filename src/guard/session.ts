import type { Logger } from 'pino';
import type { Connection, Database, Transaction } from '../database/connection.js';
import type { AnyKysely, Tuple } from '../database/dialect.js';
import { unrestrictedKysely } from '../database/kysely-bridge.js';
import type { SqlCall } from '../database/pool.js';
import { fillSlots } from '../database/slot.js';
import { RowgateError } from '../errors.js';
import type { BoundQuery } from '../language/bound.js';
import type { WriteRight } from '../language/rights.js';
import { type AccessRules, type Parameter, type Role, withBases } from '../language/roles.js';
import type { Limits } from '../limits.js';
import type { Field, Model, Table } from '../model/model.js';
import { coerce } from '../model/values.js';
import type { Claims } from '../policy/claims.js';
import { withActiveRole } from '../policy/hasura-claims.js';
import type { Audience, Holder } from '../policy/holder.js';
import type { Policy } from '../policy/policy.js';
import { ParameterNotSet, SessionParameters } from '../policy/session-parameters.js';
import { foldName } from '../source/names.js';
import type { AuditEvent } from './audit.js';
import { sessionQueryRequest } from './session-queries.js';
import { asSql } from './sql/predicate.js';
import type { StatementRequest } from './statement.js';
import type { StatementCache } from './statement-cache.js';
import type { Journal } from './writing/journal.js';
import type { Proposal } from './writing/proposal.js';

/** Who is asking, as their token says. */
export interface Caller {
  readonly claims: Claims;
  readonly roles: readonly string[];
}

/** The first row that failed a write's check or, where none did, the first that passed it. */
export interface WriteCheck {
  readonly table: Table;
  readonly right: WriteRight;
  readonly key: Tuple;
  /** Set where the row passed, and this field did not. */
  readonly field?: Field;
  /** The row as written. Missing where the check was of the stored row alone. */
  readonly proposal?: Proposal;
}

/** What a session knows of the request that it serves. */
export interface Visit {
  readonly requestId?: string;
  /** Whether the caller has gone, so that nobody waits for the answer. */
  isAbandoned?(): boolean;
  /** Awaited while the database is still as the check saw it. */
  onWriteCheck?(check: WriteCheck, session: Session): unknown;
}

export interface SessionHookInput extends Caller {
  /** Reads with no rights check. */
  readonly db: AnyKysely;
}

/** Sets the parameters that have no source in the role files: a function for each, or one that returns them all. */
export type SessionHook =
  | Readonly<Record<string, (input: SessionHookInput) => unknown>>
  | ((input: SessionHookInput) => Readonly<Record<string, unknown>> | Promise<Readonly<Record<string, unknown>>>);

/** What every session of one loaded project shares. */
export interface GuardSetup {
  readonly database: Database;
  readonly model: Model;
  readonly limits: Limits;
  readonly rules: AccessRules;
  readonly statements: StatementCache;
  /** As SQL names them: the tables that nobody may change while a write is in flight. */
  readonly lockedTables: readonly string[];
  readonly sessionHook?: SessionHook;
  readonly logger: Logger;
  audit(event: AuditEvent): void;
  /** Hears what each transaction has written, once it is committed. */
  readonly changes?: { announce(journal: Journal): void };
  /** The roles that a caller holds without being given them. */
  defaultRolesOf(caller: Caller): readonly string[];
  /** Whether claims named `x-hasura-…` are Hasura's session variables. */
  readonly hasHasuraClaims: boolean;
}

/** A select that is likely to be run soon. */
export interface NextRead {
  readonly request: StatementRequest<unknown>;
  readonly audience: Audience;
}

const NOT_FETCHED = Symbol('not fetched');

const refuseToFetch = () => {
  throw NOT_FETCHED;
};

const unsent = <Answer>(answer: Answer) => ({ sql: asSql(true), read: () => answer });

export const entryNamed = <T>(entries: Readonly<Record<string, T>> | undefined, name: string) =>
  Object.entries(entries ?? {}).find(([key]) => foldName(key) === foldName(name))?.[1];

/** One caller for the length of one request. Every statement runs through here, under the caller's policy. */
export class Session {
  readonly parameters: SessionParameters;
  private held: readonly Role[] = [];
  private rolesKey = '';
  private hook: { values?: Promise<Readonly<Record<string, unknown>>> } = {};

  private constructor(
    readonly setup: GuardSetup,
    readonly claims: Claims,
    readonly connection: Connection,
    readonly visit: Visit,
    shared?: SessionParameters,
  ) {
    const fetch = (parameter: Parameter) => this.fetchParameter(parameter);
    this.parameters =
      shared?.fetchingBy(fetch) ?? new SessionParameters(setup.rules.parameters, claims, fetch, setup.hasHasuraClaims);
  }

  static async open(
    setup: GuardSetup,
    caller: Caller,
    visit: Visit = {},
    connection: Connection = setup.database,
  ): Promise<Session> {
    const claims = setup.hasHasuraClaims ? withActiveRole(caller.claims, caller.roles) : caller.claims;
    const session = new Session(setup, claims, connection, visit);
    const roles = [...caller.roles, ...setup.defaultRolesOf(caller)];
    session.hold(roles);
    if (setup.rules.assignments) session.hold([...roles, ...(await session.assignedRoles())]);
    return session;
  }

  /** The same caller, with the same parameter values, on another connection. */
  on(connection: Connection): Session {
    if (connection === this.connection) return this;
    const session = new Session(this.setup, this.claims, connection, this.visit, this.parameters);
    return Object.assign(session, { held: this.held, rolesKey: this.rolesKey, hook: this.hook });
  }

  hasRight(name: string): boolean {
    return this.held.some((role) => role.rights.get(name));
  }

  /** The caller's roles that the project knows, and those that they extend, by name. */
  get roles(): string[] {
    return this.held.map((role) => role.name);
  }

  holder(audience: Audience): Holder {
    return { roles: this.held, mandatory: this.setup.rules.mandatory, audience };
  }

  /** Compiles a statement and binds its every value, so that a missing parameter stops it before it runs. */
  prepare<Result>(request: StatementRequest<Result>, audience: Audience) {
    return this.parameters.settle(() => this.bind(request, audience, this.parameters));
  }

  run<Result>(request: StatementRequest<Result>, audience: Audience, connection = this.connection): Promise<Result> {
    return this.send(request, audience, connection);
  }

  /**
   * Runs a statement, and in the same round trip the reads that are to follow it. They are still run as usual, and take
   * what was read ahead only if they turn out the same and nothing came between. So a wrong guess just wastes work.
   */
  runBefore<Result>(
    next: (() => readonly NextRead[]) | undefined,
    request: StatementRequest<Result>,
    audience: Audience,
  ): Promise<Result> {
    return this.send(request, audience, this.connection, next && (() => this.callsFor(next)));
  }

  /** For a statement with no result, in a transaction. It goes with the next one. */
  async defer(request: StatementRequest<undefined>, audience: Audience): Promise<void> {
    const { statement, values } = await this.prepare(request, audience);
    (this.connection as Transaction).defer({ text: statement.text, name: statement.name, values });
  }

  /** Asks the caller's policy, by way of the statements' cache. Equal `question`s must get equal answers. */
  async consult<Answer>(question: string, audience: Audience, ask: (policy: Policy) => Answer): Promise<Answer> {
    const build = ({ policy }: { policy: Policy }) => unsent(ask(policy));
    return (await this.prepare({ shape: question, args: [], build }, audience)).statement.read([], {});
  }

  /** The `assignments` query as this session reads it, and a name for that reading. */
  async assignmentsQuery(): Promise<{ name: string; query: BoundQuery } | undefined> {
    const chosen = await this.parameters.settle(() => this.setup.rules.assignments?.choose(this.parameters));
    return chosen?.value && { name: `assignments ${chosen.key}`, query: chosen.value };
  }

  private bind<Result>(request: StatementRequest<Result>, audience: Audience, parameters: SessionParameters) {
    const holderKey = audience === 'privileged' ? audience : `${audience} ${this.rolesKey}`;
    const statement = this.setup.statements.get(request, this.holder(audience), holderKey, parameters);
    return { statement, values: fillSlots(statement.parameters, { args: request.args, parameters }) };
  }

  private async send<Result>(
    request: StatementRequest<Result>,
    audience: Audience,
    connection: Connection,
    readsAhead?: () => SqlCall[],
  ): Promise<Result> {
    const { statement, values } = await this.prepare(request, audience);
    if (this.visit.isAbandoned?.()) throw new RowgateError('UNAVAILABLE', 'The caller has disconnected.');
    const { text, name, tablesRead } = statement;
    const result = await connection.query(
      { text, name, values, tablesRead, isHarmlessAlone: request.isHarmlessAlone },
      readsAhead,
    );
    return statement.read(result.rows, result);
  }

  /** A parameter is read only once, so a guess must not have it fetched sooner than it would be. */
  private callsFor(next: () => readonly NextRead[]): SqlCall[] {
    const known = this.parameters.fetchingBy(refuseToFetch);
    try {
      return next().map(({ request, audience }) => {
        const { statement, values } = this.bind(request, audience, known);
        return { text: statement.text, name: statement.name, values };
      });
    } catch {
      // The read meets the same error in its own time.
      return [];
    }
  }

  /** Who the caller is must never come from a replica, which may lag. */
  private get primary(): Connection {
    return this.connection.primary ?? this.connection;
  }

  /** Sorted, so that the order in a token changes nothing. */
  private hold(names: readonly string[]): void {
    const given = names.flatMap((name) => this.setup.rules.roles.get(name) ?? []);
    this.held = withBases(given).sort((a, b) => (a.name < b.name ? -1 : 1));
    // A name may hold any separator.
    this.rolesKey = JSON.stringify(this.roles);
  }

  private async assignedRoles(): Promise<string[]> {
    const assignments = this.claims.sub === undefined ? undefined : await this.assignmentsQuery();
    const subjectType = assignments?.query[0].columns[0]?.type;
    const subject = subjectType && coerce(this.claims.sub, { ...subjectType, scalar: 'ID' });
    if (!assignments || subject === undefined) return [];
    const rows = await this.run(
      sessionQueryRequest(assignments.name, assignments.query, { column: 0, among: [subject] }),
      'privileged',
      this.primary,
    );
    // The database may match in any letter case, and a subject is only ever itself.
    return rows.flatMap(([holder, role]) => (holder === subject && typeof role === 'string' ? [role] : []));
  }

  private async fetchParameter({ name, source, isList, union }: Parameter): Promise<unknown> {
    if (source.kind !== 'query') return this.callHook(name);
    const { key, value: query } = await this.parameters.settle(() => source.query.choose(this.parameters));
    if (!query) throw new ParameterNotSet(name, 'its query is not valid for this session');
    const rows = await this.run(sessionQueryRequest(`&${name} ${key}`, query), 'privileged', this.primary);
    const values = rows.map(([value = null, type]) =>
      union && value !== null ? (type ? { [String(type)]: value } : null) : value,
    );
    if (isList) return values.filter((value) => value !== null);
    if (values.length > 1) throw new ParameterNotSet(name, 'its query gave several rows');
    return values[0];
  }

  private async callHook(name: string): Promise<unknown> {
    const { sessionHook } = this.setup;
    const input = { claims: this.claims, roles: this.roles, db: unrestrictedKysely(this.primary) };
    if (typeof sessionHook !== 'function') return entryNamed(sessionHook, name)?.(input);
    this.hook.values ??= (async () => sessionHook(input))();
    return entryNamed(await this.hook.values, name);
  }
}
