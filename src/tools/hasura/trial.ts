import { buildServedSchema } from '../../api/schema/served-schema.js';
import type { Database } from '../../database/connection.js';
import { unrestrictedKysely } from '../../database/kysely-bridge.js';
import { loadRoles } from '../../language/load-roles.js';
import { DEFAULT_LIMITS } from '../../limits.js';
import type { Model } from '../../model/model.js';
import { attachStorage } from '../../model/storage.js';
import { checkDirectives } from '../../project/check-code.js';
import { followForeignKeys } from '../../project/foreign-key-targets.js';
import { loadModel } from '../../project/load-project.js';
import type { Settings } from '../../project/settings.js';
import type { SourceFile } from '../../source/place.js';
import { Problems, ProjectError } from '../../source/problems.js';
import { ALWAYS, allOf } from './condition.js';
import type { Grant } from './grants.js';
import { pinOf } from './presets.js';
import { Parameters, printCondition } from './print-condition.js';
import type { Schema } from './schema.js';

/** Loads a schema that is not written yet. */
export async function trialModel(schemaFiles: SourceFile[], settings: Settings, database: Database): Promise<Model> {
  const problems = new Problems();
  const model = loadModel({ ...settings, schemaFiles }, problems);
  if (model) {
    const catalog = await database.dialect.readCatalog(unrestrictedKysely(database), model.tables);
    await followForeignKeys(model, catalog, database, problems);
    attachStorage(model, catalog, problems);
  }
  if (!model || problems.failures > 0) throw new ProjectError(problems.errors);
  return model;
}

/** Throws where the finished files would not start a gateway. */
export function requireLoading(model: Model, roleFiles: readonly SourceFile[]): void {
  const problems = new Problems();
  const rules = loadRoles(roleFiles, model, problems);
  if (rules) checkDirectives(model, rules, problems);
  buildServedSchema(model, rules, { pageSize: DEFAULT_LIMITS.pageSize }, problems);
  if (problems.failures > 0) throw new ProjectError(problems.errors);
}

/** The language has the last word on types, so each condition is put to it. */
export function closeInvalid(grants: readonly Grant[], schema: Schema, model: Model): void {
  const parameters = new Parameters();
  const trials = new Map<SourceFile | undefined, Grant>();
  for (const grant of grants) {
    if (!grant.terms) continue;
    const { table, filter, check, presets } = grant.terms;
    const rules = [filter, check, allOf(presets.map((preset) => pinOf(preset) ?? ALWAYS))].map((condition) => {
      const { alias = '', text } = printCondition(condition, table, schema, parameters);
      return `read { ${alias} WHERE ${text} }`;
    });
    const name = `Trial${trials.size}`;
    trials.set({ name, text: `role ${name} { ${schema.typeOf(table).name} { ${rules.join('\n')} } }` }, grant);
  }
  const problems = new Problems();
  const shared = { name: 'shared', text: parameters.declarations.join('\n') };
  loadRoles([shared, ...[...trials.keys()].flatMap((file) => file ?? [])], model, problems);
  for (const { place, message } of problems.errors) {
    const grant = trials.get(place?.file);
    if (!grant?.terms) continue;
    grant.terms = undefined;
    grant.close(`its condition is no valid rule (${message.replace(/\.$/, '')})`);
  }
}
