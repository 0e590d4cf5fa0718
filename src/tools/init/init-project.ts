import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inspect, isDeepStrictEqual } from 'node:util';
import { configNamesIn } from '../../project/config-file.js';
import { connect, reportDatabaseError } from '../../project/connect.js';
import { pathsIn, shownName } from '../../project/files.js';
import { loadSettings } from '../../project/settings.js';
import { Problems, ProjectError } from '../../source/problems.js';
import { UsageError } from '../sandbox.js';
import type { SchemaPlan } from './plan.js';
import { planSchema, withLinks } from './plan-schema.js';
import { type Note, sectionsOf } from './report.js';
import { schemaFilesOf } from './schema-files.js';
import type { Choice } from './selection.js';
import { survey } from './survey.js';

const settingFor = (choice: Choice) => `pull: ${inspect(choice, { breakLength: Infinity, maxArrayLength: null })}`;

const configFor = (choice: Choice) => `import type { Config } from 'rowgate';

// The database comes from DATABASE_URL, and the secret of the tokens from ROWGATE_JWT_SECRET.
export default {
  // Add "ALL" to let a caller ask for an error in place of a partial answer.
  modes: ['ALLOWED'],
  // A roles claim that is one string is one role. Remove this to take the roles from "scope".
  auth: { splitRoles: false },${Object.keys(choice).length > 0 ? `\n  // What "rowgate pull" takes from the database.\n  ${settingFor(choice)},` : ''}
} satisfies Config;
`;

const ROLES = `// The token's subject. Give it the type of your users, such as "Employee", to follow its fields with a dot.
parameter CurrentUser: ID = claim "sub"

// Grants nothing yet. A grant looks like this:
//
//   Invoice {
//     read, update { WHERE author = &CurrentUser }
//     read (margin) { WHERE FALSE }
//   }
role User {
}

role Administrator {
  * { read, insert, update, delete }
  right Administration
}
`;

export interface Outcome {
  /** A schema of many files is named by its folder. */
  readonly written: string[];
  readonly kept: string[];
  /** Undefined where the project had a schema already. */
  readonly schema?: { readonly types: number; readonly notes: readonly Note[] };
}

function flagsIn({ types }: SchemaPlan): Note[] {
  const text = 'tinyint(1) is taken to be a Boolean. Change it to Int where it holds more than 0 and 1';
  return types.flatMap(({ table: { layout, columns } }): Note[] => {
    const flags = columns.filter(({ domain, native }) => domain === 'boolean' && native.startsWith('tinyint'));
    return flags.length > 0 ? [{ topic: 'guessed', layout, columns: flags.map(({ name }) => name), text }] : [];
  });
}

/** Writes those of the schema, the roles and the config that the project doesn't have yet. */
export async function initProject(dir: string, flags: Choice = {}): Promise<Outcome> {
  const problems = new Problems();
  const settings = await loadSettings({ dir }, problems);
  const configs = configNamesIn(dir).map((name) => join(dir, name));
  const remembered = settings.config.pull ?? {};
  const choice = { ...remembered, ...flags };
  // A choice that is not remembered would be undone by the first pull.
  if (configs[0] && problems.failures === 0 && !isDeepStrictEqual(choice, { ...remembered }))
    throw new UsageError(
      `"init" doesn't edit ${shownName(configs[0])}. Put this there, and run it again:\n  "pull": ${JSON.stringify(choice)}`,
    );
  const database = await connect(settings, problems);
  const found = await (database &&
    survey(database, choice)
      .catch((error) => reportDatabaseError(error, problems))
      .finally(() => database.close()));
  for (const slip of found?.slips ?? []) problems.error(slip, settings.placeOf('pull'));
  if (found?.tables.length === 0) {
    const reasons = sectionsOf(found.notes).flatMap(([, lines]) => lines);
    problems.error(['The database has no table that can be served.', ...reasons].join('\n  '));
  }
  if (!found || problems.failures > 0) throw new ProjectError(problems.all);

  const notes = [...found.notes];
  const plan = planSchema(withLinks(found.tables, choice.guessReferences, notes), notes);
  const parts = [
    { folder: 'schema', files: [...schemaFilesOf(plan)], existing: pathsIn(join(dir, 'schema'), '.graphql') },
    { folder: 'roles', files: [['main.role', ROLES] as const], existing: pathsIn(join(dir, 'roles'), '.role') },
    { folder: '.', files: [['rowgate.config.ts', configFor(choice)] as const], existing: configs },
  ];
  const written = parts
    .filter(({ existing }) => existing.length === 0)
    .flatMap(({ folder, files }) => {
      const names = files.map(([name, text]) => {
        const path = join(dir, folder, name);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text, { flag: 'wx' });
        return shownName(path);
      });
      return names.length > 1 ? `${shownName(join(dir, folder))}, in ${names.length} files` : names;
    });
  const isNew = parts[0]?.existing.length === 0;
  return {
    written,
    kept: parts.flatMap(({ existing }) => existing.map(shownName)),
    schema: isNew ? { types: plan.types.length, notes: [...notes, ...flagsIn(plan)] } : undefined,
  };
}
