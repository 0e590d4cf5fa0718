import type { ServerResponse } from 'node:http';
import type { ExecutionArgs } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { executeAs, type Requester } from '../api/execute.js';
import { RowgateError } from '../errors.js';
import type { OpenProject } from '../project/open-project.js';
import { publicErrors } from './public-errors.js';
import { checkVariables, parseWithin } from './request-limits.js';
import { Authenticator } from './tokens.js';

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
export function gatewayPlugin({ project, settings, logger }: OpenProject): Plugin {
  const { limits } = project;
  const authenticator = new Authenticator(settings.config.auth ?? {});
  const requesters = new WeakMap<Request, Requester>();
  const execute = (args: ExecutionArgs) => {
    const requester = requesters.get((args.contextValue as { request: Request }).request);
    if (!requester) throw new Error('An operation reached execution without being authenticated.');
    return executeAs(requester, project, args);
  };
  return {
    // Before the body is read, so that a stranger's costs nothing.
    async onRequestParse({ request, serverContext }) {
      const caller = await authenticator.callerOf(request.headers.get('authorization'));
      const { res } = serverContext as { res?: ServerResponse };
      const isAbandoned = () => res?.destroyed ?? request.signal.aborted;
      requesters.set(request, { caller, wantsPrivilege: wantsPrivilege(request), isAbandoned });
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
      response.headers.set('cache-control', 'no-store');
      response.headers.set('x-content-type-options', 'nosniff');
    },
    onDispose: () => project.database.close(),
  };
}
