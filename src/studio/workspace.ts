import { statSync } from 'node:fs';
import { join } from 'node:path';
import { pathsIn } from '../project/files.js';
import type { Project } from '../project/load-project.js';
import type { Service } from '../server/service.js';
import { type Problem, ProjectError } from '../source/problems.js';

/** The project as its files now have it or, while they are broken, as they last did. */
export class Workspace {
  /** Of the last load. */
  problems: readonly Problem[] = [];
  private stamp = '';
  private loading: Promise<void> = Promise.resolve();

  constructor(private readonly service: Service) {}

  get rolesFolder(): string {
    return join(this.service.settings.dir, 'roles');
  }

  get isBroken(): boolean {
    return this.problems.some(({ severity }) => severity === 'error');
  }

  async current(): Promise<Project> {
    const { service } = this;
    const paths = [...pathsIn(join(service.settings.dir, 'schema'), '.graphql'), ...pathsIn(this.rolesFolder, '.role')];
    const stamp = paths
      .map((path) => `${path} ${statSync(path, { bigint: true, throwIfNoEntry: false })?.ctimeNs}`)
      .join('\n');
    // The database may be the cause of a failure, so a broken project is always tried again.
    if (stamp !== this.stamp || this.isBroken) {
      this.stamp = stamp;
      this.loading = service
        .reload()
        .catch((error) => (error instanceof ProjectError ? error.problems : Promise.reject(error)))
        .then((problems) => {
          this.problems = problems;
        });
    }
    await this.loading;
    return service.project;
  }

  /** For a change that the files' times may be too coarse to show. */
  forget(): void {
    this.stamp = '';
  }
}
