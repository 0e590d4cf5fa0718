import { resolve } from 'node:path';
import { z } from 'zod';
import type { AnyTables } from '../code/context.js';
import { didYouMean } from '../source/names.js';
import type { Place, SourceFile } from '../source/place.js';
import type { Problems } from '../source/problems.js';
import { type Config, configSchema } from './config.js';
import { readConfigFile, type SettingPath } from './config-file.js';

export type Options<Tables = AnyTables> = Config<Tables> & {
  /** The project's folder. The working directory by default. */
  readonly dir?: string;
};

/** A project's settings from all their sources: options win over the environment, and that over the config file. */
export interface Settings {
  readonly dir: string;
  readonly config: Config;
  /** In place of those in the folder, to try an edit before it is saved. */
  readonly schemaFiles?: readonly SourceFile[];
  /** False where the config file failed to load, so that what it would have set is not reported missing. */
  readonly isComplete: boolean;
  /** The top-level settings that were reported and dropped. */
  readonly broken: ReadonlySet<PropertyKey>;
  placeOf(...path: SettingPath): Place | undefined;
}

type Report = (message: string, path: SettingPath) => void;

function namesAt(path: SettingPath): string[] {
  const unwrap = (schema: unknown) => (schema instanceof z.ZodOptional ? schema.unwrap() : schema);
  const shapeOf = (schema: unknown) => (schema instanceof z.ZodObject ? schema.shape : {});
  const inside = (schema: unknown, step: PropertyKey) =>
    schema instanceof z.ZodArray ? schema.element : unwrap(shapeOf(schema)[String(step)]);
  return Object.keys(shapeOf(path.reduce<unknown>(inside, configSchema)));
}

/** What is sound of one source. */
function check(source: unknown, broken: Set<PropertyKey>, report: Report): Config {
  const issues = configSchema.safeParse(source).error?.issues ?? [];
  for (const issue of issues) {
    const { path } = issue;
    if (path[0] !== undefined) broken.add(path[0]);
    if (issue.code !== 'unrecognized_keys') {
      report(
        `${path.length > 0 ? `The setting "${path.join('.')}"` : 'The config'} is wrong. ${issue.message.replace('Invalid input: e', 'E')}.`,
        path,
      );
    } else
      for (const key of issue.keys)
        report(`Unknown setting "${[...path, key].join('.')}".${didYouMean(key, namesAt(path))}`, [...path, key]);
  }
  return Object.fromEntries(
    Object.entries(source ?? {}).filter(([name, value]) => value !== undefined && !broken.has(name)),
  );
}

const withoutUnset = <T extends object>(value: T | undefined) =>
  Object.fromEntries(Object.entries(value ?? {}).filter(([, each]) => each !== undefined)) as T;

const overlay = (under: Config, over: Config): Config => ({
  ...under,
  ...over,
  auth: { ...withoutUnset(under.auth), ...withoutUnset(over.auth) },
  limits: { ...withoutUnset(under.limits), ...withoutUnset(over.limits) },
  pool: { ...withoutUnset(under.pool), ...withoutUnset(over.pool) },
  metrics: over.metrics ? { ...under.metrics, ...over.metrics } : under.metrics,
});

export async function loadSettings({ dir = '.', ...options }: Options, problems: Problems): Promise<Settings> {
  const { failures } = problems;
  const file = await readConfigFile(resolve(dir)).catch((error) => problems.record(error));
  const isComplete = problems.failures === failures;
  const broken = new Set<PropertyKey>();
  const fromFile = file
    ? check(file.value, broken, (message, path) => problems.error(message, file.placeOf(path)))
    : {};
  const fromOptions = check(options, broken, (message) => problems.error(message));

  const { auth } = overlay(fromFile, fromOptions);
  // A development secret left in the environment must not open a gateway that trusts an identity provider.
  const hasOwnKeys = Boolean(auth?.publicKey ?? auth?.jwksUrl ?? auth?.issuers);
  const { DATABASE_URL, ROWGATE_JWT_SECRET } = process.env;
  if (hasOwnKeys && ROWGATE_JWT_SECRET)
    problems.warn(
      `ROWGATE_JWT_SECRET is ignored, because the config names ${auth?.issuers ? 'its issuers' : 'a public key'}.`,
    );
  const environment = {
    database: (!options.database && DATABASE_URL) || undefined,
    auth: { secret: (!hasOwnKeys && !options.auth?.secret && ROWGATE_JWT_SECRET) || undefined },
  };
  const fromEnvironment = check(environment, broken, (message, [name]) =>
    problems.error(`${name === 'auth' ? 'ROWGATE_JWT_SECRET' : 'DATABASE_URL'}: ${message}`),
  );

  const isFromFile = ([name]: SettingPath) =>
    Object.hasOwn(fromFile, name ?? '') && !Object.hasOwn(fromOptions, name ?? '');
  return {
    dir: resolve(dir),
    config: [fromFile, fromEnvironment, fromOptions].reduce(overlay),
    isComplete,
    broken,
    placeOf: (...path) => (isFromFile(path) ? file?.placeOf(path) : undefined),
  };
}
