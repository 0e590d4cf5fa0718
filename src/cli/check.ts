import { Command } from 'commander';
import { openProject } from '../project/open-project.js';
import { checkKeys } from '../server/token-keys.js';
import { formatProblem, inReadingOrder, type Problem, ProjectError, problemReport } from '../source/problems.js';
import { adviceOn } from '../tools/advice/check-project.js';
import { dirOption, jsonOption, withExample } from './options.js';
import { counted, EXIT_FAILED, printJson, printLines } from './output.js';

async function problemsIn(dir: string): Promise<readonly Problem[]> {
  try {
    const { project, warnings } = await openProject({ dir, audit: false }, checkKeys);
    return [...warnings, ...(await adviceOn(project).finally(() => project.database.close()))];
  } catch (error) {
    if (error instanceof ProjectError) return error.problems;
    throw error;
  }
}

async function check({ dir, strict, json }: { dir: string; strict?: boolean; json?: boolean }): Promise<void> {
  const problems = (await problemsIn(dir)).toSorted(inReadingOrder);
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const warnings = problems.length - errors;
  if (errors > 0 || (strict && warnings > 0)) process.exitCode = EXIT_FAILED;
  if (json) return printJson({ errors, warnings, problems: problems.map(problemReport) });
  printLines([
    ...problems.map((problem) => `${formatProblem(problem)}\n`),
    `${counted(errors, 'error')}, ${counted(warnings, 'warning')}.`,
    ...(problems.some(({ code }) => code)
      ? ['To silence a warning, put the comment "rowgate-ignore CODE" on its line or above it.']
      : []),
  ]);
}

export const checkCommand = withExample(new Command('check'), 'rowgate check --strict')
  .description('Report every error in the project, and the traps in its roles.')
  .option('--strict', 'fail on a warning too')
  .addOption(jsonOption())
  .addOption(dirOption())
  .action(check);
