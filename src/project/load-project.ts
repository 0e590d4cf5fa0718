import { join } from 'node:path';
import { bindResolvers } from '../api/bind-resolvers.js';
import type { ApiSetup } from '../api/run-operation.js';
import { buildServedSchema } from '../api/schema/served-schema.js';
import type { Database } from '../database/connection.js';
import { unrestrictedKysely } from '../database/kysely-bridge.js';
import { StatementCache } from '../guard/statement-cache.js';
import { loadRoles } from '../language/load-roles.js';
import type { Changes } from '../live/changes.js';
import { buildModel } from '../model/build-model.js';
import { readDefinitions } from '../model/definitions.js';
import type { Model } from '../model/model.js';
import { attachStorage } from '../model/storage.js';
import { formatProblem, type Problem, type Problems } from '../source/problems.js';
import { defaultRolesOf } from './auth-config.js';
import { checkAccount } from './check-account.js';
import { checkCode, checkDirectives, hasResolverIn } from './check-code.js';
import { checkDefaultSchema } from './check-default-schema.js';
import { checkReferences } from './check-references.js';
import { checkRunnable } from './check-runnable.js';
import { checkSettings } from './check-settings.js';
import { limitsOf, reportDatabaseError } from './connect.js';
import { readSources } from './files.js';
import { followForeignKeys } from './foreign-key-targets.js';
import { lockedTablesOf } from './locked-tables.js';
import type { Settings } from './settings.js';

/** A schema and its roles, checked against the database and ready to serve. */
export interface Project extends ApiSetup {
  /** Set with `live`. */
  readonly changes?: Changes;
}

export function loadModel(settings: Settings, problems: Problems): Model | undefined {
  const files = settings.schemaFiles ?? readSources(join(settings.dir, 'schema'), '.graphql', problems);
  const document = files && readDefinitions(files, problems, settings.config.federation);
  // Only the config tells a custom field from a column.
  if (!document || !settings.isComplete || settings.broken.has('resolvers')) return undefined;
  const model = buildModel(document, hasResolverIn(settings), problems, settings.config.operations);
  if (model.tables.length === 0)
    problems.error('The schema has no type marked "@table".', files[0] && { file: files[0], offset: 0 });
  return { ...model, namesByAlias: settings.config.tableNames === 'alias' };
}

/** Records every problem that it can find. Gives a project only where there is no error at all. */
export async function loadProject(
  settings: Settings,
  database: Database | undefined,
  { logger, audit, changes }: Pick<Project, 'logger' | 'audit' | 'changes'>,
  problems: Problems,
): Promise<Project | undefined> {
  const limits = limitsOf(settings);
  const { failures } = problems;
  const model = loadModel(settings, problems);
  const isSound = problems.failures === failures;
  const catalog =
    model &&
    (await database?.dialect
      .readCatalog(unrestrictedKysely(database), model.tables)
      .catch((error) => reportDatabaseError(error, problems)));
  if (model && catalog && database) {
    await followForeignKeys(model, catalog, database, problems).catch((error) => reportDatabaseError(error, problems));
    attachStorage(model, catalog, problems);
    checkDefaultSchema(settings, model, problems);
  }
  if (model) checkCode(settings, model, problems);
  const roleFiles = readSources(join(settings.dir, 'roles'), '.role', problems);
  const rules = roleFiles && loadRoles(roleFiles, model, problems);
  // After the catalog, which tells the views, since they get no mutations, and the roles, which say what may be null.
  const serving = { ...settings.config, pageSize: limits.pageSize };
  const served = model && isSound ? buildServedSchema(model, rules, serving, problems) : undefined;
  if (rules) checkSettings(settings, rules, problems);
  if (model && rules) checkDirectives(model, rules, problems);
  if (model && rules && catalog && database && problems.failures === 0) {
    const report = (error: unknown) => reportDatabaseError(error, problems);
    await checkRunnable(rules, database, problems);
    await checkReferences(model, catalog, database, problems).catch(report);
    await checkAccount({ model, rules, catalog }, database, problems).catch(report);
  }
  const lockedTables = model && database ? await lockedTablesOf(settings, model, database, problems) : [];
  if (!model || !served || !rules || !database || problems.failures > 0) return undefined;

  const onInvalidBranch = (problem: Problem) =>
    logger.warn({ problem: formatProblem(problem) }, 'A request reached an invalid restriction, which denies');
  const { modes = ['ALLOWED'], session: sessionHook, resolvers = {}, hooks = {}, auth = {} } = settings.config;
  return {
    database,
    model,
    rules,
    limits,
    lockedTables,
    modes,
    sessionHook,
    logger,
    audit,
    changes,
    defaultRolesOf: (caller) => defaultRolesOf(auth, caller),
    hasHasuraClaims: Boolean(auth.hasura),
    statements: new StatementCache(database, onInvalidBranch),
    surface: served,
    schema: bindResolvers(served, model, resolvers, hooks),
  };
}
