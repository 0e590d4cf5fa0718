import type { Plugin } from 'graphql-yoga';
import { z } from 'zod';
import type { AnyTables } from '../code/context.js';
import type { Hooks, Resolvers } from '../code/server-code.js';
import type { AnyKysely } from '../database/dialect.js';
import { DATABASE_URL } from '../database/open-database.js';
import type { AuditEvent } from '../guard/audit.js';
import type { SessionHook } from '../guard/session.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { OPERATIONS } from '../model/directives.js';
import { isObject } from '../objects.js';
import { authSchema } from './auth-config.js';

const text = z.string().min(1);
const count = z
  .int()
  .positive()
  .max(2 ** 31 - 1);
const isKysely = (value: unknown) => typeof (value as AnyKysely | undefined)?.withoutPlugins === 'function';
const isFunction = (value: unknown) => typeof value === 'function';

const database = z.custom<string | AnyKysely>(
  (value) => (typeof value === 'string' ? DATABASE_URL.test(value) : isKysely(value)),
  'Expected "sqlite:PATH", a "postgres://" or "mysql://" URL, or a Kysely instance',
);

/** `ca`, `cert` and `key` are PEM texts. */
const tls = z.strictObject({ ca: text, cert: text, key: text, rejectUnauthorized: z.boolean() }).partial();
const pool = z.strictObject({
  size: count,
  waitMs: count,
  preparedStatements: z.boolean(),
  tls: z.union([z.boolean(), tls]),
});

const limits = z.strictObject(
  Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, count])) as Record<keyof Limits, typeof count>,
);

const mode = z.enum(['ALLOWED', 'ALL']);

export const configSchema = z
  .strictObject({
    /** A URL, or the team's own Kysely. Also from `DATABASE_URL`. */
    database,
    pool: pool.partial(),
    /** PostgreSQL streaming replicas, for queries. */
    replicas: z.array(z.string().regex(/^postgres(ql)?:\/\//, 'Expected a "postgres://" URL')),
    /** A replica that is further behind is left out. 5,000 by default. */
    maxReplicaLagMs: count.min(100),
    /** The modes offered, the default first. */
    modes: z.tuple([mode], mode),
    /** The types that nobody can change while a write is in flight, such as a closed period's. */
    lockDuringWrites: z.array(text),
    /** What `#CurrentTableName` gives: the type's name, by default, or its first alias. */
    tableNames: z.enum(['type', 'alias']),
    /** What `init` and `pull` take from the database. A pattern is `table` or `schema.table`, with `*` for any text. */
    pull: z
      .strictObject({
        include: z.array(text),
        exclude: z.array(text),
        /** Each is a table's pattern, a dot, and a column's. */
        excludeColumns: z.array(z.string().regex(/.\../, 'Expected "table.column"')),
        /** Makes a reference of a column such as `user_id`, though it has no foreign key. */
        guessReferences: z.boolean(),
      })
      .partial(),
    /** The root fields of each type that has no `@api`. All by default. */
    operations: z.array(z.enum(OPERATIONS)),
    /** With `strict`, a field keeps its `!` where no role can hide it, and a placeholder has a type of its own. */
    nullability: z.enum(['loose', 'strict']),
    /** Adds `nodeId`, `interface Node` and `node(nodeId:)`. */
    relay: z.boolean(),
    /** Serves an Apollo Federation 2 subgraph. */
    federation: z.boolean(),
    /** Makes each query a subscription too. All are read again at the interval, 1,000 ms by default. */
    live: z.union([z.boolean(), z.strictObject({ intervalMs: count.min(100).optional() })]),
    auth: authSchema,
    limits: limits.partial(),
    /** The origins whose pages may call the gateway. None by default. */
    cors: z.strictObject({ origins: z.array(text).min(1), headers: z.array(text).optional() }),
    /** Where the API is served. `/graphql` by default. */
    path: z
      .string()
      .regex(/^(\/|(\/[\w~-][\w.~-]*)+)$/, 'Expected a path such as "/api/graphql"')
      .refine((path) => !/\/(health|ready)$/.test(path), 'The probes have this path'),
    /** With `role`, each caller sees only what their roles can use. */
    introspection: z.union([z.boolean(), z.literal('role')]),
    /** On by default, unless NODE_ENV is `production`. `examples` open as its tabs. */
    graphiql: z.union([z.boolean(), z.strictObject({ examples: z.array(text) })]),
    logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']),
    /** Where the audit stream goes: the log by default, a file, a function, or nowhere. */
    audit: z.union([z.boolean(), text, z.custom<(event: AuditEvent) => unknown>(isFunction)]),
    /** Serves Prometheus metrics on a port of their own, on 127.0.0.1 unless `host` is given. */
    metrics: z.strictObject({ port: z.int().min(0).max(65535), host: text.optional() }),
    shutdown: z.strictObject({ delayMs: z.union([z.literal(0), count]), timeoutMs: count }).partial(),
    /** They run after Rowgate's own. */
    // biome-ignore lint/suspicious/noExplicitAny: each plugin has its own idea of the context.
    plugins: z.array(z.custom<Plugin<any, any, any>>(isObject, 'Expected a Yoga plugin')),
    resolvers: z.record(z.string(), z.custom(isObject, 'Expected an object of resolvers')),
    hooks: z.record(z.string(), z.custom(isObject, 'Expected an object with "beforeWrite" or "afterWrite"')),
    session: z.custom<SessionHook>(
      (hook) => isFunction(hook) || (isObject(hook) && Object.values(hook).every(isFunction)),
      'Expected a function, or an object of functions',
    ),
  })
  .partial();

export const pathOf = ({ path = '/graphql' }: Pick<Config, 'path'>) => path;

/** `Tables` types `context.db`. */
export interface Config<Tables = AnyTables> extends Omit<z.input<typeof configSchema>, 'resolvers' | 'hooks'> {
  resolvers?: Resolvers<Tables>;
  hooks?: Hooks<Tables>;
}

/**
 * Gives a config file its types.
 *
 * @example
 * export default defineConfig({ modes: ['ALLOWED', 'ALL'], auth: { jwksUrl: 'https://id.example.com/keys' } });
 */
export const defineConfig = <Tables = AnyTables>(config: Config<Tables>): Config<Tables> => config;
