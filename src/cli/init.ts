import { Command, InvalidArgumentError, Option } from 'commander';
import { initProject } from '../tools/init/init-project.js';
import { sectionsOf } from '../tools/init/report.js';
import type { Choice } from '../tools/init/selection.js';
import { dirOption, withExample } from './options.js';
import { counted, printLines, section } from './output.js';

async function init({ dir, ...flags }: { dir: string } & Choice): Promise<void> {
  const { written, kept, schema } = await initProject(dir, flags);
  printLines([
    ...section(schema ? `Wrote ${counted(schema.types, 'type')}:` : 'Wrote:', written),
    ...section('Kept as they are:', kept),
    ...sectionsOf(schema?.notes ?? []).flatMap(([title, lines]) => section(title, lines)),
    schema
      ? 'Next, grant something to a role, and run "rowgate check".'
      : 'To bring your schema up to the database, run "rowgate pull".',
  ]);
}

const patternsOption = (flag: string, description: string, form = /./) =>
  new Option(`${flag} <patterns>`, description).argParser((text, earlier: string[] = []) => {
    const patterns = text.split(',').map((pattern) => pattern.trim());
    if (!patterns.every((pattern) => form.test(pattern))) throw new InvalidArgumentError(`Expected ${description}.`);
    return [...earlier, ...patterns];
  });

export const initCommand = withExample(
  new Command('init'),
  'DATABASE_URL=postgres://app@localhost/shop rowgate init',
  "rowgate init --include 'sales.*' --exclude '*_log'",
)
  .description('Write a schema, starter roles and a config for the database at DATABASE_URL. Overwrites nothing.')
  .addOption(patternsOption('--include', 'the only tables to take, as "table" or "schema.table", with "*" and commas'))
  .addOption(patternsOption('--exclude', 'the tables to leave out, in the same form'))
  .addOption(patternsOption('--exclude-columns', 'the columns to leave out, as "table.column"', /.\../))
  .option('--guess-references', 'make a reference of a column such as "user_id" that has no foreign key')
  .addOption(dirOption())
  .action(init);
