import DataLoader from 'dataloader';
import type { Kysely } from 'kysely';
import type { AnyKysely } from '../database/dialect.js';
import type { Mode } from '../guard/reading/row-set.js';
import type { Session } from '../guard/session.js';
import type { Claims } from '../policy/claims.js';
import { guardedKysely } from './guarded-kysely.js';
import { finallyAfter, outsideFrames, Privilege } from './privilege.js';

/** The tables of a project that has given no types of its own. */
export type AnyTables = AnyKysely extends Kysely<infer Tables> ? Tables : never;

export type BatchFunction<Key, Result, Tables = AnyTables> = (
  keys: readonly Key[],
  context: Context<Tables>,
) => PromiseLike<ArrayLike<Result | Error>>;

/** What resolvers, hooks and jobs reach data through. Its functions need no `this`, so it can be destructured. */
export interface Context<Tables = AnyTables> {
  /** Kysely under the caller's rules, in the operation's mode. It takes the database's own table and column names. */
  readonly db: Kysely<Tables>;
  /** `db` in the given mode, whether or not the gateway offers it to callers. */
  dbIn(mode: Mode): Kysely<Tables>;
  readonly claims: Claims;
  /** The caller's roles that the project knows, the assigned ones included. */
  readonly roles: readonly string[];
  /** Whether a role of the caller's has a named right. In privileged mode, always. */
  hasRight(name: string): boolean;
  /** Runs `fn` with no rights checks. */
  privileged<T>(fn: (context: Context<Tables>) => T): T;
  /** Switches privileged mode on or off until the resolver ends. Calls nest, and more offs than ons throw. */
  setPrivilegedMode(on: boolean): void;
  isPrivileged(): boolean;
  /**
   * Runs `fn` with privilege ignored, even a privileged session's. Nothing that it calls can leave safe mode, and
   * the context that it gets is safe for good, whoever comes to use it.
   */
  safe<T>(fn: (context: Context<Tables>) => T): T;
  /** Batches keys through `batch`, as DataLoader does. The batch inherits no privilege, and a write empties the cache. */
  load<Key, Result>(batch: BatchFunction<Key, Result, Tables>, key: Key): Promise<Result>;
}

/** Registered, because a config file may import another copy of this package. */
const IS_CONTEXT = Symbol.for('rowgate.context');

export const isContext = (value: unknown): value is Context =>
  typeof value === 'object' && value !== null && IS_CONTEXT in value;

const DEFAULT_DB = Symbol('default db');

/** One getter for all contexts. With one of its own, each would be slow to make. */
const LAZY_DB: PropertyDescriptor & ThisType<{ [DEFAULT_DB](): AnyKysely }> = {
  get() {
    return this[DEFAULT_DB]();
  },
  enumerable: true,
  configurable: true,
};

/** What all the server code of one operation shares. */
export class CodeRunner {
  private readonly loaders = [
    new Map<unknown, DataLoader<unknown, unknown>>(),
    new Map<unknown, DataLoader<unknown, unknown>>(),
  ] as const;

  /** `base` is the server's own context, whose properties show through. */
  constructor(
    private readonly session: Session,
    private readonly mode: Mode,
    private readonly isPrivilegedSession: boolean,
    private readonly base?: object,
  ) {}

  /** Each call has a context of its own, so privilege can't pass between resolvers. */
  call<T>(code: (context: Context) => T, isSafe = false): T {
    const privilege = new Privilege(this.isPrivilegedSession, isSafe);
    return finallyAfter(
      () => code(this.contextWith(privilege)),
      () => privilege.end(),
    );
  }

  forgetLoaded(): void {
    for (const loaders of this.loaders) loaders.clear();
  }

  contextWith(privilege: Privilege): Context {
    const { session } = this;
    const databases: Partial<Record<Mode, AnyKysely>> = {};
    const dbIn = (mode: Mode) => {
      if (mode !== 'ALLOWED' && mode !== 'ALL')
        throw new Error(`Expected the mode "ALLOWED" or "ALL", but got "${mode}".`);
      databases[mode] ??= guardedKysely(session, mode, privilege, () => this.forgetLoaded());
      return databases[mode];
    };
    const context = {
      __proto__: this.base ?? Object.prototype,
      [IS_CONTEXT]: true,
      [DEFAULT_DB]: () => dbIn(this.mode),
      dbIn,
      claims: session.claims,
      roles: session.roles,
      hasRight: (name) => privilege.isOn || session.hasRight(name),
      privileged: (fn) => privilege.within('privileged', () => fn(context)),
      setPrivilegedMode: (on) => privilege.set(on),
      isPrivileged: () => privilege.isOn,
      safe: (fn) => privilege.within('safe', () => fn(this.safeTwinOf(context))),
      load: (batch, key) => this.load(batch, key, privilege.isSafe),
    } satisfies Omit<Context, 'db'> & Record<symbol | '__proto__', unknown> as unknown as Context;
    return Object.defineProperty(context, 'db', LAZY_DB);
  }

  /** A callback that a queue or an emitter runs is outside the safe call's frame, so its context must know by itself. */
  private safeTwinOf(context: Context): Context {
    const twin = this.contextWith(new Privilege(false, true));
    // What server code has added to its context stays in sight.
    return Object.defineProperties(twin, {
      ...Object.getOwnPropertyDescriptors(context),
      ...Object.getOwnPropertyDescriptors(twin),
    });
  }

  private load<Key, Result>(batch: BatchFunction<Key, Result>, key: Key, isSafe: boolean): Promise<Result> {
    const loaders = this.loaders[isSafe ? 1 : 0];
    const loader =
      loaders.get(batch) ??
      new DataLoader((keys) => outsideFrames(() => this.call((context) => batch(keys as Key[], context), isSafe)));
    loaders.set(batch, loader);
    return loader.load(key) as Promise<Result>;
  }
}
