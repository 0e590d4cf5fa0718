import { loadRoles } from '../../src/language/load-roles.ts';
import { buildModel } from '../../src/model/build-model.ts';
import { readDefinitions } from '../../src/model/definitions.ts';
import { Problems } from '../../src/source/problems.ts';
import { schema } from './office.js';

export const modelOf = (text) =>
  buildModel(readDefinitions([{ name: 'main.graphql', text }], new Problems()), () => false, new Problems());

const office = modelOf(schema);

/** The errors and warnings of a role file, with no database: quick enough for thousands of runs. */
export function problemsOf(text, model = office) {
  const problems = new Problems();
  loadRoles([{ name: 'main.role', text }], model, problems);
  return problems;
}
