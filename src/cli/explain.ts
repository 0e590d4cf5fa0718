import { Command, Option } from 'commander';
import type { Arguments } from '../api/arguments/values.js';
import { type Caller, Session } from '../guard/session.js';
import { RIGHTS, type Right } from '../language/rights.js';
import type { Settings } from '../project/settings.js';
import { Authenticator } from '../server/tokens.js';
import { indented, queryLines, rowLines, statementLines } from '../tools/explain/as-text.js';
import { explainQuery } from '../tools/explain/explain-query.js';
import { explainRow } from '../tools/explain/explain-row.js';
import { keyOf, listedField, tableNamed } from '../tools/lookup.js';
import { UsageError } from '../tools/sandbox.js';
import {
  type CallerOptions,
  callerFrom,
  dirOption,
  jsonOption,
  parseObject,
  withCallerOptions,
  withExample,
} from './options.js';
import { EXIT_FAILED, printJson, printLines } from './output.js';
import { withProject } from './project.js';

interface ExplainOptions extends CallerOptions {
  readonly dir: string;
  readonly token?: string;
  readonly right: Right;
  readonly field?: string;
  readonly query?: string;
  readonly variables?: Arguments;
  readonly sql?: boolean;
  readonly json?: boolean;
}

function userOf(options: ExplainOptions, { config }: Settings): Caller | Promise<Caller> {
  if (options.token)
    return new Authenticator(config.auth ?? {}).callerOf({ authorization: `Bearer ${options.token}`, role: null });
  if (!options.sub && !options.role && !options.claims)
    throw new UsageError('Name a user, with "--token" or with "--sub" and "--role".');
  return callerFrom(options);
}

function explain(type: string | undefined, key: string[], options: ExplainOptions): Promise<void> {
  const { query, right, field, json } = options;
  if ((type === undefined) === (query === undefined))
    throw new UsageError('Give either a type and a key, or "--query".');
  if (field !== undefined && (right === 'delete' || right === 'reference'))
    throw new UsageError(`"${right}" covers the whole row, so it takes no "--field".`);
  return withProject(options.dir, async (project, { settings }) => {
    const caller = await userOf(options, settings);
    if (query !== undefined) {
      const explanation = await explainQuery(project, caller, query, options.variables);
      return json ? printJson(explanation) : printLines(queryLines(explanation));
    }
    const table = tableNamed(project.model, String(type));
    const explanation = await explainRow(await Session.open(project, caller), caller, {
      table,
      key: keyOf(table, key),
      right,
      field: field === undefined ? undefined : listedField(table, field),
    });
    const { statement, verdict } = explanation;
    if (verdict === 'missing') process.exitCode = EXIT_FAILED;
    const sql = options.sql && statement ? ['', 'Decided by:', ...indented(statementLines(statement))] : [];
    return json ? printJson(explanation) : printLines([...rowLines(explanation), ...sql]);
  });
}

export const explainCommand = withCallerOptions(
  withExample(
    new Command('explain'),
    'rowgate explain Invoice 4 --right update --sub 2 --role Manager',
    `rowgate explain --query '{ invoices { id } }' --token "$TOKEN"`,
  ),
)
  .description('Show why a user may or may not use a row, or what a query of theirs sends to the database.')
  .argument('[type]', "the row's type")
  .argument('[key...]', 'a value for each of its key fields')
  .addOption(new Option('--token <jwt>', "the user's token").conflicts(['sub', 'role', 'claims']))
  .addOption(new Option('--right <right>', 'the right on the row').choices(RIGHTS).default('read'))
  .option('--field <name>', 'ask about one field, to read, insert or update')
  .option('--sql', "also show the statement that decides a row's verdict")
  .addOption(
    new Option('--query <text>', 'a GraphQL operation; a mutation is rolled back').conflicts(['right', 'field']),
  )
  .option('--variables <json>', 'its variables, as a JSON object', parseObject)
  .addOption(jsonOption())
  .addOption(dirOption())
  .action(explain);
