import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command } from 'commander';
import { shownName } from '../project/files.js';
import { HEADER, kyselyTypes } from '../tools/export/kysely-types.js';
import { CommandError, dirOption, withExample } from './options.js';
import { withProject } from './project.js';

async function types({ dir, out = join(dir, 'rowgate-tables.ts') }: { dir: string; out?: string }): Promise<void> {
  const text = await withProject(dir, kyselyTypes);
  if (out === '-') return void process.stdout.write(text);
  if (existsSync(out) && !readFileSync(out, 'utf8').includes(HEADER))
    throw new CommandError(`"${shownName(out)}" was not written by this command, so it is left as it is.`);
  mkdirSync(dirname(out), { recursive: true });
  writeFileSync(out, text);
  console.log(`Wrote ${shownName(out)}`);
}

export const typesCommand = withExample(new Command('types'), 'rowgate types --out src/tables.ts')
  .description('Write the TypeScript types of the tables, for context.db.')
  .option('--out <file>', 'rowgate-tables.ts in the project by default; "-" prints them')
  .addOption(dirOption())
  .action(types);
