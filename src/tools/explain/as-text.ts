import type {
  ClauseReport,
  QueryExplanation,
  RestrictionReport,
  RoleReport,
  RowExplanation,
  StatementReport,
  UserReport,
} from './reports.js';

export const indented = (lines: readonly string[]) => lines.map((line) => line && `  ${line}`);

const MARKS = { true: '✓', false: '✗', unknown: '?', failed: '!' };
const NOTES = { true: '', false: '', unknown: '  (NULL, which does not hold)', failed: '  (could not be run)' };
const JUNCTIONS = { and: 'all of', or: 'one of', not: 'not' };
const mark = (holds: boolean) => MARKS[holds ? 'true' : 'false'];

function clauseLines({ kind, text, outcome, isJoined, values, children, source }: ClauseReport): string[] {
  const head = kind === 'test' ? `${text}${isJoined ? '  (in some joined row)' : ''}` : `${JUNCTIONS[kind]}:`;
  return [
    `${MARKS[outcome]} ${head}${NOTES[outcome]}${kind === 'test' ? `  ${source}` : ''}`,
    ...indented([...values.map(({ of, shown }) => `  ${of}: ${shown}`), ...children.flatMap(clauseLines)]),
  ];
}

const ruleName = ({ right, fields }: RestrictionReport) => (fields ? `${right} (${fields.join(', ')})` : right);

function roleLines({ name, isMandatory, holds, rules }: RoleReport): string[] {
  const lines = rules.flatMap((rule) => [
    `${mark(rule.holds)} ${ruleName(rule)}${rule.text || rule.problem ? '' : ', with no condition'}  ${rule.source}`,
    ...indented([
      ...(rule.problem ? [rule.problem] : []),
      ...(rule.clauses.length > 0 || !rule.text ? rule.clauses.flatMap(clauseLines) : [rule.text]),
    ]),
  ]);
  return [
    `${mark(holds)} ${isMandatory ? 'mandatory ' : ''}role ${name}${rules.length === 0 ? ' does not grant it' : ''}`,
    ...indented(lines),
  ];
}

const userLines = ({ roles, unknownRoles }: UserReport) => [
  `Roles: ${roles.join(', ') || 'none'}`,
  ...unknownRoles.map((name) => `The project has no role ${JSON.stringify(name)}, so it grants nothing.`),
];

export const statementLines = ({ sql, parameters, plan }: StatementReport) => [
  sql,
  ...(parameters.length > 0 ? [`Parameters: ${parameters.join(', ')}`] : []),
  ...(plan ? ['Plan:', ...indented(plan)] : []),
];

export function rowLines(explanation: RowExplanation): string[] {
  const { type, key, right, verdict, failure, owner, rights, hiddenFields } = explanation;
  if (verdict === 'missing') return [`There is no ${type}:${key}.`];
  const section = (title: string, roles: readonly RoleReport[]) => [
    '',
    title,
    ...indented(roles.length > 0 ? roles.flatMap(roleLines) : ['No role grants it.']),
  ];
  return [
    `${right} ${type}:${key} is ${verdict}.`,
    ...userLines(explanation),
    ...(failure ? [`The request would fail. ${failure}`] : []),
    ...(owner ? [`It is a part of ${owner}, whose rules apply.`] : []),
    ...rights.flatMap((each) => section(`To ${each.right} the row:`, each.roles)),
    ...hiddenFields.flatMap(({ field, roles }) => section(`The field "${field}" is hidden:`, roles)),
  ];
}

export function queryLines(explanation: QueryExplanation): string[] {
  const { restrictions, statements, errors, data } = explanation;
  const restricting = restrictions.flatMap((each) => [
    `${each.role}: ${ruleName(each)} ${each.type}  ${each.source}`,
    ...indented([each.problem ?? (each.text || 'No condition, for this user.')]),
  ]);
  return [
    ...userLines(explanation),
    '',
    'Restrictions:',
    ...indented(restricting.length > 0 ? restricting : ['None.']),
    ...statements.flatMap((statement, index) => [
      '',
      `Statement ${index + 1}:`,
      ...indented(statementLines(statement)),
    ]),
    '',
    'Answer:',
    ...indented([...errors.map(({ code, message }) => `${code}: ${message}`), JSON.stringify(data)]),
  ];
}
