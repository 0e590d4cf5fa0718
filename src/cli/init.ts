import { Command } from 'commander';
import { indented } from '../tools/explain/as-text.js';
import { initProject } from '../tools/init/init-project.js';
import { dirOption, withExample } from './options.js';
import { counted, printLines } from './output.js';

async function init({ dir }: { dir: string }): Promise<void> {
  const { written, kept, types, leftOut, guessed } = await initProject(dir);
  const section = (title: string, lines: readonly string[]) =>
    lines.length > 0 ? [title, ...indented(lines), ''] : [];
  const hasNewSchema = written.some((name) => name.endsWith('.graphql'));
  printLines([
    ...section(hasNewSchema ? `Wrote ${counted(types, 'type')}:` : 'Wrote:', written),
    ...section('Kept as they are:', kept),
    ...(hasNewSchema ? [...section('Left out:', leftOut), ...section('Guessed:', guessed)] : []),
    hasNewSchema
      ? 'Next, grant something to a role, and run "rowgate check".'
      : 'For a new schema to compare with yours, give "--dir" an empty folder.',
  ]);
}

export const initCommand = withExample(new Command('init'), 'DATABASE_URL=postgres://app@localhost/shop rowgate init')
  .description('Write a schema, starter roles and a config for the database at DATABASE_URL. Overwrites nothing.')
  .addOption(dirOption())
  .action(init);
