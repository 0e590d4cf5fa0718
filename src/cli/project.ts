import type { Project } from '../project/load-project.js';
import { type OpenProject, openProject } from '../project/open-project.js';

export async function withProject<T>(
  dir: string,
  use: (project: Project, opened: OpenProject) => T | Promise<T>,
): Promise<T> {
  const opened = await openProject({ dir, audit: false });
  try {
    return await use(opened.project, opened);
  } finally {
    await opened.project.database.close();
  }
}
