import type { Logger } from 'pino';
import { Changes } from '../live/changes.js';
import { formatProblem, type Problem, Problems, ProjectError } from '../source/problems.js';
import { connect } from './connect.js';
import { loadProject, type Project } from './load-project.js';
import { auditFor, loggerFor } from './logging.js';
import { loadSettings, type Options, type Settings } from './settings.js';

export interface OpenProject {
  readonly project: Project;
  readonly settings: Settings;
  readonly logger: Logger;
  readonly warnings: readonly Problem[];
}

/**
 * Loads the settings, connects, and loads the project, or throws a `ProjectError` with every problem.
 * `checkMore` adds the caller's own checks of the settings to the same report.
 */
export async function openProject(
  options: Options,
  checkMore?: (settings: Settings, problems: Problems) => void,
): Promise<OpenProject> {
  const problems = new Problems();
  const settings = await loadSettings(options, problems);
  checkMore?.(settings, problems);
  const logger = loggerFor(settings);
  const audit = auditFor(settings, logger, problems);
  const database = await connect(settings, problems);
  const changes = database && settings.config.live ? new Changes(database, logger) : undefined;
  try {
    const project = await loadProject(settings, database, { logger, audit, changes }, problems);
    if (!project) throw new ProjectError(problems.all);
    return { project, settings, logger, warnings: problems.all };
  } catch (error) {
    await database?.close();
    throw error;
  }
}

export function logWarnings(opened: OpenProject): OpenProject {
  for (const warning of opened.warnings) opened.logger.warn(formatProblem(warning));
  return opened;
}

export async function closeProject({ changes, database }: Project): Promise<void> {
  await changes?.settled();
  await database.close();
}
