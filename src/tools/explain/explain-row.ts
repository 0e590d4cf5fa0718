import type { Caller, Session } from '../../guard/session.js';
import { inspectRequest } from '../../guard/writing/inspect.js';
import { listedName } from '../../guard/writing/refusals.js';
import { rowsField } from '../../guard/writing/write.js';
import { type Field, isColumnField } from '../../model/model.js';
import type { Wanted } from '../../policy/write-rules.js';
import { apart } from '../sandbox.js';
import { unchanged } from './probed-rows.js';
import type { FixedFields, RightReport, RowExplanation } from './reports.js';
import { problemOf, statementReport, userReport } from './restrictions.js';
import { RoleReporter } from './role-reports.js';
import { isNeverSet, type RowQuestion, type Verdict, verdictRequest } from './verdict.js';

async function askGuard(session: Session, question: RowQuestion) {
  const request = verdictRequest(question, { listsFields: !question.field });
  const { statement, values } = await session.prepare(request, 'api');
  const verdict = await apart(session, (on) => on.run(request, 'api'));
  return { ...verdict, statement: statementReport({ text: statement.text, values }) };
}

/** Writing a part is an update of its owner. Adding or removing a row changes the owner's list. */
function wantedBy({ table, right, field }: RowQuestion): Wanted | undefined {
  if (right === 'read') return undefined;
  if (!table.owner || right === 'reference') return { table, right, field };
  return { table, right: 'update', field: field ?? (right === 'update' ? undefined : rowsField(table)) };
}

async function rightReports(reporter: RoleReporter, question: RowQuestion): Promise<RightReport[]> {
  const { table, right, field, proposal } = question;
  const wanted = wantedBy(question);
  const reports: RightReport[] = [];
  // Once a write is applied, the row that was found visible is gone.
  if ((right !== 'insert' || table.owner) && !proposal?.layout.isApplied) {
    const cell = right === 'insert' ? undefined : field;
    reports.push({ right: 'read', field: cell && listedName(cell), roles: await reporter.toRead(table, cell) });
  }
  if (wanted && !isNeverSet(question))
    reports.push({
      right: wanted.right,
      field: wanted.field && listedName(wanted.field),
      roles: await reporter.toWrite(wanted),
    });
  return reports;
}

/** Fields that are refused for the same reasons stand together, as all those that an allow list leaves out. */
async function fixedFieldsOf(reporter: RoleReporter, question: RowQuestion, { guarded }: Verdict) {
  const groups = new Map<string, FixedFields>();
  for (const field of guarded) {
    const wanted = wantedBy({ ...question, field });
    const roles = wanted ? await reporter.toWrite(wanted) : [];
    const id = JSON.stringify(roles);
    groups.set(id, { fields: [...(groups.get(id)?.fields ?? []), field.name], roles });
  }
  return [...groups.values()];
}

/** What the verdict rests on that the roles' own marks don't show. */
function notesOn(question: RowQuestion, rights: readonly RightReport[], isAllowed: boolean): string[] {
  const { table, right, field, proposal } = question;
  const roles = rights.at(-1)?.roles ?? [];
  const isGranted = roles.some(({ isMandatory, holds }) => holds && !isMandatory);
  if (field && isNeverSet(question)) return [`No role can set "${field.name}": it is ${whyNeverSet(field)}.`];
  if (right === 'reference')
    return ['Either right opens the row to a reference. A mandatory "reference" rule must hold in both cases.'];
  if (proposal && isAllowed && !isGranted)
    return ['Roles with one plain rule work together: one passes before the change, and another after it.'];
  if (table.owner && right === 'delete' && !isAllowed && isGranted)
    return ['Removing it also needs every cell to be readable, and the right to change each that is not NULL.'];
  return [];
}

function whyNeverSet(field: Field): string {
  if (field.table.hasGuessedKey) return 'in a type whose key is a guess';
  if (field.table.isView) return 'in a view';
  if (field.kind === 'tuple') return 'set through the fields on its columns';
  if (field.kind === 'single') return 'a row that has rules of its own';
  if (!isColumnField(field)) return 'a list of rows that have rules of their own';
  if (field.stamp) return 'stamped from the session';
  return field.generated ? 'filled by the database' : 'part of what names the row';
}

/** The key of the row that the rules are about: a part's owner's. Undefined where there is no such row. */
async function ruledKeyOf(session: Session, { table, key, proposal }: RowQuestion) {
  if (proposal) return key;
  const columns = table.owner ? [table.owner.column] : [];
  const [stored] = await session.run(inspectRequest({ table, keys: [key], columns }), 'privileged');
  return stored && (table.owner ? [stored.values.get(table.owner.column.name) ?? null] : key);
}

/** Why a user may or may not use a right on a row, as it is stored or as a write leaves it. It shows unrestricted values. */
export async function explainRow(
  session: Session,
  caller: Pick<Caller, 'roles'>,
  question: RowQuestion,
): Promise<RowExplanation> {
  const { table, key, right, field, proposal } = question;
  const about = {
    ...userReport(session, caller),
    type: table.name,
    key: proposal?.layout.isNew ? [] : key.map(String),
    right,
    field: field && (field.table === table ? field.name : listedName(field)),
    isOfWrite: proposal !== undefined,
  };
  const ruledKey = await ruledKeyOf(session, question);
  if (!ruledKey) return { ...about, verdict: 'missing', notes: [], rights: [], hiddenFields: [], fixedFields: [] };

  const owner = table.owner?.target;
  const reporter = new RoleReporter(session, proposal ?? unchanged(owner ?? table, ruledKey), about.isOfWrite);
  const answer = await askGuard(session, question).catch((error) => ({ failure: problemOf(error) }));
  const verdict: Verdict = 'failure' in answer ? { isAllowed: false, hidden: [], guarded: [] } : answer;
  const rights = await rightReports(reporter, question);
  const hiddenFields = [];
  for (const hidden of verdict.hidden)
    hiddenFields.push({ field: hidden.name, roles: await reporter.toRead(table, hidden) });

  return {
    ...about,
    owner: owner && `${owner.name}:${ruledKey}`,
    verdict: verdict.isAllowed ? 'allowed' : 'denied',
    ...('failure' in answer ? { failure: answer.failure } : { statement: answer.statement }),
    notes: notesOn(question, rights, verdict.isAllowed),
    rights,
    hiddenFields,
    fixedFields: await fixedFieldsOf(reporter, question, verdict),
  };
}
