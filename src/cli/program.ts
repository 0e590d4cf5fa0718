import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { RowgateError } from '../errors.js';
import { ProjectError } from '../source/problems.js';
import { causeOf, UsageError } from '../tools/sandbox.js';
import { checkCommand } from './check.js';
import { explainCommand } from './explain.js';
import { importCommand } from './import.js';
import { initCommand } from './init.js';
import { CommandError, withExample } from './options.js';
import { EXIT_FAILED, EXIT_MISUSED } from './output.js';
import { pullCommand } from './pull.js';
import { schemaCommand } from './schema.js';
import { serveCommand } from './serve.js';
import { studioCommand } from './studio.js';
import { testCommand } from './test.js';
import { tokenCommand } from './token.js';
import { typesCommand } from './types.js';

const { version, description } = createRequire(import.meta.url)('../../package.json');
const program = withExample(new Command('rowgate'), 'rowgate init && rowgate check && rowgate serve')
  .description(description)
  .version(version)
  .exitOverride();
const commands = [
  initCommand,
  importCommand,
  pullCommand,
  checkCommand,
  serveCommand,
  tokenCommand,
  explainCommand,
  testCommand,
  studioCommand,
  schemaCommand,
  typesCommand,
];
for (const command of commands) program.addCommand(command.exitOverride());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_MISUSED;
  else {
    const isExpected =
      [ProjectError, CommandError, UsageError, RowgateError].some((kind) => error instanceof kind) ||
      (error instanceof Error && 'syscall' in error);
    console.error(isExpected ? causeOf(error) : error);
    process.exitCode = error instanceof UsageError ? EXIT_MISUSED : EXIT_FAILED;
  }
}
