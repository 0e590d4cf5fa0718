import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Database } from '../../database/connection.js';

import { configNamesIn } from '../../project/config-file.js';
import { connect, reportDatabaseError } from '../../project/connect.js';
import { pathsIn, shownName } from '../../project/files.js';
import { loadSettings, type Settings } from '../../project/settings.js';
import type { SourceFile } from '../../source/place.js';
import { Problems, ProjectError } from '../../source/problems.js';
import { schemaFilesOf } from '../init/schema-files.js';
import { findDifferences } from './differences.js';
import { grantOf } from './grants.js';
import { planRoles } from './inheritance.js';
import { type Metadata, readMetadata } from './metadata.js';
import { planPresets, presetsModule, stampsAsLeftovers } from './presets.js';
import { Parameters } from './print-condition.js';
import { type Findings, type Report, reportOf } from './report.js';
import { RoleFiles } from './role-files.js';
import { RulePlanner } from './rules.js';
import { Schema } from './schema.js';
import { schemaFilesFor } from './schema-text.js';
import { findTables } from './tables.js';
import { closeInvalid, requireLoading, trialModel } from './trial.js';

const PRESETS = 'presets.ts';

export interface ImportOptions {
  readonly dir: string;
  /** Which of the metadata's databases. */
  readonly source?: string;
  /** Where the tokens keep Hasura's claims, if not in the usual place. */
  readonly namespace?: string;
}

const configFor = (hasPresets: boolean, namespace: string | undefined) => `import type { Config } from 'rowgate';
${hasPresets ? "import { presets } from './presets.js';\n" : ''}
// The database comes from DATABASE_URL, and the secret of the tokens from ROWGATE_JWT_SECRET.
export default {
  modes: ['ALLOWED'],
  // Hasura's claims, and one active role for each request. Add "jwksUrl" or "publicKey" for a provider's tokens.
  auth: { hasura: ${namespace === undefined ? 'true' : `{ namespace: ${JSON.stringify(namespace)} }`} },
  // As in Hasura, a caller is shown only what their role can use.
  introspection: 'role',${hasPresets ? '\n  hooks: presets,' : ''}
} satisfies Config;
`;

const inFolder = (folder: string, files: ReadonlyMap<string, string>): SourceFile[] =>
  [...files].map(([name, text]) => ({ name: join(folder, name), text }));

/** Another schema or role file would mix with the imported ones, and could widen them. */
function requireNoProject(dir: string, problems: Problems): void {
  const [existing] = [
    ...[...configNamesIn(dir), PRESETS].map((name) => join(dir, name)).filter((path) => existsSync(path)),
    ...pathsIn(join(dir, 'schema'), '.graphql'),
    ...pathsIn(join(dir, 'roles'), '.role'),
  ];
  if (existing)
    problems.error(
      `"${shownName(existing)}" exists, and nothing is overwritten. Give "--dir" a folder with no project.`,
    );
}

async function translate(
  metadata: Metadata,
  database: Database,
  settings: Settings,
  namespace: string | undefined,
): Promise<{ files: SourceFile[]; findings: Findings }> {
  const problems = new Problems();
  const tables = await findTables(metadata.tables, database).catch((error) => reportDatabaseError(error, problems));
  if (tables?.all.length === 0)
    problems.error("The database has none of the metadata's tables. Check DATABASE_URL, and run the migrations.");
  if (!tables || problems.failures > 0) throw new ProjectError(problems.all);
  const grants = metadata.tables.flatMap((entry) =>
    entry.permissions.flatMap((permission) => problems.attempt(() => grantOf(entry, permission, tables)) ?? []),
  );
  if (problems.failures > 0) throw new ProjectError(problems.all);

  const schema = new Schema(tables);
  closeInvalid(grants, schema, await trialModel(inFolder('schema', schemaFilesOf(schema.plan)), settings, database));
  const stamps = planPresets(grants, schema);
  const leftovers = [...metadata.leftovers, ...schema.leftovers, ...stampsAsLeftovers(stamps, schema)];
  const roles = planRoles(metadata, grants, leftovers);
  for (const role of roles) findDifferences(role, schema, stamps);

  const parameters = new Parameters();
  const schemaFiles = inFolder('schema', schemaFilesFor(schema, grants, stamps, parameters));
  const roleFiles = inFolder(
    'roles',
    new RoleFiles(schema, new RulePlanner(schema, stamps), parameters).filesFor(roles),
  );
  requireLoading(await trialModel(schemaFiles, settings, database), roleFiles);

  const presets = presetsModule(new Map(roles.map(({ name, written }) => [name, written])), stamps, schema);
  const files = [
    ...schemaFiles,
    ...roleFiles,
    ...(presets ? [{ name: PRESETS, text: presets }] : []),
    { name: 'rowgate.config.ts', text: configFor(presets !== undefined, namespace) },
  ];
  return { files, findings: { metadata, schema, grants, leftovers } };
}

/** Writes a project from Hasura's metadata and the database. It writes nothing unless the schema and the roles load. */
export async function importHasura(path: string, { dir, source, namespace }: ImportOptions): Promise<Report> {
  const problems = new Problems();
  problems.attempt(() => requireNoProject(dir, problems));
  const metadata = problems.attempt(() => readMetadata(path, source, problems));
  if (!metadata || problems.failures > 0) throw new ProjectError(problems.all);
  const settings = await loadSettings({ dir }, problems);
  const database = await connect(settings, problems);
  if (!database) throw new ProjectError(problems.all);
  const { files, findings } = await translate(metadata, database, settings, namespace).finally(() => database.close());
  const written = files.map(({ name, text }) => {
    const target = join(dir, name);
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, text, { flag: 'wx' });
    return shownName(target);
  });
  return reportOf(findings, written);
}
