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
  return {
    async onRequest({ url, fetchAPI, endResponse }) {
      if (url.pathname !== '/ready') return;
      const status = service.isDraining ? 'draining' : (await isDatabaseUp()) ? 'ready' : 'no database';
      endResponse(fetchAPI.Response.json({ status }, { status: status === 'ready' ? 200 : 503 }));
    },
  };
}
