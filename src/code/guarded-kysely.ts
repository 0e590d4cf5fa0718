import { type CompiledQuery, type QueryCompiler, SelectQueryNode } from 'kysely';
import type { AnyKysely } from '../database/dialect.js';
import { type Execute, executeAsWritten, kyselyOver } from '../database/kysely-bridge.js';
import type { Mode } from '../guard/reading/row-set.js';
import { guardedQuery } from '../guard/rewriting/guarded-query.js';
import type { Session } from '../guard/session.js';
import { transact } from '../guard/writing/transact.js';
import type { Privilege } from './privilege.js';

const onlyReads = ({ query }: CompiledQuery) =>
  SelectQueryNode.is(query) &&
  (query.with?.expressions ?? []).every(({ expression }) => SelectQueryNode.is(expression));

/** `context.db`. `onWrite` is called after each statement that may have changed something. */
export function guardedKysely(session: Session, mode: Mode, privilege: Privilege, onWrite: () => void): AnyKysely {
  const { kysely } = session.connection.dialect;
  // A query reaches the driver some ticks after `execute()`. Privilege switched on in between must not count for it.
  const startedUnprivileged = new WeakSet<CompiledQuery>();
  const createQueryCompiler = (): QueryCompiler => ({
    compileQuery(node, id) {
      const compiled = kysely.createQueryCompiler().compileQuery(node, id);
      if (!privilege.isOn) startedUnprivileged.add(compiled);
      return compiled;
    },
  });
  const execute: Execute = async (compiled, connection) => {
    const current = session.on(connection);
    try {
      if (!privilege.isOn || startedUnprivileged.has(compiled))
        return await guardedQuery(compiled.query, current, mode);
      return await (onlyReads(compiled)
        ? executeAsWritten(compiled, connection)
        : transact(current, (inner) => executeAsWritten(compiled, inner.connection)));
    } finally {
      if (!onlyReads(compiled)) onWrite();
    }
  };
  return kyselyOver({ ...kysely, createQueryCompiler }, () => session.connection, execute);
}
