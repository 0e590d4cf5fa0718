import { Command } from 'commander';
import { messageOf } from '../errors.js';
import { openProject } from '../project/open-project.js';
import { startStudio } from '../studio/start-studio.js';
import { CommandError, dirOption, portOption, withExample } from './options.js';

async function studio({ dir, port }: { dir: string; port: number }): Promise<void> {
  const opened = await openProject({ dir, logLevel: 'warn' });
  try {
    const link = await startStudio(opened, { port });
    console.log(`Studio is open at ${link}\nIt shows unrestricted data to whoever has this link.`);
  } catch (error) {
    await opened.project.database.close();
    throw new CommandError(`Can't listen on port ${port}: ${messageOf(error)}`);
  }
}

export const studioCommand = withExample(new Command('studio'), 'rowgate studio --port 4001')
  .description('Open a local page to see the data as any user, see why, and build restrictions.')
  .addOption(portOption(4001))
  .addOption(dirOption())
  .action(studio);
