import { randomUUID } from 'node:crypto';
import { type ExecutionArgs, type ExecutionResult, getOperationAST, type OperationDefinitionNode } from 'graphql';
import { executeAs, type Requester } from '../api/run-operation.js';
import { describesAll } from '../api/schema/served-schema.js';
import type { Caller } from '../guard/session.js';
import type { Stream } from '../live/stream.js';
import { stringifyJson } from '../model/json.js';
import type { Project } from '../project/load-project.js';
import { REQUEST_MESSAGE } from '../project/logging.js';
import { answerHeaders, type HeaderOf, isSwitchedOn } from './headers.js';
import { publicErrors } from './public-errors.js';
import type { Service } from './service.js';
import type { Transport } from './streams.js';
import { subscribe } from './subscriptions.js';
import { credentialsOf } from './tokens.js';

const REQUEST_ID = 'x-request-id';
const PLAIN_ID = /^[\w.:=+/-]{1,100}$/;
const NAME_CHARACTERS = 100;

/** One request, from its token to its answer. Yoga's path and the direct one take the same steps. */
export class Exchange {
  /** A proxy's id is kept, so that its log and ours can be joined. */
  readonly id: string;
  /** It stays the same, whatever is reloaded meanwhile. */
  readonly project: Project;
  private caller: Caller | undefined;
  private requester: Requester | undefined;
  private operation: OperationDefinitionNode | null | undefined;
  private stream: Stream | undefined;
  private errors: readonly string[] = [];
  private readonly started = performance.now();

  constructor(
    private readonly service: Service,
    readonly headerOf: HeaderOf,
  ) {
    const givenId = headerOf(REQUEST_ID);
    this.id = givenId && PLAIN_ID.test(givenId) ? givenId : randomUUID();
    this.project = service.project;
  }

  async authenticate(isAbandoned: () => boolean): Promise<void> {
    const { service, headerOf } = this;
    this.caller = await service.authenticator.callerOf(credentialsOf(headerOf));
    this.requester = {
      caller: this.caller,
      requestId: this.id,
      wantsPrivilege: isSwitchedOn(headerOf, 'Rowgate-Privileged'),
      queryConnection: service.connectionForQuery(this.project, isSwitchedOn(headerOf, 'Rowgate-Primary')),
      introspectsByRole: service.settings.config.introspection === 'role',
      isAbandoned,
    };
  }

  execute(args: ExecutionArgs): Promise<ExecutionResult> {
    return executeAs(this.requesterOf(args), this.project, args);
  }

  async subscribe(args: ExecutionArgs, transport: Transport): Promise<Stream> {
    const from = { requester: this.requesterOf(args), credentials: credentialsOf(this.headerOf) };
    this.stream = await subscribe(this.service, from, args, transport);
    return this.stream;
  }

  /** A result as the caller may see it. Yoga calls its `stringify`, which keeps the digits of long numbers. */
  publicResult<Result extends ExecutionResult>(result: Result): Result {
    if (!result.errors) return { stringify: stringifyJson, ...result };
    const { logger, settings } = this.service;
    const errors = publicErrors(result.errors, {
      hasRun: 'data' in result,
      log: (fields, message) => logger.error({ requestId: this.id, ...fields }, message),
      suggests: describesAll(settings.config),
    });
    this.errors = [...new Set(errors.map(({ extensions }) => String(extensions.code ?? 'OTHER')))];
    return { stringify: stringifyJson, ...result, errors };
  }

  get answerHeaders(): Record<string, string> {
    return { ...answerHeaders(this.service.settings.config, this.headerOf), [REQUEST_ID]: this.id };
  }

  /** Neither the query's text nor its variables are logged, since they hold values. */
  finish(status: number, path: 'direct' | 'yoga'): void {
    const { logger, metrics } = this.service;
    // Nobody is going to read it.
    if (status !== 200) this.stream?.end();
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
    logger.info(line, REQUEST_MESSAGE);
  }

  private requesterOf({ document, operationName }: ExecutionArgs): Requester {
    if (!this.requester) throw new Error('An operation reached execution without being authenticated.');
    this.operation = getOperationAST(document, operationName);
    return this.requester;
  }
}
