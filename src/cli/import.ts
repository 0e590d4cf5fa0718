import { Command } from 'commander';
import { type ImportOptions, importHasura } from '../tools/hasura/import-project.js';
import type { PermissionReport, Report } from '../tools/hasura/report.js';
import { dirOption, jsonOption, withExample } from './options.js';
import { counted, printJson, printLines, section } from './output.js';

const lineOf = ({ file, line, role, operation, table, reasons }: PermissionReport) =>
  `${file}:${line}: ${role}, ${operation} on ${table}: ${reasons.join('; ')}.`;

/** The subjects that share a text, by that text. */
function grouped(pairs: readonly (readonly [text: string, subject: string])[]): [string, string[]][] {
  const groups = new Map<string, Set<string>>();
  for (const [text, subject] of pairs) groups.set(text, (groups.get(text) ?? new Set<string>()).add(subject));
  return [...groups].map(([text, subjects]) => [text, [...subjects]]);
}

function linesOf({ written, totals, types, permissions, notImported, schemaNotes }: Report): string[] {
  const having = (wanted: string) => permissions.filter(({ status }) => status === wanted).map(lineOf);
  const notes = grouped(permissions.flatMap(({ notes, table }) => notes.map((note) => [note, table] as const)));
  const left = grouped(notImported.map(({ kind, advice, name }) => [`${kind}. ${advice}:`, name]));
  return [
    `Wrote ${counted(types.length, 'type')} and their roles, in ${counted(written.length, 'file')}.`,
    `Of ${counted(totals.permissions, 'permission')}: ${totals.exact} exact, ${totals.narrowed} narrowed, ${totals.closed} closed.`,
    '',
    ...section('Closed:', having('closed')),
    ...section('Narrowed:', having('narrowed')),
    ...section(
      'The same rule, served otherwise ("--json" names the roles):',
      notes.map(([note, tables]) => `${tables.join(', ')}: ${note}.`),
    ),
    ...section(
      'Not imported:',
      left.flatMap(([title, names]) => [title, `  ${names.join(', ')}`]),
    ),
    ...section('The schema:', schemaNotes),
    "Clients' queries need rewriting, since the API is not Hasura's: docs/hasura.md maps one to the other.",
    'The metadata names neither the keys of the tokens nor the role of callers without one. Set those under "auth".',
    'Next, run "rowgate check".',
  ];
}

const hasuraCommand = withExample(
  new Command('hasura'),
  'DATABASE_URL=postgres://app@localhost/shop rowgate import hasura hasura/metadata --dir api',
)
  .description("Write a project from Hasura's metadata and the database at DATABASE_URL. Overwrites nothing.")
  .argument('<metadata>', "the metadata's folder, or one exported JSON or YAML file")
  .option('--source <name>', "which of the metadata's databases, where it has several")
  .option('--namespace <claim>', "the claim that holds Hasura's claims, where it is not the usual one")
  .addOption(jsonOption())
  .addOption(dirOption())
  .exitOverride()
  .action(async (path: string, { json, ...options }: ImportOptions & { json?: boolean }) => {
    const report = await importHasura(path, options);
    if (json) printJson(report);
    else printLines(linesOf(report));
  });

export const importCommand = withExample(new Command('import'), 'rowgate import hasura hasura/metadata')
  .description("Write a project from another product's rules.")
  .addCommand(hasuraCommand);
