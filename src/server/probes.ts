import type { Plugin } from 'graphql-yoga';
import type { Service } from './service.js';

/** Anyone may ask, so the database is asked no more often than this. */
const REMEMBERED_MS = 500;

/** `/ready`: whether this gateway should be sent requests. `/health`, whether it runs at all, is Yoga's own. */
export function readinessPlugin(service: Service): Plugin {
  let last: { isUp: Promise<boolean>; until: number } | undefined;
  const isDatabaseUp = () => {
    if (last && performance.now() < last.until) return last.isUp;
    const asked = service.project.database.query({ text: 'select 1', values: [] });
    const check = { isUp: asked.then(Boolean, () => false), until: Number.POSITIVE_INFINITY };
    check.isUp.then(() => Object.assign(check, { until: performance.now() + REMEMBERED_MS }));
    last = check;
    return check.isUp;
  };
  const statusNow = async () => (service.isDraining ? 'draining' : (await isDatabaseUp()) ? 'ready' : 'no database');
  return {
    // Every request passes here, so most are spared the parsing of their URL, and a promise.
    onRequest: ({ request, url, fetchAPI, endResponse }) =>
      request.url.includes('/ready') && url.pathname === '/ready'
        ? statusNow().then((status) =>
            endResponse(fetchAPI.Response.json({ status }, { status: status === 'ready' ? 200 : 503 })),
          )
        : undefined,
  };
}
