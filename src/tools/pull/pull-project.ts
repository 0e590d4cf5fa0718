import { join } from 'node:path';
import type { Database } from '../../database/connection.js';
import { unrestrictedKysely } from '../../database/kysely-bridge.js';
import { builtInDirectives } from '../../model/directives.js';
import { connect, reportDatabaseError } from '../../project/connect.js';
import { pathsIn, readSources, shownName } from '../../project/files.js';
import { loadModel, loadProject, type Project } from '../../project/load-project.js';
import { auditFor, loggerFor } from '../../project/logging.js';
import { loadSettings, type Settings } from '../../project/settings.js';
import { quoted } from '../../source/names.js';
import { type Problem, Problems, ProjectError } from '../../source/problems.js';
import type { SchemaPlan } from '../init/plan.js';
import { planSchema, withLinks } from '../init/plan-schema.js';
import type { Note } from '../init/report.js';
import { survey } from '../init/survey.js';
import { addTo, asInternal } from './additions.js';
import { droppedFrom, pruning, reportDropped } from './dropped.js';
import { Correspondence } from './existing.js';
import { findingsIn } from './findings.js';
import { membersOf, namesAskedBy } from './names-in-use.js';
import { saveAll } from './save-all.js';
import { SchemaDraft } from './schema-draft.js';

export interface PullOptions {
  readonly dir: string;
  /** Writes nothing. */
  readonly check?: boolean;
  /** Removes what the database no longer has. */
  readonly prune?: boolean;
}

export interface Pulled {
  readonly added: readonly string[];
  readonly removed: readonly string[];
  readonly files: readonly string[];
  readonly findings: readonly Problem[];
  /** The new fields without which no row can be inserted. */
  readonly required: readonly string[];
  readonly notes: readonly Note[];
  readonly slips: readonly string[];
}

const failure = (message: string, problems: readonly Problem[] = []) =>
  new ProjectError([{ severity: 'error', message }, ...problems]);

const namesIn = ({ types, extensions, enums }: SchemaPlan) => [
  ...[...types, ...enums].map(({ name }) => name),
  ...extensions.flatMap((type) => type.fields.map(({ name }) => `${type.name}.${name}`)),
];

const requiredIn = ({ extensions }: SchemaPlan) =>
  extensions.flatMap(({ name, fields }) =>
    fields
      .filter(({ column, directives }) => column && !column.nullable && !directives.default && !directives.generated)
      .map((field) => `${name}.${field.name}`),
  );

/** Each step edits the draft, which must load before the next. */
class Pull {
  constructor(
    private readonly settings: Settings,
    private readonly database: Database,
    private readonly draft: SchemaDraft,
  ) {}

  private get drafted(): Settings {
    return { ...this.settings, schemaFiles: this.draft.sources };
  }

  private read<T>(reading: Promise<T>): Promise<T> {
    return reading.catch((error) => {
      const problems = new Problems();
      reportDatabaseError(error, problems);
      throw new ProjectError(problems.all);
    });
  }

  private async load(): Promise<Project> {
    const problems = new Problems();
    const logger = loggerFor(this.settings);
    const audit = auditFor(this.settings, logger, problems);
    const project = await loadProject(this.drafted, this.database, { logger, audit }, problems);
    if (project) return project;
    if (this.draft.changes.length === 0) throw new ProjectError(problems.errors);
    throw failure(
      'Nothing was written, since the project would then have the errors below. Mend them, or leave tables out with the setting "pull".',
      problems.errors,
    );
  }

  private async settleDropped(prune: boolean | undefined): Promise<string[]> {
    const { settings, database, draft } = this;
    const problems = new Problems();
    const model = loadModel(this.drafted, problems);
    if (!model || problems.failures > 0) throw new ProjectError(problems.all);
    const catalog = await this.read(database.dialect.readCatalog(unrestrictedKysely(database), model.tables));
    const dropped = droppedFrom(model, catalog);
    if (dropped.tables.length === model.tables.length)
      throw failure("The database has none of the schema's tables. Is it the right one?");
    if (!prune) reportDropped(dropped, problems);
    const pruned = prune && pruning(dropped, model, draft.sources, namesAskedBy(settings.dir, model), problems);
    if (problems.failures > 0) throw new ProjectError(problems.all);
    if (pruned) draft.apply(pruned.edits);
    return pruned ? pruned.names : [];
  }

  private async loadServingNoMore(before: Project): Promise<Project> {
    const after = await this.load();
    const [known, served] = [membersOf(before.schema), membersOf(after.schema)];
    const more = [...served].flatMap(([type, members]) =>
      known.has(type)
        ? members.filter((name) => !known.get(type)?.includes(name)).map((name) => `${type}.${name}`)
        : type,
    );
    if (more.length > 0) throw failure(`Nothing was written, since the API would then serve ${quoted(more)}.`);
    return after;
  }

  async run({ check, prune }: PullOptions): Promise<Pulled> {
    const { settings, draft } = this;
    const choice = settings.config.pull ?? {};
    const removed = await this.settleDropped(prune);
    const project = await this.load();
    const { model } = project;
    const types = new Correspondence(project);
    const found = await this.read(survey(this.database, choice, types.described));
    const notes = [...found.notes];
    const existing = types.existing(found.tables, namesAskedBy(settings.dir, model));
    const plan = asInternal(planSchema(withLinks(found.tables, choice.guessReferences, notes), notes, existing));
    const added = namesIn(plan);
    if (added.length > 0) {
      if (!builtInDirectives(model.document.definitions).includes('internal'))
        throw failure('The schema declares an "@internal" of its own, so what is new would be served. Rename yours.');
      addTo(draft, plan, model);
    }
    const edited = added.length > 0 ? await this.loadServingNoMore(project) : project;
    const { changes } = draft;
    if (!check) saveAll(changes);
    const isNew = ({ layout }: Note) => plan.types.some(({ table }) => table.layout === layout);
    return {
      added,
      removed,
      files: changes.map(({ path }) => shownName(path)),
      // Their lines are those of the files as they now lie.
      findings: findingsIn(found.tables, plan, check ? types : new Correspondence(edited)),
      required: requiredIn(plan),
      notes: notes.filter((note) => (note.topic === 'leftOut' ? !note.isExpected : isNew(note))),
      slips: found.slips,
    };
  }
}

/** Brings the schema files up to the database. It writes all of its edits or none, and none unless the project then loads. */
export async function pullProject(options: PullOptions): Promise<Pulled> {
  const problems = new Problems();
  const settings = await loadSettings({ dir: options.dir, audit: false }, problems);
  const folder = join(settings.dir, 'schema');
  readSources(folder, '.graphql', problems);
  const database = await connect(settings, problems);
  try {
    if (!database || problems.failures > 0) throw new ProjectError(problems.all);
    return await new Pull(settings, database, new SchemaDraft(folder, pathsIn(folder, '.graphql'))).run(options);
  } finally {
    await database?.close();
  }
}
