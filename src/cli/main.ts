#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { ProjectError } from '../source/problems.js';
import { CommandError } from './options.js';
import { serveCommand } from './serve.js';
import { tokenCommand } from './token.js';

const EXIT_FAILED = 1;
const EXIT_MISUSED = 2;

const { version, description } = createRequire(import.meta.url)('../../package.json');
const program = new Command('rowgate').description(description).version(version).exitOverride();
for (const command of [serveCommand, tokenCommand]) program.addCommand(command.exitOverride());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_MISUSED;
  else {
    console.error(error instanceof ProjectError || error instanceof CommandError ? error.message : error);
    process.exitCode = EXIT_FAILED;
  }
}
