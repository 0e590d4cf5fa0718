import type { IncomingMessage, ServerResponse } from 'node:http';
import { type ExecutionArgs, type ExecutionResult, getOperationAST } from 'graphql';
import { type FetchAPI, processRegularResult } from 'graphql-yoga';
import { failure } from '../errors.js';
import { tryParseJson } from '../model/json.js';
import { isObject } from '../objects.js';
import { pathOf } from '../project/config.js';
import { Exchange } from './exchange.js';
import { answerType } from './headers.js';
import { checkVariables } from './request-limits.js';
import type { Service } from './service.js';

/** Express and its like add these. */
type Incoming = IncomingMessage & { body?: unknown; originalUrl?: string };

/** The body is read before the token is checked, so it must be small. */
const BODY_BYTES = 16_384;
const PARAMS = ['query', 'variables', 'operationName', 'extensions'];

function isPlain(request: Incoming, { project, settings }: Service): boolean {
  const length = Number(request.headers['content-length']);
  return (
    request.method === 'POST' &&
    (request.originalUrl ?? request.url) === pathOf(settings.config) &&
    /^application\/json(; ?charset=utf-8)?$/i.test(request.headers['content-type'] ?? '') &&
    length > 0 &&
    length <= Math.min(BODY_BYTES, project.limits.bodyBytes) &&
    !request.readableDidRead
  );
}

/** Undefined unless the body is well formed, and Yoga has found its text valid. */
function argsIn(body: string, { documents }: Service, { project }: Exchange): ExecutionArgs | undefined {
  const params = tryParseJson(body);
  if (!isObject(params) || !Object.keys(params).every((name) => PARAMS.includes(name))) return undefined;
  const { query, operationName = null } = params;
  const variableValues = params.variables ?? {};
  if (typeof query !== 'string' || !isObject(variableValues) || !isObject(params.extensions ?? {})) return undefined;
  if (operationName !== null && typeof operationName !== 'string') return undefined;
  const document = documents.knownValid(query, project.schema);
  const kind = document && getOperationAST(document, operationName)?.operation;
  if (!document || (kind !== 'query' && kind !== 'mutation')) return undefined;
  return { schema: project.schema, document, operationName, variableValues };
}

/** Stands in for a `Response`, so that Yoga's own code chooses the status and writes the body. */
class Answer {
  constructor(
    readonly body: string,
    readonly init: { status: number; headers: Record<string, string> },
  ) {}
}

const ANSWER_API = { Response: Answer } as unknown as FetchAPI;

async function answer(exchange: Exchange, args: ExecutionArgs, type: string, response: ServerResponse): Promise<void> {
  let result: ExecutionResult;
  try {
    await exchange.authenticate(() => response.destroyed);
    checkVariables(args.variableValues, exchange.project.limits);
    result = await exchange.execute(args);
  } catch (error) {
    result = failure(error);
  }
  const write = (each: ExecutionResult) =>
    processRegularResult(exchange.publicResult(each), ANSWER_API, type) as unknown as Answer;
  let written: Answer;
  try {
    written = write(result);
  } catch (error) {
    written = write(failure(error));
  }
  const { body, init } = written;
  const headers = { ...init.headers, ...exchange.answerHeaders, 'content-length': Buffer.byteLength(body) };
  response.writeHead(init.status, headers).end(body);
  exchange.finish(init.status, 'direct');
}

/**
 * Answers a small POST of a known text without Yoga, whose layers cost more than such a query does. All else is
 * left `toYoga`, before anything has run.
 */
export function serveDirectly(service: Service, request: Incoming, response: ServerResponse, toYoga: () => void): void {
  const headerOf = (name: string) => request.headers[name]?.toString();
  const type = isPlain(request, service) && answerType(headerOf);
  if (!type) {
    toYoga();
    return;
  }
  const chunks: Buffer[] = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', () => {
    const body = Buffer.concat(chunks).toString();
    const exchange = new Exchange(service, headerOf);
    const args = argsIn(body, service, exchange);
    if (!args) {
      // Where a host's body parser would have left it.
      request.body = body;
      toYoga();
      return;
    }
    service.documents.tally.hit++;
    answer(exchange, args, type, response).catch((err) => {
      service.logger.error({ err, requestId: exchange.id }, 'The answer was not sent');
      response.destroy();
    });
  });
}
