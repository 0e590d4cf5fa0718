import type { ServerResponse } from 'node:http';
import type { ExecutionArgs } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { executeAs, type Requester } from '../api/execute.js';
import { RowgateError } from '../errors.js';
import type { Project } from '../project/load-project.js';
import type { FastLane } from './fast-lane.js';
import { ANSWER_HEADERS } from './headers.js';
import { publicErrors } from './public-errors.js';
import { checkVariables, parseWithin } from './request-limits.js';
import type { Service } from './service.js';

/** A page on another site can send a form, but not JSON, without asking the gateway first. */
function requireJson(request: Request): void {
  if (
    request.method !== 'POST' ||
    /^application\/(graphql\+)?json\s*(;|$)/i.test(request.headers.get('content-type') ?? '')
  )
    return;
  throw new RowgateError('BAD_USER_INPUT', 'A POST must have "Content-Type: application/json".', {
    http: { status: 415 },
  });
}

function wantsPrivilege({ headers }: Request): boolean {
  const value = headers.get('rowgate-privileged')?.toLowerCase() ?? 'false';
  if (value !== 'true' && value !== 'false')
    throw new RowgateError('BAD_USER_INPUT', 'The Rowgate-Privileged header must be "true" or "false".', {
      http: { status: 400 },
    });
  return value === 'true';
}

/** Takes a request from its token to its answer. */
export function gatewayPlugin(service: Service, lane: FastLane) {
  const { logger, authenticator } = service;
  const { limits, database } = service.project;
  const admitted = new WeakMap<Request, { requester: Requester; project: Project }>();

  const execute = (args: ExecutionArgs) => {
    const { request, req } = args.contextValue as { request: Request; req?: object };
    const { requester, project } = admitted.get(request) ?? {};
    if (!requester || !project) throw new Error('An operation reached execution without being authenticated.');
    lane.admit(project, args.document);
    return (req && lane.failed.get(req)) ?? executeAs(requester, project, args);
  };

  const plugin: Plugin = {
    // Before the body is read, so that a stranger's costs nothing.
    async onRequestParse({ request, serverContext }) {
      const caller = await authenticator.callerOf(request.headers.get('authorization'));
      const { res } = serverContext as { res?: ServerResponse };
      const isAbandoned = () => res?.destroyed ?? request.signal.aborted;
      admitted.set(request, {
        requester: { caller, wantsPrivilege: wantsPrivilege(request), isAbandoned },
        project: service.project,
      });
      requireJson(request);
    },
    onParams: ({ params }) => checkVariables(params.variables, limits),
    onParse: ({ setParseFn }) => setParseFn((source) => parseWithin(source, limits)),
    onExecute: ({ setExecuteFn }) => setExecuteFn(execute),
    onResultProcess({ result, setResult }) {
      if ('errors' in result && result.errors)
        setResult({ ...result, errors: publicErrors(result.errors, 'data' in result, limits, logger) });
    },
    onResponse({ response }) {
      for (const [name, value] of Object.entries(ANSWER_HEADERS)) response.headers.set(name, value);
    },
    onDispose: () => database.close(),
  };
  return { plugin, schemaFor: (request: Request) => (admitted.get(request) ?? service).project.schema };
}
