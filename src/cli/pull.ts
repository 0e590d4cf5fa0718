import { Command } from 'commander';
import { formatProblem, inReadingOrder } from '../source/problems.js';
import { sectionsOf } from '../tools/init/report.js';
import { type PullOptions, pullProject } from '../tools/pull/pull-project.js';
import { dirOption, withExample } from './options.js';
import { counted, EXIT_FAILED, printLines, section } from './output.js';

async function pull(options: PullOptions): Promise<void> {
  const { added, removed, files, findings, required, notes, slips } = await pullProject(options);
  const { check } = options;
  if (check && files.length + findings.length > 0) process.exitCode = EXIT_FAILED;
  const changed = `${check ? 'A pull would change' : 'Changed'} ${counted(files.length, 'file')}.`;
  const settle = `${counted(findings.length, 'difference')} to settle by hand, or to accept with the comment "rowgate-ignore CODE".`;
  printLines([
    ...section(check ? 'Not in the schema:' : 'Added as "@internal":', added),
    ...section(check ? 'Not in the database:' : 'Removed:', removed),
    ...section(
      'Required by the database, so an insert fails until they are served, stamped or set by a hook:',
      required,
    ),
    ...sectionsOf(notes).flatMap(([title, lines]) => section(title, lines)),
    ...section('In the setting "pull":', slips),
    ...findings.toSorted(inReadingOrder).map((finding) => `${formatProblem(finding)}\n`),
    ...(files.length > 0 ? [changed] : []),
    ...(findings.length > 0 ? [settle] : []),
    ...(files.length + findings.length === 0 ? ['The schema is up to date.'] : []),
  ]);
}

export const pullCommand = withExample(new Command('pull'), 'rowgate pull', 'rowgate pull --check')
  .description('Bring the schema files up to the database. What is new arrives as "@internal".')
  .option('--check', 'write nothing, and fail if the schema and the database differ')
  .option('--prune', 'also remove the types and fields whose tables and columns are gone')
  .addOption(dirOption())
  .action(pull);
