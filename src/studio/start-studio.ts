import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import type { OpenProject } from '../project/open-project.js';
import { gatewayFor } from '../server/gateway.js';
import { ANSWER_HEADERS } from '../server/headers.js';
import { listen } from '../server/listen.js';
import { Service } from '../server/service.js';
import { signToken } from '../server/tokens.js';
import { causeOf, UsageError } from '../tools/sandbox.js';
import { type Methods, methodsOf, type Setup } from './methods.js';
import { Workspace } from './workspace.js';

const BODY_BYTES = 2_000_000;
const ASSETS = new Map([
  ['/', ['index.html', 'text/html']],
  ['/page.js', ['page.js', 'text/javascript']],
  ['/page.css', ['page.css', 'text/css']],
]);
const PAGE_POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/** GraphiQL's page carries its scripts, fonts and workers within it. */
const GRAPHIQL_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'";

const newSecret = () => randomBytes(32).toString('base64url');
const digest = (text: unknown) => createHash('sha256').update(String(text)).digest();

function send(response: ServerResponse, status: number, body: string | Buffer, type = 'application/json'): void {
  response
    .writeHead(status, {
      ...ANSWER_HEADERS,
      'content-type': `${type}; charset=utf-8`,
      'content-security-policy': PAGE_POLICY,
    })
    .end(body);
}
const refuse = (response: ServerResponse, status: number, error: string) =>
  send(response, status, JSON.stringify({ error }));

/** Another site can point its own name at this address, or have a browser post here. */
function isFromOwnPage({ headers: { host = '', origin }, socket }: IncomingMessage): boolean {
  const isOwnHost = ['127.0.0.1', 'localhost'].some((name) => host === `${name}:${socket.localPort}`);
  return isOwnHost && (origin === undefined || origin === `http://${host}`);
}

async function call(methods: Methods, name: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
  if (!Object.hasOwn(methods, name) || request.method !== 'POST')
    return refuse(response, 404, 'There is no such method.');
  if (!(Number(request.headers['content-length']) <= BODY_BYTES))
    return refuse(response, 413, `A request needs a length, of at most ${BODY_BYTES} bytes.`);
  const input = await json(request).catch(() => Promise.reject(new UsageError('The request is not JSON.')));
  send(response, 200, JSON.stringify({ result: await methods[name as keyof Methods](input as never) }));
}

/** Serves Studio on loopback, and gives its link, which holds the secret. `assets` is the folder of the built page. */
export async function startStudio(
  opened: OpenProject,
  {
    port,
    presets = [],
    assets = new URL('assets/', import.meta.url),
  }: { port: number; presets?: Setup['presets']; assets?: URL },
): Promise<string> {
  const secret = newSecret();
  const { config } = opened.settings;
  // Its own key, so that no token passes between Studio and a real gateway, and no anonymous role, so
  // that nobody gets in without one.
  const auth = { secret: newSecret(), rolesClaim: config.auth?.rolesClaim };
  const unused = {
    cors: undefined,
    replicas: undefined,
    metrics: undefined,
    plugins: undefined,
    introspection: undefined,
    path: undefined,
  };
  const own = { ...config, ...unused, graphiql: config.graphiql || true };
  const service = await Service.start({ ...opened, settings: { ...opened.settings, config: own } }, auth);
  const gateway = gatewayFor(service);
  const workspace = new Workspace(service);
  const methods = methodsOf({ workspace, presets, tokenFor: (caller) => signToken(auth, caller, '12h') });

  async function route(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    if (!isFromOwnPage(request)) return refuse(response, 403, 'Studio answers only its own page.');
    const [path = ''] = String(request.url).split('?');
    const [file, type] = ASSETS.get(path) ?? [];
    if (file) return send(response, 200, await readFile(new URL(file, assets)), type);
    if (path === '/graphql') {
      await workspace.current();
      return gateway(request, response.setHeader('content-security-policy', GRAPHIQL_POLICY));
    }
    if (!timingSafeEqual(digest(request.headers['studio-secret']), digest(secret)))
      return refuse(response, 401, 'Open Studio by the link that it printed when it started.');
    return call(methods, path.replace('/api/', ''), request, response);
  }

  const answer = (request: IncomingMessage, response: ServerResponse) =>
    route(request, response).catch(
      (error) => response.headersSent || refuse(response, error instanceof UsageError ? 400 : 500, causeOf(error)),
    );
  const { origin } = await listen(answer, '127.0.0.1', port);
  return `${origin}/#secret=${secret}`;
}
