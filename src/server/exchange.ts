import { randomUUID } from 'node:crypto';
import type { OperationDefinitionNode } from 'graphql';
import type { Caller } from '../guard/session.js';
import type { Service } from './service.js';

export const REQUEST_ID = 'x-request-id';
const PLAIN_ID = /^[\w.:=+/-]{1,100}$/;
const NAME_CHARACTERS = 100;

/** One request and its answer, as the log and the metrics see them. */
export class Exchange {
  /** A proxy's id is kept, so that its log and ours can be joined. */
  readonly id: string;
  caller?: Caller;
  operation?: OperationDefinitionNode | null;
  errors: readonly string[] = [];
  private readonly started = performance.now();

  constructor(givenId: unknown) {
    this.id = typeof givenId === 'string' && PLAIN_ID.test(givenId) ? givenId : randomUUID();
  }

  /** Neither the query's text nor its variables are logged, since they hold values. */
  finish({ logger, metrics }: Service, status: number, path: 'direct' | 'yoga'): void {
    const elapsed = performance.now() - this.started;
    const { operation = 'none', name } = this.operation ?? {};
    metrics?.requests.observe({ operation, path }, elapsed / 1000);
    for (const code of this.errors) metrics?.errors.inc({ code });
    if (!logger.isLevelEnabled('info')) return;
    const line = {
      requestId: this.id,
      subject: this.caller?.claims.sub,
      operation,
      operationName: name?.value.slice(0, NAME_CHARACTERS),
      status,
      errors: this.errors.length > 0 ? this.errors : undefined,
      ms: Math.round(elapsed * 10) / 10,
    };
    logger.info(line, 'request');
  }
}
