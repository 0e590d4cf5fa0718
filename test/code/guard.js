import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { createGuard } from '../../src/index.ts';
import { createProject } from '../support/project.js';

export const roles = `
parameter Me: Person = claim "sub"

role Manager {
  Client {
    read, insert, update, delete { WHERE manager = &Me }
    read (credit) { WHERE city = "Oslo" }
  }
  Sale {
    read { WHERE client.manager = &Me }
    insert, update, delete { WHERE client.manager = &Me AND soldOn >= DATETIME(2024, 1, 1) }
  }
  Person { read   read (salary) { WHERE Ref = &Me } }
  Product { read   internal update }
  Remark { internal read, insert }
  right Report
}
role Clerk { Product { read } }
role Boss { Product { read }   right Administration }
`;

async function startGuard(engine, source) {
  const project = await createProject(engine, { roles, ...source });
  const guard = await createGuard({ dir: project.dir, database: project.database.url, logLevel: 'silent' });
  const stop = () => guard.close().then(project.remove);
  return { ...project, stop, as: (sub, held) => guard.as({ claims: { sub: String(sub) }, roles: held }) };
}

/** The shop behind `createGuard`, for the tests of a `describe`. */
export function sharedGuard(engine, source) {
  const guard = {};
  beforeAll(async () => void Object.assign(guard, await startGuard(engine, source)));
  afterAll(() => guard.stop?.());
  return guard;
}

export async function ownGuard(engine, source) {
  const guard = await startGuard(engine, source);
  onTestFinished(guard.stop);
  return guard;
}

/** Each row's values as text, so that the drivers' types don't matter. */
export const spelt = (rows) =>
  rows.map((row) =>
    Object.values(row)
      .map((value) => (value === null || Number.isNaN(Number(value)) ? String(value) : Number(value)))
      .join(' '),
  );
