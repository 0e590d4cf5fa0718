import { join } from 'node:path';
import { Command } from 'commander';
import { pathsIn, readSource, shownName } from '../project/files.js';
import { describePlace } from '../source/place.js';
import { Problems, ProjectError } from '../source/problems.js';
import { indented, rowLines } from '../tools/explain/as-text.js';
import { type UntouchedRule, untouchedRules } from '../tools/testing/coverage.js';
import { runTests, type TestRun } from '../tools/testing/run-tests.js';
import { readTestFile, type TestCase } from '../tools/testing/test-file.js';
import { dirOption, jsonOption, withExample } from './options.js';
import { EXIT_FAILED, printJson, printLines } from './output.js';
import { withProject } from './project.js';

function readTests(dir: string, files: readonly string[]): TestCase[] {
  const problems = new Problems();
  const folder = join(dir, 'roles');
  const paths =
    files.length > 0
      ? files
      : ['.test.yaml', '.test.yml'].flatMap((ending) => problems.attempt(() => pathsIn(folder, ending)) ?? []);
  const tests = paths.flatMap((path) => problems.attempt(() => readTestFile(readSource(path), problems)) ?? []);
  if (tests.length === 0 && problems.failures === 0)
    problems.error(`There are no tests. Write them in "${shownName(join(folder, '*.test.yaml'))}".`);
  if (problems.failures > 0) throw new ProjectError(problems.all);
  return tests;
}

function reportLines({ results }: TestRun, untouched: readonly UntouchedRule[]): string[] {
  const failed = results.filter(({ failures }) => failures.length > 0).length;
  const rules = untouched.map(({ source, role, right, types }) => `${source}  ${role}: ${right} ${types.join(', ')}`);
  return [
    ...results.flatMap(({ test, failures }) => [
      `${failures.length > 0 ? '✗' : '✓'} ${test.name}`,
      ...failures.flatMap(({ place, message, explanation }) =>
        indented([
          `${describePlace(place)}: ${message}`,
          ...(explanation ? indented([...rowLines(explanation), '']) : []),
        ]),
      ),
    ]),
    '',
    ...(rules.length > 0 ? ['No test touched these rules:', ...indented(rules)] : ['The tests touched every rule.']),
    '',
    `${results.length - failed} passed, ${failed} failed`,
  ];
}

function test(files: string[], { dir, json }: { dir: string; json?: boolean }): Promise<void> {
  const tests = readTests(dir, files);
  return withProject(dir, async (project) => {
    const run = await runTests(project, tests);
    const untouched = untouchedRules(project.rules, run.touched);
    if (run.results.some(({ failures }) => failures.length > 0)) process.exitCode = EXIT_FAILED;
    const results = run.results.map(({ test: { name }, failures }) => ({
      name,
      failures: failures.map(({ place, ...failure }) => ({ source: describePlace(place), ...failure })),
    }));
    return json ? printJson({ tests: results, untouched }) : printLines(reportLines(run, untouched));
  });
}

export const testCommand = withExample(new Command('test'), 'rowgate test', 'rowgate test roles/sales.test.yaml')
  .description('Run the access tests in roles/*.test.yaml. Every write is rolled back.')
  .argument('[files...]', 'only these files')
  .addOption(jsonOption())
  .addOption(dirOption())
  .action(test);
