import { Command } from 'commander';
import { loadSettings } from '../project/settings.js';
import { signToken } from '../server/tokens.js';
import { Problems, ProjectError } from '../source/problems.js';
import { type CallerOptions, CommandError, callerFrom, dirOption, withCallerOptions, withExample } from './options.js';

async function token(options: CallerOptions & { dir: string; expires: string }): Promise<void> {
  const problems = new Problems();
  const { auth } = (await loadSettings({ dir: options.dir }, problems)).config;
  if (problems.failures > 0) throw new ProjectError(problems.all);
  if (!auth?.secret)
    throw new CommandError('Signing needs a secret. Set ROWGATE_JWT_SECRET, or "auth.secret" in the config.');
  if (!/^\d{1,6}[smhd]$/.test(options.expires))
    throw new CommandError('"--expires" takes a span such as 30m, 12h or 7d.');
  if (auth.hasura && !options.role) throw new CommandError('A token for Hasura needs a default role. Give "--role".');
  console.log(await signToken({ ...auth, secret: auth.secret }, callerFrom(options), options.expires));
}

export const tokenCommand = withCallerOptions(withExample(new Command('token'), 'rowgate token --sub 3 --role Manager'))
  .description("Sign a development token with the project's secret.")
  .option('--expires <span>', 'how long it lasts', '12h')
  .addOption(dirOption())
  .action(token);
