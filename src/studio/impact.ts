import { fieldsFor } from '../api/rule-fields.js';
import { type Difference, differenceCount, differenceSample } from '../guard/reading/difference.js';
import { type Caller, Session } from '../guard/session.js';
import { listedName } from '../guard/writing/refusals.js';
import { isPlain, type Role, type Rule } from '../language/roles.js';
import { rulesOf } from '../policy/holder.js';
import type { Project } from '../project/load-project.js';
import { namesOf, readerFor } from './browse.js';

const SAMPLE_SIZE = 10;

/** Fields that open, or close, in the same number of rows. */
export interface FieldImpact {
  readonly names: string[];
  readonly direction: Difference['direction'];
  readonly count: number;
}

/** `role` is as it is saved now. */
function isAllowList(role: Role, { table, right }: Rule): boolean {
  const rules = rulesOf(role, table, right);
  return !role.mandatory && rules.some(({ fields }) => fields) && !rules.some(isPlain);
}

/** What counting stored rows can't show. */
function notesOn(role: Role, rule: Rule): string[] {
  const notes: string[] = [];
  if (isPlain(rule) && isAllowList(role, rule))
    notes.push(`${role.name} has only field lists for this now. A plain rule beside them opens every other field.`);
  if (rule.timing === 'after')
    notes.push(
      'An "after" condition is judged on what a write makes of a row, so stored rows can\'t show its effect. The counts leave it out. Try it with an access test.',
    );
  if (rule.internal) notes.push('The counts are for the generated API, where an internal rule has no say.');
  return notes;
}

/** The rows, or for a field rule the cells, that a user would gain and lose if `project` became `changed`. */
export async function impactOf(project: Project, changed: Project, role: Role, rule: Rule, user: Caller) {
  const { fields = [], right } = rule;
  const session = await Session.open(project, user);
  const holder = (await Session.open(changed, user)).holder('api');
  const operator = await readerFor(project, undefined);
  const otherPolicy = () => project.statements.policyFor(holder, session.parameters);
  const side = async (difference: Difference) => {
    const count = await session.run(differenceCount(difference), 'api');
    const keys = count > 0 ? await session.run(differenceSample(difference, SAMPLE_SIZE), 'api') : [];
    const names = await namesOf(operator, difference.table, keys);
    return { count, rows: keys.map((key, index) => ({ key: key.map(String), name: names[index] })) };
  };
  const types = [];
  for (const table of new Set(fields.length > 0 ? fields.map((field) => field.table) : [rule.table])) {
    const about = { table, right, fields: fields.filter((field) => field.table === table), otherPolicy };
    const [gained, lost] = await Promise.all([
      side({ ...about, direction: 'gained' }),
      side({ ...about, direction: 'lost' }),
    ]);
    types.push({ type: table.name, gained, lost });
  }

  // A rule can open or close fields that it doesn't name, in rows that the user has either way.
  const hasLists = [rule, ...rulesOf(role, rule.table, right)].some((each) => each.fields);
  const mayReachOthers = right === 'read' ? isAllowList(role, rule) : hasLists;
  const groups = new Map<string, FieldImpact>();
  for (const field of mayReachOthers ? fieldsFor(rule.table, right, project.model) : []) {
    for (const direction of ['gained', 'lost'] as const) {
      const difference = { table: rule.table, right, fields: [field], direction, otherPolicy };
      const count = await session.run(differenceCount(difference), 'api');
      const id = `${direction} ${count}`;
      if (count > 0) groups.set(id, { direction, count, names: [...(groups.get(id)?.names ?? []), listedName(field)] });
    }
  }
  return {
    holdsRole: role.mandatory || session.roles.includes(role.name),
    notes: notesOn(role, rule),
    types,
    fields: [...groups.values()],
  };
}
