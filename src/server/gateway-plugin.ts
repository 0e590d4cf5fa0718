import type { ExecutionArgs } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { executeAs } from '../api/execute.js';
import { RowgateError } from '../errors.js';
import type { Caller } from '../guard/session.js';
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

/** Takes a request from its token to its answer. */
export function gatewayPlugin({ project, settings, logger }: OpenProject): Plugin {
  const { limits } = project;
  const authenticator = new Authenticator(settings.config.auth ?? {});
  const callers = new WeakMap<Request, Caller>();
  const execute = (args: ExecutionArgs) => {
    const caller = callers.get((args.contextValue as { request: Request }).request);
    if (!caller) throw new Error('An operation reached execution without being authenticated.');
    return executeAs(caller, project, args);
  };
  return {
    // Before the body is read, so that a stranger's costs nothing.
    async onRequestParse({ request }) {
      callers.set(request, await authenticator.callerOf(request.headers.get('authorization')));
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
