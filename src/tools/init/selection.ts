import type { TableLayout } from '../../database/layout.js';
import type { Config } from '../../project/config.js';

export type Choice = NonNullable<Config['pull']>;

/** What migration tools keep for themselves. */
const BOOKKEEPING =
  /^(_*(prisma|knex|kysely|drizzle|schema|django|diesel_schema|sqlx)_migrations?(_lock|_details)?|migrations|flyway_schema_history|alembic_version|ar_internal_metadata|databasechangelog(lock)?|sequelizemeta|__efmigrationshistory|goose_db_version)$/i;

/** Where a team might give a schema of its own the same name, `sign` lists tables that tell the two apart. */
const OTHER_SYSTEMS: readonly { owner: string; schemas: RegExp; sign?: readonly string[] }[] = [
  { owner: 'Supabase', schemas: /^auth$/, sign: ['instances', 'audit_log_entries', 'refresh_tokens'] },
  { owner: 'Supabase', schemas: /^storage$/, sign: ['buckets', 'objects', 'migrations'] },
  { owner: 'Supabase', schemas: /^realtime$/, sign: ['subscription', 'schema_migrations'] },
  { owner: 'Supabase', schemas: /^(supabase_\w+|_realtime|_analytics|pgsodium(_masks)?)$/ },
  { owner: 'Hasura', schemas: /^hdb_(catalog|views|pro_catalog)$/ },
  { owner: 'TimescaleDB', schemas: /^_?timescaledb_\w+$/ },
  { owner: 'a job queue', schemas: /^(graphile_worker|pgboss)$/ },
];

const matcherOf = (pattern: string) =>
  new RegExp(
    `^${pattern
      .replace(/[\\^$.+?()[\]{}|]/g, '\\$&')
      .replace(/\*+/g, '[^\\0]*')
      .replaceAll('\\.', '[.\\0]')}$`,
    'i',
  );

/** The tables and columns that a team has chosen, less what other systems own. */
export class Selection {
  private readonly matchers = new Map<string, RegExp>();

  constructor(
    private readonly choice: Choice,
    private readonly layouts: readonly TableLayout[],
  ) {}

  /** A pattern may leave out the schema. Its `*` stays within one name. */
  private matches(pattern: string, { schema, name }: TableLayout, ...column: string[]): boolean {
    const matcher = this.matchers.get(pattern) ?? matcherOf(pattern);
    this.matchers.set(pattern, matcher);
    return [[name], [schema, name]].some((path) => matcher.test([...path, ...column].join('\0')));
  }

  private ownerOf({ schema }: TableLayout): string | undefined {
    const has = (table: string) => this.layouts.some((each) => each.schema === schema && each.name === table);
    return OTHER_SYSTEMS.find(({ schemas, sign = [] }) => schemas.test(schema) && sign.every(has))?.owner;
  }

  /** Undefined for a table that is chosen. What others own has to be asked for by name. */
  whyLeftOut(layout: TableLayout): string | undefined {
    const { include = [], exclude = [] } = this.choice;
    const excluding = exclude.find((pattern) => this.matches(pattern, layout));
    if (excluding) return `it is excluded by "${excluding}"`;
    const including = include.filter((pattern) => this.matches(pattern, layout));
    if (including.some((pattern) => !pattern.includes('*'))) return undefined;
    // MySQL's one schema is the team's own database, whatever its name.
    const owner = this.layouts.every(({ isHome }) => isHome) ? undefined : this.ownerOf(layout);
    const isSchemaNamed = including.some((pattern) => /^[^*]+\./.test(pattern));
    if (owner && !isSchemaNamed) return `it belongs to ${owner}. "${layout.schema}.*" includes it`;
    if (layout.obstacle === 'extension') return 'it belongs to an extension';
    if (BOOKKEEPING.test(layout.name)) return 'it belongs to a migration tool';
    return include.length > 0 && including.length === 0 ? 'it is not included' : undefined;
  }

  excludesColumn(layout: TableLayout, column: string): boolean {
    return (this.choice.excludeColumns ?? []).some((pattern) => this.matches(pattern, layout, column));
  }

  /** A sentence for each pattern of tables that matches none, which is usually a slip. */
  idlePatterns(): string[] {
    const { include = [], exclude = [] } = this.choice;
    return [...include, ...exclude]
      .filter((pattern) => !this.layouts.some((layout) => this.matches(pattern, layout)))
      .map((pattern) => {
        const isSchema = this.layouts.some((layout) => this.matches(`${pattern}.*`, layout));
        return `No table matches "${pattern}".${isSchema ? ` For that schema, write "${pattern}.*".` : ''}`;
      });
  }
}
