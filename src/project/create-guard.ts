import { type AnyTables, CodeRunner, type Context } from '../code/context.js';
import { Privilege } from '../code/privilege.js';
import { Session } from '../guard/session.js';
import type { Claims } from '../policy/claims.js';
import { closeProject, logWarnings, openProject } from './open-project.js';
import type { Options } from './settings.js';

export interface Guard<Tables = AnyTables> {
  /** A context for one job or report. Its roles and parameters are evaluated once, so take a new one for the next. */
  as(user: { readonly claims?: Claims; readonly roles?: readonly string[] }): Promise<Context<Tables>>;
  close(): Promise<void>;
}

/**
 * A project's guard without GraphQL or tokens.
 *
 * @example
 * const guard = await createGuard({ dir: 'api' });
 * const { db } = await guard.as({ claims: { sub: '3' }, roles: ['Manager'] });
 * await db.selectFrom('invoice').selectAll().execute();
 */
export async function createGuard<Tables = AnyTables>(options: Options<Tables> = {}): Promise<Guard<Tables>> {
  const { project } = logWarnings(await openProject(options));
  return {
    as: async ({ claims = {}, roles = [] }) =>
      new CodeRunner(await Session.open(project, { claims, roles }), 'ALLOWED', false).contextWith(
        new Privilege(false),
      ),
    close: () => closeProject(project),
  };
}
