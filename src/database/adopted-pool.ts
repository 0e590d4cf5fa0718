import { CompiledQuery } from 'kysely';
import type { AnyKysely } from './dialect.js';
import type { Link, Pool } from './pool.js';

/** The team's own Kysely as a pool. Its settings stay the team's, and so does closing it. */
export function adoptedPool(source: AnyKysely): Pool {
  // A plugin such as CamelCasePlugin would rename the model's columns.
  const kysely = source.withoutPlugins();
  const lend = (connection: AnyKysely, release: () => void): Link => ({
    query: ({ text, values }) => connection.executeQuery(CompiledQuery.raw(text, [...values])),
    release,
  });
  return {
    acquire: () =>
      new Promise((resolve, reject) => {
        const hold = (connection: AnyKysely) =>
          new Promise<void>((release) => resolve(lend(connection, () => release())));
        kysely.connection().execute(hold).catch(reject);
      }),
    close: async () => {},
  };
}
