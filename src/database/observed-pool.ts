import type { Link, Pool, SqlCall } from './pool.js';

export interface PoolObserver {
  /** A function that it returns is called when the statement ends. */
  onCall(call: SqlCall): unknown;
  /** Kept up to date. */
  readonly use?: { waiting: number; busy: number };
}

export function observedPool(pool: Pool, { onCall, use = { waiting: 0, busy: 0 } }: PoolObserver): Pool {
  const observed = (link: Link): Link => ({
    preamble: link.preamble,
    pipelined: link.pipelined,
    query(call) {
      const onEnd = onCall(call);
      return typeof onEnd === 'function' ? link.query(call).finally(() => onEnd()) : link.query(call);
    },
    release(isBroken) {
      use.busy--;
      link.release(isBroken);
    },
  });
  return {
    async acquire() {
      use.waiting++;
      const link = await pool.acquire().finally(() => use.waiting--);
      use.busy++;
      return observed(link);
    },
    listen: pool.listen,
    close: () => pool.close(),
  };
}
