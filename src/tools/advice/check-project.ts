import { unrestrictedKysely } from '../../database/kysely-bridge.js';
import { layoutsOf } from '../../database/layout.js';
import type { Project } from '../../project/load-project.js';
import type { Problem } from '../../source/problems.js';
import { differentConditions, noAdministrator, voidedRestrictions } from './across-roles.js';
import type { Advice } from './advice.js';
import { closedFields, impossibleInserts, unguardedFields } from './field-lists.js';
import { unindexedColumns } from './indexes.js';
import { keysNotUnique, tryKeys } from './keys.js';
import { isSilenced } from './silence.js';
import { staleReads } from './stale-reads.js';
import { cascades, requiredColumns, type Storage } from './storage.js';
import { placeholders, writesWithoutRead } from './within-role.js';

const ADVISERS: Record<string, (project: Project, storage: Storage) => Iterable<Advice>> = {
  'voided-restriction': voidedRestrictions,
  'different-conditions': differentConditions,
  placeholders,
  'write-without-read': writesWithoutRead,
  'unguarded-field': unguardedFields,
  'closed-fields': closedFields,
  'impossible-insert': impossibleInserts,
  'stale-read': staleReads,
  'unindexed-column': unindexedColumns,
  cascade: cascades,
  'no-administrator': noAdministrator,
  'key-not-unique': keysNotUnique,
  'required-column': requiredColumns,
};

const OF_JOINED_ROLES = ['voided-restriction', 'different-conditions'];

/** A token for Hasura brings one role. */
const mayJoinRoles = ({ hasHasuraClaims, rules, defaultRolesOf }: Project) =>
  !hasHasuraClaims ||
  defaultRolesOf({ claims: { sub: 'anyone' }, roles: [] }).length > 0 ||
  rules.assignments !== undefined ||
  [...rules.roles.values()].some(({ bases }) => bases.length > 0);

/** The warnings about a project that loads, less those that its files silence. */
export async function adviceOn(project: Project): Promise<Problem[]> {
  const { dialect } = project.database;
  const db = unrestrictedKysely(project.database);
  const storage = {
    layouts: layoutsOf(await dialect.readLayout(db)),
    catalog: await dialect.readCatalog(db, project.model.tables),
    keyTrials: await tryKeys(project.model, db),
  };
  const advisers = Object.entries(ADVISERS).filter(
    ([code]) => mayJoinRoles(project) || !OF_JOINED_ROLES.includes(code),
  );
  return advisers.flatMap(([code, advise]) =>
    [...advise(project, storage)]
      .filter(({ place }) => !isSilenced(place, code))
      .map((advice) => ({ severity: 'warning' as const, code, ...advice })),
  );
}
