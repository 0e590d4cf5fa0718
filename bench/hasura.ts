import { parseArgs } from 'node:util';
import pg from 'pg';
import { closeProject, openProject } from '../src/project/open-project.js';
import { compareReads, NO_LIMITS, type User } from './hasura/compare-reads.js';
import { nameOf, permissionsOf, readMetadata, rolesOf, type TrackedTable, tablesOf } from './hasura/metadata.js';
import { PlainSql, type Query, quoted, tableSql } from './hasura/plain-sql.js';

// Compares what an imported project shows with what its metadata allows, for each role and table. It only reads.

const VALUES_PER_COLUMN = 50;

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { sessions: { type: 'string', default: '10' } },
});
const [metadataPath, dir] = positionals;
const sessionCount = Number(values.sessions);
const { DATABASE_URL } = process.env;
if (!metadataPath || !dir || !DATABASE_URL || !(sessionCount >= 1)) {
  console.error('Usage: DATABASE_URL=postgres://… npm run bench:hasura -- METADATA PROJECT [--sessions 10]');
  process.exit(2);
}

const metadata = readMetadata(metadataPath);
const client = new pg.Client({ connectionString: DATABASE_URL, options: '-c default_transaction_read_only=on' });
await client.connect();
const query: Query = async (text) => (await client.query(text)).rows;
const plain = await PlainSql.of(metadata, query);
const { project } = await openProject({ dir, limits: NO_LIMITS, logLevel: 'silent' });

const storedValues = new Map<string, string[]>();

/** The most frequent first. A column without values gives one that fits its type. */
async function valuesIn(table: string, column: string): Promise<string[]> {
  const text = `select ${quoted(column)}::text as value from ${tableSql(table)} where ${quoted(column)} is not null
    group by 1 order by count(*) desc, 1 limit ${VALUES_PER_COLUMN}`;
  if (!storedValues.has(text)) {
    const found = (await query(text)).map(({ value }) => String(value));
    const [{ type } = {}] = await query(`select pg_typeof((null::${tableSql(table)}).${quoted(column)})::text as type`);
    storedValues.set(text, found.length > 0 ? found : [type === 'uuid' ? crypto.randomUUID() : '0']);
  }
  return storedValues.get(text) ?? [];
}

/** For each session variable in the role's filters, the values in the columns that it is compared with. */
async function candidatesOf(role: string, tables: readonly TrackedTable[]): Promise<Map<string, string[]>> {
  const uses: { name: string; table: string; column: string; isList: boolean }[] = [];
  for (const tracked of tables)
    for (const { permission } of permissionsOf(metadata, tracked, 'select', role))
      try {
        plain.condition(nameOf(tracked.table), permission.filter, {
          all: {},
          get: (name, use) => String(uses.push({ name, ...use })),
        });
      } catch {
        // The comparison reports it.
      }
  const candidates = new Map<string, string[]>();
  for (const { name, table, column, isList } of uses) {
    const found = (await valuesIn(table, column)).map((value) => (isList ? `{${JSON.stringify(value)}}` : value));
    candidates.set(name, [...new Set([...(candidates.get(name) ?? []), ...found])]);
  }
  return candidates;
}

/** Each variable of this table's filter runs through its values. The others are there for the tables it refers to. */
function usersOf(role: string, own: Map<string, string[]>, all: Map<string, string[]>): User[] {
  const count = Math.min(sessionCount, Math.max(1, ...[...own.values()].map(({ length }) => length)));
  return Array.from({ length: count }, (_, index) => ({
    role,
    variables: Object.fromEntries([...all, ...own].map(([name, found]) => [name, String(found[index % found.length])])),
  }));
}

const tally = { pairs: 0, permitted: 0, pairsWithRows: 0, comparisons: 0, withRows: 0, more: 0, less: 0, failed: 0 };
for (const role of rolesOf(metadata)) {
  const all = await candidatesOf(role, tablesOf(metadata));
  for (const tracked of tablesOf(metadata)) {
    const findings = new Map<string, string>();
    const before = tally.withRows;
    for (const user of usersOf(role, await candidatesOf(role, [tracked]), all)) {
      try {
        const result = await compareReads({ project, plain, query }, tracked, user);
        tally.comparisons++;
        if (result.hasRows) tally.withRows++;
        for (const side of ['more', 'less'] as const) {
          if (result[side].length === 0) continue;
          tally[side]++;
          findings.set(side, `${result[side].length} rows and cells, such as "${result[side][0]}"`);
        }
      } catch (error) {
        tally.failed++;
        findings.set('failed', String(error));
      }
    }
    tally.pairs++;
    if (permissionsOf(metadata, tracked, 'select', role).length > 0) tally.permitted++;
    if (tally.withRows > before) tally.pairsWithRows++;
    for (const [kind, detail] of findings) console.log(`${kind}: ${role} on ${nameOf(tracked.table)}: ${detail}`);
  }
}
await Promise.all([client.end(), closeProject(project)]);

console.log(`${tally.pairs} pairs of a role and a table: ${tally.permitted} with a permission, ${tally.pairsWithRows} with rows.
${tally.comparisons} comparisons, ${tally.withRows} with rows. Rowgate gave more in ${tally.more}, and less in ${tally.less}.
${tally.failed} more could not be made.`);
process.exitCode = tally.more > 0 || tally.failed > 0 ? 1 : 0;
