import { createHash } from 'node:crypto';
import { type ExecutionArgs, type ExecutionResult, type GraphQLSchema, validate } from 'graphql';
import { Opening } from '../api/event-sources.js';
import { executeAs, type Requester } from '../api/run-operation.js';
import type { Connection } from '../database/connection.js';
import { failure, limitExceeded, refused } from '../errors.js';
import type { AuditEvent } from '../guard/audit.js';
import type { Caller } from '../guard/session.js';
import type { LiveQuery } from '../live/live-queries.js';
import type { Stream } from '../live/stream.js';
import { stringifyJson } from '../model/json.js';
import { publicErrors } from './public-errors.js';
import type { Service } from './service.js';
import { LONGEST_TIMEOUT_MS, nameOf, type Transport } from './streams.js';
import { asksForEvents, mayRunServerCode } from './subscription-kinds.js';
import { isRefusal } from './token-errors.js';
import type { Credentials } from './tokens.js';

/** A reading may take as long as this many of the slowest statements. */
const READING_STATEMENTS = 3;

/** Of an answer as its caller would see it, so that a change in a masked error sends nothing. */
function digestOf({ data, errors = [] }: ExecutionResult): string {
  const shown = publicErrors(errors, { hasRun: true, suggests: false, log() {} });
  return createHash('sha256')
    .update(stringifyJson([data, shown]))
    .digest('base64');
}

/** Server code may never return, and other live queries wait for the reader. */
function within(ms: number, read: (isLate: () => boolean) => Promise<ExecutionResult | undefined>) {
  return new Promise<ExecutionResult | undefined>((resolve, reject) => {
    let isLate = false;
    const timer = setTimeout(() => {
      isLate = true;
      resolve(refused(limitExceeded(`The live query took longer than the limit of ${ms} ms.`)));
    }, ms).unref();
    read(() => isLate)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

/** One subscription's operation. Each answer has the token checked, and a session opened, anew. */
class Subscription {
  private validFor: GraphQLSchema;
  private lastDigest: string | undefined;

  constructor(
    private readonly service: Service,
    private readonly requester: Requester,
    private readonly credentials: Credentials,
    private readonly args: ExecutionArgs,
  ) {
    this.validFor = args.schema;
  }

  get liveQuery(): LiveQuery {
    const { document, operationName, variableValues } = this.args;
    const { caller, wantsPrivilege } = this.requester;
    const text = document.loc?.source.body;
    // Server code sees the request, which is not the same for all who hold the token. A plugin may rewrite a document.
    const { resolvers = {}, plugins = [] } = this.service.settings.config;
    const isShared = text !== undefined && plugins.length === 0 && !mayRunServerCode(document, resolvers);
    return {
      key: isShared
        ? stringifyJson([this.credentials, wantsPrivilege, text, operationName, variableValues])
        : undefined,
      caller: nameOf(caller),
      read: (connection, streams) => this.read(connection, streams).catch((error) => endAll(streams, failure(error))),
    };
  }

  /** Gives the events, unless the stream has ended. */
  async open(stream: Stream): Promise<AsyncIterator<unknown> | undefined> {
    const opening = new Opening();
    const result = await this.run([stream], { rootValue: opening });
    if (!opening.events) stream.end(result);
    return opening.events;
  }

  /** An event is asked for only once the last one's answer has been taken. */
  async pump(events: AsyncIterator<unknown>, stream: Stream): Promise<void> {
    stream.onEnd(() => {
      (async () => events.return?.())().catch((err) =>
        this.service.logger.error({ err }, 'A subscription failed to end'),
      );
    });
    while (!stream.hasEnded) {
      const { done, value } = await events.next();
      if (done || stream.hasEnded) break;
      const result = await this.run([stream], { rootValue: value });
      // What JSON can't hold must fail here, where its error is masked.
      if (result && stringifyJson(result)) stream.offer({ result });
      await stream.taken();
    }
    stream.end();
  }

  private async read(connection: Connection, streams: readonly Stream[]): Promise<void> {
    const entries: AuditEvent[] = [];
    const audit = (entry: AuditEvent) => void entries.push(entry);
    const ms = Math.min(READING_STATEMENTS * this.service.project.limits.statementMs, LONGEST_TIMEOUT_MS);
    const result = await within(ms, (isLate) => this.run(streams, { connection, audit, isLate }));
    if (!result) return;
    const digest = digestOf(result);
    const hasChanged = digest !== this.lastDigest;
    this.lastDigest = digest;
    this.service.metrics?.liveReads.inc({ answer: hasChanged ? 'changed' : 'same' });
    // Otherwise a standing denial would be audited at every interval.
    if (hasChanged) for (const entry of entries) this.service.project.audit(entry);
    for (const stream of streams) stream.offer({ result, digest });
  }

  /** Where no answer can ever follow, it ends the streams and gives nothing. */
  private async run(
    streams: readonly Stream[],
    given: {
      rootValue?: unknown;
      connection?: Connection;
      audit?: (entry: AuditEvent) => void;
      isLate?: () => boolean;
    },
  ): Promise<ExecutionResult | undefined> {
    const { service, args } = this;
    let caller: Caller;
    try {
      caller = await service.authenticator.callerOf(this.credentials);
    } catch (error) {
      if (!isRefusal(error)) return refused(error);
      for (const stream of streams) service.streams.refuse(stream, error);
      return undefined;
    }
    const { project } = service;
    const { schema } = project;
    const errors = schema === this.validFor ? [] : validate(schema, args.document);
    if (errors.length > 0) return endAll(streams, { errors });
    this.validFor = schema;
    // A replica may not yet have the change that a reading is for.
    const { rootValue, connection = project.database, audit = project.audit } = given;
    const isAbandoned = () => given.isLate?.() || streams.every(({ hasEnded }) => hasEnded);
    const requester = { ...this.requester, caller, queryConnection: connection, isAbandoned };
    const result = await executeAs(requester, { ...project, audit }, { ...args, schema, rootValue });
    return 'data' in result ? result : endAll(streams, result);
  }
}

function endAll(streams: readonly Stream[], last: ExecutionResult): undefined {
  for (const stream of streams) stream.end(last);
}

/** Starts a live query, or one of the team's own subscriptions. */
export async function subscribe(
  service: Service,
  { requester, credentials }: { requester: Requester; credentials: Credentials },
  args: ExecutionArgs,
  transport: Transport,
): Promise<Stream> {
  const stream = service.streams.start(requester.caller, transport);
  const subscription = new Subscription(service, requester, credentials, args);
  if (!asksForEvents(args, service.settings.config.resolvers ?? {}))
    service.liveQueries.add(subscription.liveQuery, stream);
  else {
    const fail = (error: unknown) => endAll([stream], failure(error));
    const events = await subscription.open(stream).catch(fail);
    if (events) subscription.pump(events, stream).catch(fail);
  }
  return stream;
}
